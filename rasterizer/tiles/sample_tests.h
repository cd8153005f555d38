// Vulkan "Depth Bounds Test", "Stencil Test" and "Depth Test", a block at a time.
#pragma once

#include <span>

#include "rasterizer/tiles/blocks.h"
#include "rasterizer/tiles/tile_target.h"

SCORIA_BEGIN_KERNELS

template <typename Vector>
SCORIA_INLINE I32 compare(VkCompareOp op, Vector a, Vector b) {
  switch (op) {
    case VK_COMPARE_OP_LESS: return a < b;
    case VK_COMPARE_OP_EQUAL: return a == b;
    case VK_COMPARE_OP_LESS_OR_EQUAL: return a <= b;
    case VK_COMPARE_OP_GREATER: return a > b;
    case VK_COMPARE_OP_NOT_EQUAL: return a != b;
    case VK_COMPARE_OP_GREATER_OR_EQUAL: return a >= b;
    case VK_COMPARE_OP_ALWAYS: return splat(-1);
    default: return I32{};
  }
}

/// One sample of one block of a depth attachment.
template <DepthFormat kFormat>
struct DepthTexels {
  static constexpr bool kIs16 = kFormat == DepthFormat::Unorm16;
  static constexpr uint32_t kBytes = kLanes * (kIs16 ? 2 : 4);
  static constexpr int32_t kOne = kIs16 ? 0xffff : 0xffffff;

  SCORIA_INLINE static I32 encode(F32 depth) { return roundToInt(depth * float{kOne}); }
  SCORIA_INLINE static I32 read(const std::byte* texels) {
    if constexpr (kIs16) return convert<I32>(load<U16>(texels));
    return load<I32>(texels) & kOne;
  }
  SCORIA_INLINE static void write(std::byte* texels, I32 values) {
    if constexpr (kIs16) return store(texels, convert<U16>(values));
    store(texels, values);
  }
};

template <>
struct DepthTexels<DepthFormat::Float> {
  static constexpr uint32_t kBytes = kLanes * 4;

  SCORIA_INLINE static F32 encode(F32 depth) { return depth; }
  SCORIA_INLINE static F32 read(const std::byte* texels) { return load<F32>(texels); }
  SCORIA_INLINE static void write(std::byte* texels, F32 values) { store(texels, values); }
};

/// What a fragment shader gave for the lanes of a block; null for what it did not.
struct ReplacedValues {
  const std::byte* depths = nullptr;
  const std::byte* stencilReferences = nullptr;
};

/// The tests of one draw and viewport over one tile.
class SampleTests {
 public:
  SampleTests() = default;
  SampleTests(const PreparedState& state, const PreparedViewport& viewport,
              const TileTarget& target)
      : tests_(state.tests),
        api_(&state.api->depthStencil),
        samples_(state.samples.count),
        clamp_(bounded(viewport.depthClamp)),
        shaderClamp_(bounded(viewport.shaderDepthClamp)),
        originX_(target.tile().minX * kSubpixels + state.samples.x[0]),
        originY_(target.tile().minY * kSubpixels + state.samples.y[0]),
        depth_(target, kDepthPlane),
        stencil_(target, kStencilPlane) {
    for (uint32_t sample = 1; sample < samples_; ++sample) {
      sampleX_[sample] = static_cast<float>(state.samples.x[sample] - state.samples.x[0]);
      sampleY_[sample] = static_cast<float>(state.samples.y[sample] - state.samples.y[0]);
    }
  }

  /// The depth test alone, without its writes.
  SampleTests preview() const {
    SampleTests result = *this;
    result.tests_.writesDepth = result.tests_.testsBounds = result.tests_.testsStencil = false;
    return result;
  }

  /// Tests blocks in order, moves those that keep a sample to the front, and returns their end.
  template <typename Mask>
  CoveredBlock<Mask>* testBlocks(CoveredBlock<Mask>* first, CoveredBlock<Mask>* end) const {
    if (!tests_.testsStencil && !tests_.testsBounds) {
      switch (tests_.depthFormat) {
        case DepthFormat::None: return end;
        case DepthFormat::Unorm16: return testDepths<DepthFormat::Unorm16>(first, end);
        case DepthFormat::Unorm24: return testDepths<DepthFormat::Unorm24>(first, end);
        case DepthFormat::Float: return testDepths<DepthFormat::Float>(first, end);
      }
    }
    CoveredBlock<Mask>* kept = first;
    for (; first != end; ++first) {
      *kept = *first;
      kept->coverage = testBlock(*kept->shape, kept->block, kept->coverage, {});
      kept += kept->coverage != 0;
    }
    return kept;
  }

  /// Returns the samples that pass.
  template <typename Mask>
  Mask testBlock(const Shape& shape, uint32_t block, Mask coverage,
                 const ReplacedValues& replaced) const {
    Mask passed = 0;
    for (uint32_t sample = 0; sample < sampleCountFor<Mask>(samples_); ++sample) {
      const uint32_t lanes = lanesOfSample(coverage, sample);
      if (lanes == 0) continue;
      passed |= oneSample<Mask>(testSample(shape, block, sample, lanes, replaced), sample);
    }
    return passed;
  }

 private:
  /// The tile within a tiled surface.
  struct Plane {
    Plane() = default;
    Plane(const TileTarget& target, uint32_t plane) {
      const Surface& surface = target.surface(plane);
      if (surface.base == nullptr) return;
      first = surface.texel(static_cast<uint32_t>(target.tile().minX),
                            static_cast<uint32_t>(target.tile().minY));
      rowPitchBytes = surface.rowPitchBytes;
      samplePitchBytes = surface.samplePitchBytes;
    }

    SCORIA_INLINE std::byte* at(uint32_t block, uint32_t sample, size_t blockBytes) const {
      return first + blockRow(block) * rowPitchBytes + blockColumn(block) * blockBytes +
             sample * samplePitchBytes;
    }

    std::byte* first = nullptr;
    size_t rowPitchBytes = 0;
    size_t samplePitchBytes = 0;
  };

  /// A fixed-point attachment holds only depths from 0 to 1.
  DepthRange bounded(DepthRange range) const {
    if (tests_.depthFormat == DepthFormat::Float) return range;
    return {std::clamp(range.lowest, 0.0f, 1.0f), std::clamp(range.highest, 0.0f, 1.0f)};
  }

  SCORIA_INLINE static F32 clamp(F32 depth, DepthRange range) {
    return min(max(depth, splat(range.lowest)), splat(range.highest));
  }

  /// A shape's depths over one block. Every path takes them from here, so they are the same
  /// whatever the state.
  struct BlockDepths {
    SCORIA_INLINE BlockDepths(const SampleTests& tests, const Shape& shape, uint32_t block)
        : tests(tests), perX(shape.depthPerX), perY(shape.depthPerY) {
      const I32 x = (laneX() + kBlockCorners[block].x) * kSubpixels + tests.originX_;
      const I32 y = (laneY() + kBlockCorners[block].y) * kSubpixels + tests.originY_;
      first =
          shape.depth + (convert<F32>(x - shape.x[0]) * perX + convert<F32>(y - shape.y[0]) * perY);
    }

    SCORIA_INLINE F32 at(uint32_t sample) const {
      if (sample == 0) return clamp(first, tests.clamp_);
      return clamp(first + (tests.sampleX_[sample] * perX + tests.sampleY_[sample] * perY),
                   tests.clamp_);
    }

    const SampleTests& tests;
    float perX;
    float perY;
    F32 first;
  };

  template <DepthFormat kFormat>
  SCORIA_INLINE uint32_t testDepth(VkCompareOp op, uint32_t block, uint32_t sample, F32 depth,
                                   uint32_t lanes) const {
    using Texels = DepthTexels<kFormat>;
    std::byte* texels = depth_.at(block, sample, Texels::kBytes);
    const auto stored = Texels::read(texels);
    const auto incoming = Texels::encode(depth);
    const I32 passes = laneMask(lanes) & compare(op, incoming, stored);
    if (tests_.writesDepth) Texels::write(texels, passes ? incoming : stored);
    return laneBits(passes);
  }

  /// The common case of a depth test and no other. The usual operations have loops of their own.
  template <DepthFormat kFormat, typename Mask>
  CoveredBlock<Mask>* testDepths(CoveredBlock<Mask>* first, CoveredBlock<Mask>* end) const {
    const VkCompareOp op = tests_.depthCompare;
    if (samples_ == kSamplesOf<Mask> && samples_ < kMaxSamples) {
      constexpr VkCompareOp kLess = VK_COMPARE_OP_LESS;
      constexpr VkCompareOp kAtMost = VK_COMPARE_OP_LESS_OR_EQUAL;
      if (op == kLess) return testDepths<kFormat>(kLess, kSamplesOf<Mask>, first, end);
      if (op == kAtMost) return testDepths<kFormat>(kAtMost, kSamplesOf<Mask>, first, end);
    }
    return testDepths<kFormat>(op, sampleCountFor<Mask>(samples_), first, end);
  }

  template <DepthFormat kFormat, typename Mask>
  SCORIA_INLINE CoveredBlock<Mask>* testDepths(VkCompareOp op, uint32_t samples,
                                               CoveredBlock<Mask>* first,
                                               CoveredBlock<Mask>* end) const {
    // A copy, which the compiler knows that no store to the attachment changes.
    const SampleTests self = *this;
    CoveredBlock<Mask>* kept = first;
    for (; first != end; ++first) {
      const uint32_t block = first->block;
      const Mask coverage = first->coverage;
      const BlockDepths depths(self, *first->shape, block);
      Mask passed = 0;
      for (uint32_t sample = 0; sample < samples; ++sample) {
        passed |= oneSample<Mask>(self.testDepth<kFormat>(op, block, sample, depths.at(sample),
                                                          lanesOfSample(coverage, sample)),
                                  sample);
      }
      *kept = *first;
      kept->coverage = passed;
      kept += passed != 0;
    }
    return kept;
  }

  uint32_t testSample(const Shape& shape, uint32_t block, uint32_t sample, uint32_t lanes,
                      const ReplacedValues& replaced) const {
    switch (tests_.depthFormat) {
      case DepthFormat::Unorm16:
        return testSample<DepthFormat::Unorm16>(shape, block, sample, lanes, replaced);
      case DepthFormat::Unorm24:
        return testSample<DepthFormat::Unorm24>(shape, block, sample, lanes, replaced);
      case DepthFormat::Float:
        return testSample<DepthFormat::Float>(shape, block, sample, lanes, replaced);
      default: return testSample<DepthFormat::None>(shape, block, sample, lanes, replaced);
    }
  }

  template <DepthFormat kFormat>
  SCORIA_INLINE uint32_t testSample(const Shape& shape, uint32_t block, uint32_t sample,
                                    uint32_t lanes, const ReplacedValues& replaced) const {
    if (kFormat != DepthFormat::None && tests_.testsBounds) {
      using Texels = DepthTexels<kFormat>;
      const F32 stored = convert<F32>(Texels::read(depth_.at(block, sample, Texels::kBytes)));
      lanes &= laneBits((stored >= tests_.bounds.lowest) & (stored <= tests_.bounds.highest));
    }

    const VkStencilOpState& face =
        (shape.flags & Shape::kFrontFacing) != 0 ? api_->front : api_->back;
    uint32_t passedStencil = lanes;
    I32 stencil{};
    I32 reference{};
    if (tests_.testsStencil) {
      stencil = convert<I32>(load<U8>(stencil_.at(block, sample, kLanes)));
      reference =
          (replaced.stencilReferences != nullptr ? load<I32>(replaced.stencilReferences)
                                                 : splat(static_cast<int32_t>(face.reference))) &
          0xff;
      const auto mask = static_cast<int32_t>(face.compareMask);
      passedStencil &= laneBits(compare(face.compareOp, reference & mask, stencil & mask));
    }

    uint32_t passed = passedStencil;
    if constexpr (kFormat != DepthFormat::None) {
      const F32 depth = replaced.depths != nullptr ? clamp(load<F32>(replaced.depths), shaderClamp_)
                                                   : BlockDepths(*this, shape, block).at(sample);
      passed = testDepth<kFormat>(tests_.depthCompare, block, sample, depth, passedStencil);
    }

    if (tests_.testsStencil && tests_.writesStencil) {
      I32 updated = stencil;
      applyStencilOp(face.failOp, lanes & ~passedStencil, reference, updated);
      applyStencilOp(face.depthFailOp, passedStencil & ~passed, reference, updated);
      applyStencilOp(face.passOp, passed, reference, updated);
      const auto mask = static_cast<int32_t>(face.writeMask);
      store(stencil_.at(block, sample, kLanes), convert<U8>((updated & mask) | (stencil & ~mask)));
    }
    return passed;
  }

  SCORIA_INLINE static void applyStencilOp(VkStencilOp op, uint32_t lanes, I32 reference,
                                           I32& values) {
    I32 result;
    switch (op) {
      case VK_STENCIL_OP_ZERO: result = I32{}; break;
      case VK_STENCIL_OP_REPLACE: result = reference; break;
      case VK_STENCIL_OP_INCREMENT_AND_CLAMP: result = min(values + 1, splat(0xff)); break;
      case VK_STENCIL_OP_DECREMENT_AND_CLAMP: result = max(values - 1, I32{}); break;
      case VK_STENCIL_OP_INVERT: result = ~values; break;
      case VK_STENCIL_OP_INCREMENT_AND_WRAP: result = values + 1; break;
      case VK_STENCIL_OP_DECREMENT_AND_WRAP: result = values - 1; break;
      default: return;
    }
    values = laneMask(lanes) ? result : values;
  }

  PreparedTests tests_;
  const DepthStencilState* api_ = nullptr;
  uint32_t samples_ = 1;
  DepthRange clamp_{};
  DepthRange shaderClamp_{};
  /// In subpixels: the tile's first sample, and from there to the others of its pixel.
  int32_t originX_ = 0;
  int32_t originY_ = 0;
  std::array<float, kMaxSamples> sampleX_{};
  std::array<float, kMaxSamples> sampleY_{};
  Plane depth_;
  Plane stencil_;
};

SCORIA_END_KERNELS
