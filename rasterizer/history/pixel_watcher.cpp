#include "rasterizer/history/pixel_watcher.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "rasterizer/history/fragment_tests.h"
#include "rasterizer/history/pixel_coverage.h"
#include "rasterizer/history/stored_values.h"

namespace scoria::raster {
namespace {

constexpr uint16_t kUnwritten = jit::FragmentInfo::kUnwritten;

/// What the fragment shader did at the pixel.
struct ShaderResult {
  bool isTerminated = false;
  NamedValues outputs;
  std::optional<float> depth;
  std::optional<uint32_t> stencilReference;
  uint32_t sampleMask = ~0u;
};

/// Picks the pixel's lane out of the packets of one shape.
class LaneWatcher final : public PacketWatcher {
 public:
  LaneWatcher(const PreparedState& state, const TileTarget& target, VkOffset2D pixel)
      : shading_(state.shading), target_(target), pixel_(pixel) {}

  /// Null if the shader did not run there.
  const ShaderResult* resultFor(uint32_t sample) const {
    const std::optional<ShaderResult>& result = results_[shading_.perSample ? sample : 0];
    return result ? &*result : nullptr;
  }
  bool reachesLateTests(uint32_t sample) const { return (keptSamples_ >> sample & 1) != 0; }

  void sawOutputs(std::span<const jit::FragmentPacket> packets, const std::byte* outputs) override {
    for (const jit::FragmentPacket& packet : packets) {
      if (const std::optional<uint32_t> lane = laneIn(packet)) {
        const bool isAlive = (packet.lanes >> *lane & 1) != 0;
        results_[packet.sample] = isAlive ? readOutputs(outputs + *lane * sizeof(uint32_t))
                                          : ShaderResult{.isTerminated = true};
      }
      outputs += shading_.info->outputStrideBytes;
    }
  }

  void sawCoverage(std::span<const jit::FragmentPacket> packets) override {
    for (const jit::FragmentPacket& packet : packets) {
      const std::optional<uint32_t> lane = laneIn(packet);
      if (!lane) continue;
      for (uint32_t sample = 0; sample < kMaxSamples; ++sample) {
        const bool isOwn = !shading_.perSample || sample == packet.sample;
        if (isOwn && (packet.coverage[sample] >> *lane & 1) != 0) keptSamples_ |= 1u << sample;
      }
    }
  }

 private:
  /// The first quad that matches is the real one. Any later one only fills up the packet.
  std::optional<uint32_t> laneIn(const jit::FragmentPacket& packet) const {
    const auto x = static_cast<uint32_t>(pixel_.x);
    const auto y = static_cast<uint32_t>(pixel_.y);
    for (uint32_t quad = 0; quad < packet.positions.size(); ++quad) {
      if (packet.positions[quad] == ((x & ~1u) | (y & ~1u) << 16)) {
        return 4 * quad + laneInBlock(x & 1, y & 1);
      }
    }
    return std::nullopt;
  }

  template <typename T>
  static T wordAt(const std::byte* lane, uint32_t offsetBytes, uint32_t component = 0) {
    T value;
    std::memcpy(&value, lane + offsetBytes + size_t{component} * kVectorBytes, sizeof(T));
    return value;
  }

  /// The attachment's format tells whether the words are floats or integers.
  static std::vector<double> colorAt(const std::byte* lane, uint32_t offsetBytes, Numeric numeric) {
    std::vector<double> color;
    for (uint32_t i = 0; i < 4; ++i) {
      if (numeric == Numeric::Uint) {
        color.push_back(wordAt<uint32_t>(lane, offsetBytes, i));
      } else if (numeric == Numeric::Sint) {
        color.push_back(wordAt<int32_t>(lane, offsetBytes, i));
      } else {
        color.push_back(wordAt<float>(lane, offsetBytes, i));
      }
    }
    return color;
  }

  /// A shader need not store a colour that nothing takes, so those are left out.
  ShaderResult readOutputs(const std::byte* lane) const {
    const jit::FragmentInfo& info = *shading_.info;
    ShaderResult result;
    for (uint32_t location = 0; location < kMaxColorAttachments; ++location) {
      if ((shading_.unreadOutputs >> location & 1) != 0) continue;
      const uint32_t offsetBytes = info.colorOffsetBytes[location];
      const auto taker =
          std::ranges::find(shading_.colors, offsetBytes, &PreparedColor::offsetBytes);
      const Numeric numeric = taker != shading_.colors.end()
                                  ? formatInfo(target_.surface(taker->attachment).format).numeric
                                  : Numeric::Sfloat;
      result.outputs.push_back(
          {"location" + std::to_string(location), colorAt(lane, offsetBytes, numeric)});
    }
    if (info.secondColorOffsetBytes != kUnwritten && (shading_.unreadOutputs & 1) == 0) {
      result.outputs.push_back(
          {"secondColor", colorAt(lane, info.secondColorOffsetBytes, Numeric::Sfloat)});
    }
    if (info.depthOffsetBytes != kUnwritten) {
      result.depth = wordAt<float>(lane, info.depthOffsetBytes);
      result.outputs.push_back({"depth", {*result.depth}});
    }
    if (info.stencilOffsetBytes != kUnwritten) {
      result.stencilReference = wordAt<uint32_t>(lane, info.stencilOffsetBytes);
      result.outputs.push_back(
          {"stencilReference", {static_cast<double>(*result.stencilReference)}});
    }
    if (info.sampleMaskOffsetBytes != kUnwritten) {
      result.sampleMask = wordAt<uint32_t>(lane, info.sampleMaskOffsetBytes);
      result.outputs.push_back({"sampleMask", {static_cast<double>(result.sampleMask)}});
    }
    return result;
  }

  const PreparedShading& shading_;
  const TileTarget& target_;
  VkOffset2D pixel_;
  /// By `FragmentPacket::sample`, which is 0 unless the shader runs for each sample.
  std::array<std::optional<ShaderResult>, kMaxSamples> results_;
  uint32_t keptSamples_ = 0;
};

/// For each sample, what all the attachments hold.
std::vector<NamedValues> readAttachments(const TileTarget& target, VkOffset2D pixel) {
  std::vector<NamedValues> bySample(kMaxSamples);
  for (uint32_t plane = 0; plane < kPlaneCount; ++plane) {
    const Surface& surface = target.surface(plane);
    if (surface.base != nullptr) readPixel(plane, surface, pixel, 0, bySample);
  }
  return bySample;
}

/// Vulkan "Fragment Operations", in the order that the draw's `TestTime` gives them. It fills in
/// the rest of `fate`, whose `sample` and `before` are known.
void explain(const Shape& shape, const TileTarget& target, VkOffset2D pixel,
             const LaneWatcher& watcher, SampleFate& fate) {
  const PreparedState& state = *shape.group().draw->state;
  TestedSample tested = {.isFrontFacing = (shape.flags & Shape::kFrontFacing) != 0,
                         .depth = depthAt(shape, target, pixel, fate.sample, std::nullopt),
                         .stored = fate.before};
  fate.depth = tested.depth;
  const auto conclude = [&](Verdict verdict) {
    fate.outcome = verdict.outcome;
    fate.comparison = std::move(verdict.comparison);
  };
  if ((state.api->multisample.sampleMask >> fate.sample & 1) == 0)
    return conclude({Outcome::SampleMask});

  const TestTime time = state.tests.time;
  const Verdict early = runTests(state, tested);
  const bool isDroppedEarly =
      time == TestTime::BeforeShader
          ? early.outcome != Outcome::Passed
          : time == TestTime::AfterShaderWithPreview && !passesDepthTest(state, tested);
  const ShaderResult* result = watcher.resultFor(fate.sample);
  if (isDroppedEarly || result == nullptr) return conclude(early);

  fate.isShaded = true;
  fate.outputs = result->outputs;
  if (result->isTerminated) return conclude({Outcome::Terminated});
  if ((result->sampleMask >> fate.sample & 1) == 0) return conclude({Outcome::ShaderSampleMask});
  if (!watcher.reachesLateTests(fate.sample)) return conclude({Outcome::AlphaToCoverage});
  if (time == TestTime::BeforeShader) return;

  fate.depth = tested.depth = depthAt(shape, target, pixel, fate.sample, result->depth);
  tested.stencilReference = result->stencilReference;
  conclude(runTests(state, tested));
}

}  // namespace

void PixelWatcher::draw(TileRenderer& renderer, const TileJob& job,
                        std::span<const BinEntry> entries) {
  if (!job.target.tile().contains(pixel_)) return renderer.draw(job, entries);
  const auto isMarked = [](const BinEntry& entry) {
    return entry.group->draw->state->event != nullptr;
  };
  while (true) {
    const auto marked = std::ranges::find_if(entries, isMarked);
    if (marked != entries.begin()) renderer.draw(job, {entries.begin(), marked});
    if (marked == entries.end()) return;
    for (uint32_t lanes = marked->lanes; lanes != 0; lanes &= lanes - 1) {
      follow(renderer, job, {marked->group, lanes & -lanes, marked->order});
    }
    entries = {marked + 1, entries.end()};
  }
}

void PixelWatcher::follow(TileRenderer& renderer, const TileJob& job, const BinEntry& entry) const {
  const Shape& shape = entry.group->shapes()[std::countr_zero(entry.lanes)];
  const PreparedState& state = *entry.group->draw->state;
  PrimitiveEvent& event = *state.event;
  std::optional<Fragment> fragment =
      fragmentAt(shape, pixel_, static_cast<uint32_t>(event.vertices.size()));
  if (!fragment) return renderer.draw(job, {&entry, 1});

  LaneWatcher watcher(state, job.target, pixel_);
  std::vector<NamedValues> before = readAttachments(job.target, pixel_);
  renderer.draw({job.target, job.thread, job.tally, &watcher}, {&entry, 1});
  std::vector<NamedValues> after = readAttachments(job.target, pixel_);
  for (SampleFate& fate : fragment->samples) {
    fate.before = std::move(before[fate.sample]);
    fate.after = std::move(after[fate.sample]);
    explain(shape, job.target, pixel_, watcher, fate);
  }
  event.fragments.push_back(std::move(*fragment));
}

}  // namespace scoria::raster
