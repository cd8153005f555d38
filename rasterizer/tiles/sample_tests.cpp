#include "rasterizer/tiles/sample_tests.h"

#include <algorithm>

#include "rasterizer/tiles/depth_loops.h"

SCORIA_BEGIN_KERNELS
namespace {

/// A fixed-point attachment holds only depths from 0 to 1.
DepthRange bounded(DepthRange range, DepthFormat format) {
  if (format == DepthFormat::Float) return range;
  return {std::clamp(range.lowest, 0.0f, 1.0f), std::clamp(range.highest, 0.0f, 1.0f)};
}

template <typename Vector>
SCORIA_INLINE void applyStencilOp(VkStencilOp op, uint32_t lanes, Vector reference,
                                  Vector& values) {
  Vector result;
  switch (op) {
    case VK_STENCIL_OP_ZERO: result = Vector{}; break;
    case VK_STENCIL_OP_REPLACE: result = reference; break;
    case VK_STENCIL_OP_INCREMENT_AND_CLAMP: result = min(values + 1, splat<Vector>(0xff)); break;
    case VK_STENCIL_OP_DECREMENT_AND_CLAMP: result = max(values - 1, Vector{}); break;
    case VK_STENCIL_OP_INVERT: result = ~values; break;
    case VK_STENCIL_OP_INCREMENT_AND_WRAP: result = values + 1; break;
    case VK_STENCIL_OP_DECREMENT_AND_WRAP: result = values - 1; break;
    default: return;
  }
  values = laneMask<Vector>(lanes) ? result : values;
}

}  // namespace

SampleTests::SampleTests(const PreparedState& state, const PreparedViewport& viewport,
                         const TileTarget& target)
    : depth_{.format = state.tests.depthFormat,
             .writes = state.tests.writesDepth,
             .op = state.tests.depthCompare,
             .samples = state.samples.count,
             .range = bounded(viewport.depthClamp, state.tests.depthFormat),
             .shaderRange = bounded(viewport.shaderDepthClamp, state.tests.depthFormat),
             .tileX = target.tile().minX * kSubpixels,
             .tileY = target.tile().minY * kSubpixels,
             .firstSampleX = state.samples.x[0],
             .firstSampleY = state.samples.y[0],
             .plane = TilePlane(target, kDepthPlane)},
      testsBounds_(state.tests.testsBounds),
      testsStencil_(state.tests.testsStencil),
      writesStencil_(state.tests.writesStencil),
      bounds_(state.tests.bounds),
      api_(&state.api->depthStencil),
      stencil_(target, kStencilPlane) {
  for (uint32_t sample = 1; sample < depth_.samples; ++sample) {
    depth_.sampleX[sample] = static_cast<float>(state.samples.x[sample] - state.samples.x[0]);
    depth_.sampleY[sample] = static_cast<float>(state.samples.y[sample] - state.samples.y[0]);
  }
}

SampleTests SampleTests::preview() const {
  SampleTests result = *this;
  result.depth_.writes = result.testsBounds_ = result.testsStencil_ = false;
  return result;
}

template <DepthFormat kFormat, size_t kCount>
SCORIA_INLINE uint32_t SampleTests::testAll(const PatchSample<kCount>& patch) const {
  using Values = VectorOf<int32_t, kCount>;
  using Bytes = VectorOf<uint8_t, kCount>;
  const uint32_t first = patch.first;
  // Until the end, bit 0 is the patch's first lane.
  uint32_t lanes = patch.lanes >> first & ((1u << kCount) - 1);
  if (lanes == 0) return 0;
  if (kFormat != DepthFormat::None && testsBounds_) {
    using Texels = DepthTexels<kFormat, kCount>;
    const auto stored = convert<VectorOf<float, kCount>>(
        Texels::read(depth_.plane.at(patch.block, first, patch.sample, Texels::kTexelBytes)));
    lanes &= laneBits(stored >= bounds_.lowest) & laneBits(stored <= bounds_.highest);
  }

  const VkStencilOpState& face =
      (patch.shape.flags & Shape::kFrontFacing) != 0 ? api_->front : api_->back;
  uint32_t passedStencil = lanes;
  Values stencil{};
  Values reference{};
  if (testsStencil_) {
    stencil = convert<Values>(load<Bytes>(stencil_.at(patch.block, first, patch.sample, 1)));
    reference =
        (patch.references != nullptr ? load<Values>(patch.references)
                                     : splat<Values>(static_cast<int32_t>(face.reference))) &
        0xff;
    const auto mask = static_cast<int32_t>(face.compareMask);
    passedStencil &= laneBits(compare(face.compareOp, reference & mask, stencil & mask));
  }

  uint32_t passed = passedStencil;
  if constexpr (kFormat != DepthFormat::None) {
    passed = depth_.apply<kFormat>(depth_.op, patch.block, first, patch.sample, patch.depths,
                                   passedStencil << first) >>
             first;
  }

  if (testsStencil_ && writesStencil_) {
    Values updated = stencil;
    applyStencilOp(face.failOp, lanes & ~passedStencil, reference, updated);
    applyStencilOp(face.depthFailOp, passedStencil & ~passed, reference, updated);
    applyStencilOp(face.passOp, passed, reference, updated);
    const auto mask = static_cast<int32_t>(face.writeMask);
    store(stencil_.at(patch.block, first, patch.sample, 1),
          convert<Bytes>((updated & mask) | (stencil & ~mask)));
  }
  return passed << first;
}

template <size_t kCount>
SCORIA_INLINE uint32_t SampleTests::testAll(const PatchSample<kCount>& patch) const {
  switch (depth_.format) {
    case DepthFormat::Unorm16: return testAll<DepthFormat::Unorm16>(patch);
    case DepthFormat::Unorm24: return testAll<DepthFormat::Unorm24>(patch);
    case DepthFormat::Float: return testAll<DepthFormat::Float>(patch);
    default: return testAll<DepthFormat::None>(patch);
  }
}

void SampleTests::test(const ShapesInTile& shapes, const ShapeDepths& depths,
                       BlockList& list) const {
  if (!testsStencil_ && !testsBounds_) return testDepths(depth_, depths, list);
  for (uint32_t i = 0; i < list.count; ++i) {
    const uint32_t block = blockOf(list.candidates[i]);
    const uint32_t lane = laneOf(list.candidates[i]);
    const F32 atFirst = depths.planeOf(lane).over<F32>(block, 0);
    for (uint32_t sample = 0; sample < depth_.samples; ++sample) {
      const F32 own = clamp(atFirst + depths.toSample[sample][lane], depth_.range);
      list.passed[sample][i] = testAll(PatchSample<kLanes>{*shapes.shapes[lane], block, 0, sample,
                                                           list.covered[sample][i], own, nullptr});
    }
  }
}

void SampleTests::test(const ShadedPackets& shaded) const {
  if (testsStencil_ || testsBounds_) {
    testPackets<kLanes>(depth_, depth_.samples, shaded,
                        [this](const auto& patch) { return testAll(patch); });
  } else if (depth_.format != DepthFormat::None) {
    testDepths(depth_, shaded);
  }
}

SCORIA_END_KERNELS
