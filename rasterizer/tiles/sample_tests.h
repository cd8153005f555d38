// Vulkan "Depth Bounds Test", "Stencil Test" and "Depth Test", a block at a time.
#pragma once

#include <span>

#include "rasterizer/tiles/blocks.h"
#include "rasterizer/tiles/tile_target.h"

SCORIA_BEGIN_KERNELS

template <typename Vector>
SCORIA_INLINE uint32_t compare(VkCompareOp op, Vector a, Vector b) {
  if (op == VK_COMPARE_OP_LESS) return laneBits(a < b);
  if (op == VK_COMPARE_OP_LESS_OR_EQUAL) return laneBits(a <= b);
  // The bits of the operation stand for less, equal and greater.
  if (op == VK_COMPARE_OP_ALWAYS) return kAllLanes;
  return ((op & 1) != 0 ? laneBits(a < b) : 0) | ((op & 2) != 0 ? laneBits(a == b) : 0) |
         ((op & 4) != 0 ? laneBits(a > b) : 0);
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
        pattern_(&state.samples),
        clamp_(bounded(viewport.depthClamp)),
        shaderClamp_(bounded(viewport.shaderDepthClamp)),
        originX_(target.tile().minX * kSubpixels),
        originY_(target.tile().minY * kSubpixels),
        depth_(target, kDepthPlane),
        stencil_(target, kStencilPlane) {}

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
    for (uint32_t sample = 0; sample < sampleCountFor<Mask>(pattern_->count); ++sample) {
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

  /// Every path takes its depths from here, so a shape has the same ones whatever the state.
  SCORIA_INLINE F32 depthOf(const Shape& shape, uint32_t block, int32_t sampleX,
                            int32_t sampleY) const {
    constexpr int32_t kBlockSubpixels = kBlockSize * kSubpixels;
    const int32_t left =
        originX_ + sampleX + static_cast<int32_t>(blockColumn(block)) * kBlockSubpixels;
    const int32_t top =
        originY_ + sampleY + static_cast<int32_t>(blockRow(block)) * kBlockSubpixels;
    const F32 x = convert<F32>(laneX() * kSubpixels + (left - shape.x[0]));
    const F32 y = convert<F32>(laneY() * kSubpixels + (top - shape.y[0]));
    return clamp(shape.depth + (x * shape.depthPerX + y * shape.depthPerY), clamp_);
  }

  template <DepthFormat kFormat>
  SCORIA_INLINE uint32_t testDepth(uint32_t block, uint32_t sample, F32 depth,
                                   uint32_t lanes) const {
    using Texels = DepthTexels<kFormat>;
    std::byte* texels = depth_.at(block, sample, Texels::kBytes);
    const auto stored = Texels::read(texels);
    const auto incoming = Texels::encode(depth);
    lanes &= compare(tests_.depthCompare, incoming, stored);
    if (tests_.writesDepth) Texels::write(texels, laneMask(lanes) ? incoming : stored);
    return lanes;
  }

  /// The common case of a depth test and no other.
  template <DepthFormat kFormat, typename Mask>
  CoveredBlock<Mask>* testDepths(CoveredBlock<Mask>* first, CoveredBlock<Mask>* end) const {
    // Copies, which the compiler knows that no store to the attachment changes.
    const SampleTests self = *this;
    const SamplePattern pattern = *pattern_;
    CoveredBlock<Mask>* kept = first;
    for (; first != end; ++first) {
      CoveredBlock<Mask> covered = *first;
      Mask passed = 0;
      for (uint32_t sample = 0; sample < sampleCountFor<Mask>(pattern.count); ++sample) {
        const F32 depth =
            self.depthOf(*covered.shape, covered.block, pattern.x[sample], pattern.y[sample]);
        passed |= oneSample<Mask>(self.testDepth<kFormat>(covered.block, sample, depth,
                                                          lanesOfSample(covered.coverage, sample)),
                                  sample);
      }
      covered.coverage = passed;
      *kept = covered;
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
      passedStencil &= compare(face.compareOp, reference & mask, stencil & mask);
    }

    uint32_t passed = passedStencil;
    if constexpr (kFormat != DepthFormat::None) {
      const F32 depth = replaced.depths != nullptr
                            ? clamp(load<F32>(replaced.depths), shaderClamp_)
                            : depthOf(shape, block, pattern_->x[sample], pattern_->y[sample]);
      passed = testDepth<kFormat>(block, sample, depth, passedStencil);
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
  const SamplePattern* pattern_ = nullptr;
  DepthRange clamp_{};
  DepthRange shaderClamp_{};
  /// The tile's corner, in subpixels.
  int32_t originX_ = 0;
  int32_t originY_ = 0;
  Plane depth_;
  Plane stencil_;
};

SCORIA_END_KERNELS
