#include "rasterizer/history/pixel_coverage.h"

#include <memory>

#include "rasterizer/tiles/coverage.h"
#include "rasterizer/tiles/fragment_primitives.h"
#include "rasterizer/tiles/sample_tests.h"

namespace scoria::raster {
namespace {

using Quad = baseline::VectorOf<float, 4>;

/// Where a pixel lies as the tile kernels count.
struct PlaceInTile {
  explicit PlaceInTile(VkOffset2D pixel) {
    const int32_t left = pixel.x / kTileSize * kTileSize;
    const int32_t top = pixel.y / kTileSize * kTileSize;
    const auto x = static_cast<uint32_t>(pixel.x - left);
    const auto y = static_cast<uint32_t>(pixel.y - top);
    tile = {left, top, left + kTileSize - 1, top + kTileSize - 1};
    block = x / kBlockSize + y / kBlockSize * (kTileSize / kBlockSize);
    lane = laneInBlock(x, y);
  }

  PixelRect tile;
  uint32_t block;
  uint32_t lane;
};

PixelRect boundsOf(const Shape& shape) {
  const auto x = [](uint32_t packed) { return static_cast<int32_t>(packed & 0xffff); };
  const auto y = [](uint32_t packed) { return static_cast<int32_t>(packed >> 16); };
  return {x(shape.minPixel), y(shape.minPixel), x(shape.maxPixel), y(shape.maxPixel)};
}

std::vector<SampleFate> coveredSamples(const Shape& shape, VkOffset2D pixel) {
  // `Coverage` runs the sample mask test too, so it is shown a draw whose mask is full.
  ShapeGroup group = shape.group();
  DrawContext draw = *group.draw;
  PreparedState state = *draw.state;
  GraphicsState api = *state.api;
  api.multisample.sampleMask = ~0u;
  state.api = &api;
  draw.state = &state;
  group.draw = &draw;

  struct Work {
    baseline::Coverage coverage;
    baseline::Candidates candidates;
    baseline::BlockList list;
  };
  const auto work = std::make_unique<Work>();
  auto& [coverage, candidates, list] = *work;
  const PlaceInTile place(pixel);
  std::array<const Shape*, kLanes> shapes;
  shapes.fill(&shape);
  coverage.begin(group, place.tile);
  coverage.setUp(shapes.data(), 1);
  coverage.findCandidates(0, candidates);
  coverage.cover(candidates, list);

  std::vector<SampleFate> samples;
  for (uint32_t i = 0; i < list.count; ++i) {
    if (baseline::blockOf(list.candidates[i]) != place.block) continue;
    for (uint32_t sample = 0; sample < state.samples.count; ++sample) {
      if ((list.covered[sample][i] >> place.lane & 1) != 0) samples.push_back({.sample = sample});
    }
  }
  return samples;
}

/// Vulkan "Barycentric Interpolation", from the planes that the fragment shader is given.
void weighVertices(const Shape& shape, VkOffset2D pixel, uint32_t cornerCount, Fragment& fragment) {
  const PreparedState& state = *shape.group().draw->state;
  std::array<const Shape*, kLanes> shapes = {&shape};
  std::array<jit::FragmentPrimitive, kLanes> primitives{};
  baseline::fillFragmentPrimitives(state, shapes.data(), 1, primitives.data());
  const jit::FragmentPrimitive& primitive = primitives[0];

  const double x = pixel.x + 0.5 - primitive.weight1.extra;
  const double y = pixel.y + 0.5 - primitive.weight2.extra;
  const auto at = [&](const auto& plane) {
    return plane.atOrigin + plane.perX * x + plane.perY * y;
  };
  // An edge of an outline has only two of its triangle's vertices, so each weight goes to the
  // corner whose record it names.
  const ptrdiff_t strideBytes = state.lastStage->vertexRecord.strideBytes;
  const std::byte* firstRecord =
      primitive.provokingVertex - provokingCorner(*state.api, cornerCount) * strideBytes;
  const auto byCorner = [&](double second, double third) {
    const std::array weights = {1.0 - second - third, second, third};
    std::vector<double> result(cornerCount);
    for (size_t i = 0; i < weights.size(); ++i) {
      result.at((primitive.vertices[i] - firstRecord) / strideBytes) += weights[i];
    }
    return result;
  };
  const double second = at(primitive.weight1);
  const double third = at(primitive.weight2);
  fragment.barycentrics = byCorner(second / at(primitive.inverseW), third / at(primitive.inverseW));
  fragment.noPerspective = byCorner(second * primitive.w[0], third * primitive.w[1]);
}

}  // namespace

std::optional<Fragment> fragmentAt(const Shape& shape, VkOffset2D pixel, uint32_t cornerCount) {
  if (!boundsOf(shape).contains(pixel)) return std::nullopt;
  Fragment fragment = {.isFrontFacing = (shape.flags & Shape::kFrontFacing) != 0,
                       .samples = coveredSamples(shape, pixel)};
  if (fragment.samples.empty()) return std::nullopt;
  weighVertices(shape, pixel, cornerCount, fragment);
  return fragment;
}

double depthUnitsOf(DepthFormat format) {
  switch (format) {
    case DepthFormat::Unorm16: return baseline::DepthTexels<DepthFormat::Unorm16, 4>::kOne;
    case DepthFormat::Unorm24: return baseline::DepthTexels<DepthFormat::Unorm24, 4>::kOne;
    default: return 1.0;
  }
}

double depthAt(const Shape& shape, const TileTarget& target, VkOffset2D pixel, uint32_t sample,
               std::optional<float> replacement) {
  const ShapeGroup& group = shape.group();
  const PreparedState& state = *group.draw->state;
  const baseline::DepthTest test =
      baseline::SampleTests(state, state.viewports[group.viewport], target).depth();
  const PlaceInTile place(pixel);
  const uint32_t inQuad = place.lane % 4;
  const auto plane = baseline::DepthPlane::of(shape, test);
  Quad depths = plane.over<Quad>(place.block, place.lane - inQuad);
  if (sample != 0) depths += plane.toSample(test, sample);
  depths = replacement ? baseline::clamp(baseline::splat<Quad>(*replacement), test.shaderRange)
                       : baseline::clamp(depths, test.range);
  const double units = depthUnitsOf(test.format);
  switch (test.format) {
    case DepthFormat::Unorm16:
      return baseline::DepthTexels<DepthFormat::Unorm16, 4>::encode(depths)[inQuad] / units;
    case DepthFormat::Unorm24:
      return baseline::DepthTexels<DepthFormat::Unorm24, 4>::encode(depths)[inQuad] / units;
    default: return depths[inQuad];
  }
}

}  // namespace scoria::raster
