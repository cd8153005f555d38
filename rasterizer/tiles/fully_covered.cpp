// FullyCoveredEXT. Few shaders read it, so it is worked out just before those run, and not carried
// along from coverage.
#include "rasterizer/tiles/fully_covered.h"

#include <optional>

#include "rasterizer/setup/convex_polygon.h"

namespace scoria::raster {
namespace {

ConvexPolygon polygonOf(const Shape& shape) {
  const ShapeGroup& group = shape.group();
  if (group.kind == ShapeKind::Polygon) return *group.polygon;
  const auto& [x0, x1, x2] = shape.x;
  const auto& [y0, y1, y2] = shape.y;
  std::array<VkOffset2D, 4> corners = {
      {{x0, y0}, {x1, y1}, {x2, y2}, {x0 + x2 - x1, y0 + y2 - y1}}};
  return ConvexPolygon(std::span(corners).first(group.kind == ShapeKind::Triangle ? 3 : 4));
}

/// The lanes of the quad at `position` whose fragments lie wholly within `polygon`.
uint32_t lanesWithin(const ConvexPolygon& polygon, uint32_t position,
                     const jit::FragmentLayout& size) {
  const auto halfWidth = static_cast<int32_t>(size.width) * kSubpixels / 2;
  const auto halfHeight = static_cast<int32_t>(size.height) * kSubpixels / 2;
  const int32_t left = static_cast<int32_t>(position & 0xffff) * kSubpixels;
  const int32_t top = static_cast<int32_t>(position >> 16) * kSubpixels;
  uint32_t lanes = 0;
  for (int32_t lane = 0; lane < 4; ++lane) {
    const VkOffset2D center = {left + (lane % 2 * 2 + 1) * halfWidth,
                               top + (lane / 2 * 2 + 1) * halfHeight};
    const bool isWithin = polygon.contains(center, halfWidth + kSnappingMarginSubpixels,
                                           halfHeight + kSnappingMarginSubpixels);
    lanes |= uint32_t{isWithin} << lane;
  }
  return lanes;
}

}  // namespace

void markFullyCovered(const PreparedState& state, std::span<jit::FragmentPacket> packets,
                      const jit::FragmentLayout& size, const jit::FragmentPrimitive* primitives,
                      const Shape* const* shapes) {
  const Shape* shapeInHand = nullptr;
  std::optional<ConvexPolygon> polygon;
  for (jit::FragmentPacket& packet : packets) {
    uint32_t lanes = 0;
    for (uint32_t quad = 0; quad < 4 && state.isConservative(); ++quad) {
      const Shape* shape = shapes[packet.primitives[quad] - primitives];
      if (shape != shapeInHand) polygon = polygonOf(*shape);
      shapeInHand = shape;
      lanes |= lanesWithin(*polygon, packet.positions[quad], size) << 4 * quad;
    }
    packet.fullyCoveredLanes = static_cast<uint16_t>(lanes);
  }
}

}  // namespace scoria::raster
