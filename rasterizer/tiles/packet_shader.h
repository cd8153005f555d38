// Runs the fragment shader on packets, and then all that follows it, down to the attachments.
#pragma once

#include <cmath>
#include <span>

#include "rasterizer/tiles/fragment_primitives.h"
#include "rasterizer/tiles/fully_covered.h"
#include "rasterizer/tiles/sample_tests.h"
#include "rasterizer/tiles/tile_watcher.h"
#include "spirv_jit/shader.h"

SCORIA_BEGIN_KERNELS

/// The most packets of one call of the shader, and the most shapes that they may have.
inline constexpr uint32_t kMaxPackets = 32;
inline constexpr uint32_t kMaxCallShapes = 4 * kMaxPackets;
inline constexpr uint16_t kUnwritten = jit::FragmentInfo::kUnwritten;

template <typename Mask>
SCORIA_INLINE Mask coverageOf(const jit::FragmentPacket& packet) {
  return load<Mask>(&packet.coverage);
}

template <typename Mask>
SCORIA_INLINE void setCoverage(jit::FragmentPacket& packet, Mask coverage) {
  store(&packet.coverage, coverage);
  packet.lanes = static_cast<uint16_t>(lanesOf(coverage));
}

/// For each lane, a bit for each sample that it has in `coverage`.
template <typename Mask>
SCORIA_INLINE I32 sampleMasksOf(Mask coverage) {
  I32 masks{};
  for (uint32_t sample = 0; sample < kSamplesOf<Mask>; ++sample) {
    masks |= laneMask(lanesOfSample(coverage, sample)) & (1 << sample);
  }
  return masks;
}

/// Serves one draw in one tile at a time. The caller lists the shapes of a call in `callShapes`
/// and has them `describe`d. A packet then names a shape by `primitiveOf` its index in that list.
template <typename Mask>
class PacketShader {
 public:
  /// If `isSpeculative`, the packets have passed all their tests on the guess that they are opaque.
  void begin(const TileJob& job, const ShapeGroup& group, bool isSpeculative) {
    isSpeculative_ = isSpeculative;
    guessedWrong_ = false;
    job_ = &job;
    firstDescribed_ = nullptr;
    draw_ = group.draw;
    shading_ = &draw_->state->shading;
    fadesLines_ = group.kind == ShapeKind::SmoothLine;
    testsLate_ = state().tests.time != TestTime::BeforeShader && !isSpeculative;
    if (testsLate_) tests_ = SampleTests(state(), state().viewports[group.viewport], job.target);
    // The outputs of a call should stay in the first-level cache.
    constexpr uint32_t kOutputBytes = 12 << 10;
    const uint32_t strideBytes = std::max(info().outputStrideBytes, 64u);
    packetsAtOnce_ = strideBytes * kMaxPackets <= kOutputBytes
                         ? kMaxPackets
                         : std::max(kOutputBytes / strideBytes, 8u);
    outputs_ = outputBytes_.reserve(size_t{packetsAtOnce_} * strideBytes);
  }

  /// A speculative fragment has not proved opaque. No colour is written from then on.
  bool guessedWrong() const { return guessedWrong_; }
  const TileJob& job() const { return *job_; }
  const PreparedState& state() const { return *draw_->state; }
  const jit::FragmentInfo& info() const { return *shading_->info; }
  uint32_t packetsAtOnce() const { return packetsAtOnce_; }
  std::byte* outputs() const { return outputs_; }

  const Shape** callShapes() { return shapes_.data(); }
  const jit::FragmentPrimitive* primitiveOf(uint32_t shapeIndex) const {
    return &primitives_[shapeIndex];
  }
  void describe(uint32_t count) {
    shapeCount_ = count;
    if (!info().readsPrimitive || (count == 1 && shapes_[0] == firstDescribed_)) return;
    fillFragmentPrimitives(state(), shapes_.data(), count, primitives_.data());
    firstDescribed_ = shapes_[0];
  }

  /// Shades and finishes packets whose fragments are one pixel each.
  void run(std::span<jit::FragmentPacket> packets) {
    if (shading_->perSample && state().samples.count > 1) return runPerSample(packets);
    shade(packets, shading_->layout, outputs_);
    finish(packets, outputs_);
  }

  void shade(std::span<jit::FragmentPacket> packets, const jit::FragmentLayout& layout,
             std::byte* outputs) {
    if (draw_->counters != nullptr) {
      uint32_t invocations = 0;
      for (const jit::FragmentPacket& packet : packets) invocations += countSamples(packet.lanes);
      job_->tally.add(query::Counter::FragmentInvocations, invocations);
    }
    if (info().readsFullyCovered) {
      markFullyCovered(state(), packets, layout, primitives_.data(), shapes_.data());
    }
    auto invocation = draw_->invocation<jit::FragmentInvocation>(job_->thread);
    invocation.packets = packets.data();
    invocation.count = static_cast<uint32_t>(packets.size());
    invocation.attachmentLayer = job_->target.layer();
    invocation.isOnePrimitive = shapeCount_ == 1;
    invocation.needsLaterColors = shading_->needsLaterColors;
    invocation.layout = &layout;
    invocation.outputs = outputs;
    shading_->shader->run(invocation, shading_->unreadOutputs);
  }

  /// The fragment operations that follow the shader. The fragments are one pixel each.
  void finish(std::span<jit::FragmentPacket> packets, std::byte* outputs) {
    PacketWatcher* const watcher = job_->watcher;
    if (watcher != nullptr) [[unlikely]]
      watcher->sawOutputs(packets, outputs);
    const bool altersCoverage = shading_->altersCoverage && !isSpeculative_;
    if (altersCoverage || fadesLines_) {
      std::byte* own = outputs;
      for (jit::FragmentPacket& packet : packets) {
        if (fadesLines_) fadeLines(packet, own);
        if (altersCoverage) applyShaderCoverage(packet, own);
        own += info().outputStrideBytes;
      }
    }
    if (watcher != nullptr) [[unlikely]]
      watcher->sawCoverage(packets);
    if (testsLate_) testLate(packets, outputs);
    guessedWrong_ |= isSpeculative_ && !areOpaque(packets, outputs);
    if (guessedWrong_) return;
    for (const PreparedColor& color : shading_->colors) {
      const Surface& surface = job_->target.surface(color.attachment);
      const uint32_t second = info().secondColorOffsetBytes;
      const jit::ColorOutput output = {
          .packets = packets.data(),
          .count = static_cast<uint32_t>(packets.size()),
          .colorStrideBytes = info().outputStrideBytes,
          .colors = outputs + color.offsetBytes,
          .secondColors = outputs + (second != kUnwritten ? second : color.offsetBytes),
          .base = surface.base,
          .rowPitchBytes = surface.rowPitchBytes,
          .samplePitchBytes = surface.samplePitchBytes,
          .blendConstants = state().api->blend.constants};
      color.write(&output);
    }
  }

 private:
  static constexpr uint32_t kAlphaOffsetBytes = 3 * kVectorBytes;

  const Shape& shapeOf(const jit::FragmentPacket& packet, uint32_t quad) const {
    return *shapes_[static_cast<size_t>(packet.primitives[quad] - primitives_.data())];
  }

  void runPerSample(std::span<const jit::FragmentPacket> packets) {
    std::array<jit::FragmentPacket, kMaxPackets> split;
    uint32_t count = 0;
    const auto flush = [&] {
      shade({split.data(), count}, shading_->layout, outputs_);
      finish({split.data(), count}, outputs_);
      count = 0;
    };
    for (const jit::FragmentPacket& packet : packets) {
      for (uint32_t sample = 0; sample < state().samples.count; ++sample) {
        const Mask coverage = oneSample<Mask>(packet.coverage[sample], sample);
        if (coverage == 0) continue;
        jit::FragmentPacket& own = split[count++];
        own = packet;
        own.sample = static_cast<uint8_t>(sample);
        setCoverage(own, coverage);
        if (info().readsCoverage) store(&own.sampleMasks, convert<U16>(sampleMasksOf(coverage)));
        if (count == packetsAtOnce_) flush();
      }
    }
    if (count != 0) flush();
  }

  /// Vulkan "Smooth Lines": alpha takes on the share of the pixel that the line covers.
  void fadeLines(const jit::FragmentPacket& packet, std::byte* outputs) const {
    if (info().colorOffsetBytes[0] == kUnwritten) return;
    std::byte* alphas = outputs + info().colorOffsetBytes[0] + kAlphaOffsetBytes;
    for (uint32_t lane = 0; lane < kLanes; ++lane) {
      const Shape& shape = shapeOf(packet, lane / 4);
      const uint32_t position = packet.positions[lane / 4];
      const float x = (static_cast<float>((position & 0xffff) + (lane & 1)) + 0.5f) * kSubpixels;
      const float y = (static_cast<float>((position >> 16) + (lane >> 1 & 1)) + 0.5f) * kSubpixels;
      float alpha = load<float>(alphas + lane * sizeof(float));
      for (const uint32_t corner : {0, 2}) {
        const auto sideX = static_cast<float>(shape.x[corner] - shape.x[1]);
        const auto sideY = static_cast<float>(shape.y[corner] - shape.y[1]);
        const float length = std::sqrt(sideX * sideX + sideY * sideY);
        const float along = ((x - static_cast<float>(shape.x[1])) * sideX +
                             (y - static_cast<float>(shape.y[1])) * sideY) /
                            length;
        alpha *= std::clamp(std::min(along, length - along) / kSubpixels, 0.0f, 1.0f);
      }
      store(alphas + lane * sizeof(float), alpha);
    }
  }

  /// Discards, then Vulkan "Multisample Coverage".
  SCORIA_INLINE void applyShaderCoverage(jit::FragmentPacket& packet,
                                         const std::byte* outputs) const {
    Mask kept = everySample<Mask>(packet.lanes);
    const uint32_t samples = sampleCountFor<Mask>(state().samples.count);
    if (info().sampleMaskOffsetBytes != kUnwritten) {
      const I32 masks = load<I32>(outputs + info().sampleMaskOffsetBytes);
      for (uint32_t sample = 0; sample < samples; ++sample) {
        kept &= ~oneSample<Mask>(laneBits((masks & (1 << sample)) == 0), sample);
      }
    }
    if (shading_->alphaToCoverage) {
      const F32 share = load<F32>(outputs + info().colorOffsetBytes[0] + kAlphaOffsetBytes) *
                        static_cast<float>(samples);
      for (uint32_t sample = 0; sample < samples; ++sample) {
        kept &= ~oneSample<Mask>(laneBits(~(share >= static_cast<float>(sample) + 0.5f)), sample);
      }
    }
    setCoverage<Mask>(packet, coverageOf<Mask>(packet) & kept);
  }

  /// Whether no fragment has been discarded, and each that blends has an alpha of 1.
  bool areOpaque(std::span<const jit::FragmentPacket> packets, const std::byte* outputs) const {
    uint32_t wrongLanes = 0;
    for (const jit::FragmentPacket& packet : packets) {
      wrongLanes |= packet.lanes ^ lanesOf(coverageOf<Mask>(packet));
    }
    for (const PreparedColor& color : shading_->colors) {
      if (!color.blends) continue;
      const std::byte* alphas = outputs + color.offsetBytes + kAlphaOffsetBytes;
      for (const jit::FragmentPacket& packet : packets) {
        for (uint32_t first = 0; first < kLanes; first += kRegisterLanes) {
          wrongLanes |= packet.lanes &
                        laneBits(load<Floats>(alphas + first * sizeof(float)) != 1.0f) << first;
        }
        alphas += info().outputStrideBytes;
      }
    }
    return wrongLanes == 0;
  }

  void testLate(std::span<jit::FragmentPacket> packets, const std::byte* outputs) const {
    const auto output = [&](uint16_t offsetBytes) {
      return offsetBytes != kUnwritten ? outputs + offsetBytes : nullptr;
    };
    tests_.test({.packets = packets,
                 .primitives = primitives_.data(),
                 .shapes = shapes_.data(),
                 .depths = output(info().depthOffsetBytes),
                 .stencilReferences = output(info().stencilOffsetBytes),
                 .strideBytes = info().outputStrideBytes});
    if (draw_->counters == nullptr) return;
    for (const jit::FragmentPacket& packet : packets) {
      job_->tally.add(query::Counter::SamplesPassed, countSamples(coverageOf<Mask>(packet)));
    }
  }

  const TileJob* job_ = nullptr;
  const DrawContext* draw_ = nullptr;
  const PreparedShading* shading_ = nullptr;
  bool fadesLines_ = false;
  bool testsLate_ = false;
  bool isSpeculative_ = false;
  bool guessedWrong_ = false;
  SampleTests tests_;
  uint32_t packetsAtOnce_ = 0;
  std::byte* outputs_ = nullptr;
  Scratch<std::byte> outputBytes_;
  uint32_t shapeCount_ = 0;
  /// A large shape fills many calls, and is described once.
  const Shape* firstDescribed_ = nullptr;
  std::array<const Shape*, kMaxCallShapes + kLanes> shapes_;
  std::array<jit::FragmentPrimitive, kMaxCallShapes + kLanes> primitives_;
};

SCORIA_END_KERNELS
