// Triangles that are clipped, degenerate, or drawn as lines or points. Their planes come from
// homogeneous coordinates, which hold even where a vertex is behind the eye.
#include <algorithm>
#include <cmath>

#include "rasterizer/setup/convex_polygon.h"
#include "rasterizer/setup/setup.h"

namespace scoria::raster {
namespace {

/// The function perX * x + perY * y + constant over subpixels.
struct Linear {
  double perX = 0.0;
  double perY = 0.0;
  double constant = 0.0;

  double at(double x, double y) const { return perX * x + perY * y + constant; }
  Linear operator*(double scale) const { return {perX * scale, perY * scale, constant * scale}; }
  Linear operator+(const Linear& other) const {
    return {perX + other.perX, perY + other.perY, constant + other.constant};
  }

  template <typename Extra>
  jit::Plane<Extra> planeAt(int32_t x, int32_t y) const {
    return {static_cast<float>(at(x, y)),
            static_cast<float>(perX * kSubpixels),
            static_cast<float>(perY * kSubpixels),
            {}};
  }
};

bool readTriangle(const Clipper& clipper, const Primitives& primitives, uint32_t primitive,
                  Clipper::Polygon& polygon) {
  for (uint32_t corner = 0; corner < 3; ++corner) {
    const std::optional<ClipVertex> vertex = clipper.read(primitives.vertex(primitive, corner));
    if (!vertex) return false;
    polygon[corner] = *vertex;
  }
  return true;
}

double greatestDepthOf(const Clipper& clipper, std::span<const ClipVertex> corners) {
  float greatest = 0.0f;
  for (const ClipVertex& corner : corners) {
    greatest = std::max(greatest, std::abs(clipper.project(corner).depth));
  }
  return greatest;
}

ConvexPolygon snappedHullOf(const Clipper& clipper, std::span<const ClipVertex> corners) {
  static_assert(std::tuple_size_v<Clipper::Polygon> <= ConvexPolygon::kMaxCorners);
  std::array<VkOffset2D, ConvexPolygon::kMaxCorners> points;
  std::ranges::transform(corners, points.begin(), [&](const ClipVertex& corner) {
    const ScreenVertex snapped = clipper.project(corner);
    return VkOffset2D{snapped.x, snapped.y};
  });
  return ConvexPolygon(std::span(points).first(corners.size()));
}

}  // namespace

/// Olano and Greer, "Triangle Scan Conversion using 2D Homogeneous Coordinates".
class HomogeneousTriangle {
 public:
  HomogeneousTriangle(const Clipper::Polygon& corners, const PreparedViewport& viewport) {
    std::array<std::array<double, 3>, 3> points{};
    for (size_t i = 0; i < 3; ++i) {
      const ClipVertex& v = corners[i];
      points[i] = {v.x * viewport.scaleX + v.w * viewport.centerX,
                   v.y * viewport.scaleY + v.w * viewport.centerY, v.w};
    }
    for (size_t i = 0; i < 3; ++i) {
      const auto& [ax, ay, aw] = points[(i + 1) % 3];
      const auto& [bx, by, bw] = points[(i + 2) % 3];
      weights[i] = {ay * bw - aw * by, aw * bx - ax * bw, ax * by - ay * bx};
    }
    clockwiseArea = weights[0].perX * points[0][0] + weights[0].perY * points[0][1] +
                    weights[0].constant * points[0][2];
    if (clockwiseArea == 0.0) return;
    for (Linear& weight : weights) weight = weight * (1.0 / clockwiseArea);
    // Measured from the first vertex's depth, so that a level triangle has no slope at all.
    const double level = corners[0].w > 0.0 ? corners[0].z / corners[0].w : 0.0;
    for (size_t i = 0; i < 3; ++i) {
      depth = depth + weights[i] * ((corners[i].z - level * corners[i].w) * viewport.depthScale);
    }
    depth.constant += level * viewport.depthScale + viewport.depthOffset;
  }

  float bias(const PreparedDepthBias& state, double greatestDepth) const {
    if (!state.enable) return 0.0f;
    const double slope = std::max(std::abs(depth.perX), std::abs(depth.perY)) * kSubpixels;
    return state.of(static_cast<float>(slope), static_cast<float>(greatestDepth));
  }

  /// Only its sign has a meaning.
  double clockwiseArea = 0.0;
  /// The screen-space weight of each vertex, divided by its w.
  std::array<Linear, 3> weights;
  Linear depth;
};

/// Calls `draw(source, triangle, clipper, corners)` with what clipping leaves of a triangle, unless
/// that is nothing or it is culled.
template <typename Draw>
void Setup::clipAndCull(uint32_t primitive, const Draw& draw) {
  const Clipper clipper(state(), viewport());
  Clipper::Polygon polygon;
  if (!readTriangle(clipper, *primitives_, primitive, polygon)) return;
  const HomogeneousTriangle triangle(polygon, viewport());
  const std::span<const ClipVertex> corners = clipper.clipTriangle(polygon);
  if (corners.empty()) return;
  countUnclipped(1);
  // Vulkan "Conservative Rasterization": a triangle that snapping leaves no area faces back.
  const bool isDegenerate = state().isConservative() && !snappedHullOf(clipper, corners).hasArea();
  const bool frontFacing = !isDegenerate && isFrontFacing(triangle.clockwiseArea);
  if (isCulledByFacing(frontFacing)) return;
  const float bias = triangle.bias(state().depthBias, greatestDepthOf(clipper, corners));
  draw(Source{primitive, frontFacing, bias}, triangle, clipper, corners);
}

/// The planes are most precise near their origin, so that is put among the pixels, close to `near`.
void Setup::beginTriangle(const Source& source, const HomogeneousTriangle& triangle,
                          const ScreenVertex& near) {
  const PixelRect& bounds = viewport().bounds;
  const int32_t x = std::clamp(near.x, bounds.minX * kSubpixels, bounds.maxX * kSubpixels);
  const int32_t y = std::clamp(near.y, bounds.minY * kSubpixels, bounds.maxY * kSubpixels);
  const auto& [weight0, weight1, weight2] = triangle.weights;
  beginPieces(source, {0, 1, 2},
              {.weight1 = weight1.planeAt<float>(x, y),
               .weight2 = weight2.planeAt<float>(x, y),
               .inverseW = (weight0 + weight1 + weight2).planeAt<uint32_t>(x, y)},
              {triangle.depth.at(x, y), triangle.depth.perX, triangle.depth.perY, x, y});
}

/// Vulkan "Conservative Rasterization": its inputs and its depth are the provoking vertex's.
void Setup::beginDegenerateTriangle(uint32_t primitive, const Clipper& clipper,
                                    const ScreenVertex& near) {
  const uint32_t provoking = provokingCorner(*state().api, 3);
  const ScreenVertex vertex =
      clipper.project(clipper.read(primitives_->vertex(primitive, provoking)).value());
  const PreparedDepthBias& bias = state().depthBias;
  beginPieces({primitive, false, bias.enable ? bias.of(0.0f, std::abs(vertex.depth)) : 0.0f},
              {0, 1, 2},
              {.weight2 = {provoking == 2 ? vertex.inverseW : 0.0f, 0.0f, 0.0f, 0.0f},
               .inverseW = {vertex.inverseW, 0.0f, 0.0f, 0}},
              {vertex.depth, 0.0, 0.0, near.x, near.y});
}

void Setup::fillTriangle(uint32_t primitive) {
  clipAndCull(primitive, [this](const Source& source, const HomogeneousTriangle& triangle,
                                const Clipper& clipper, std::span<const ClipVertex> corners) {
    const PixelRect& bounds = viewport().bounds;
    if (triangle.clockwiseArea == 0.0 || bounds.empty()) return;

    const ScreenVertex first = clipper.project(corners[0]);
    beginTriangle(source, triangle, first);
    ScreenVertex previous = clipper.project(corners[1]);
    for (const ClipVertex& corner : corners.subspan(2)) {
      const ScreenVertex next = clipper.project(corner);
      // Snapping can turn a sliver over, onto its neighbour.
      const int64_t area = int64_t{previous.x - first.x} * (next.y - first.y) -
                           int64_t{next.x - first.x} * (previous.y - first.y);
      if ((area > 0) == (triangle.clockwiseArea > 0.0)) {
        addPiece(ShapeKind::Triangle, {first.x, previous.x, next.x}, {first.y, previous.y, next.y},
                 bounds);
      }
      previous = next;
    }
  });
}

void Setup::fillConservativeTriangle(uint32_t primitive) {
  clipAndCull(primitive, [this](const Source& source, const HomogeneousTriangle& triangle,
                                const Clipper& clipper, std::span<const ClipVertex> corners) {
    if (viewport().bounds.empty()) return;
    const ConvexPolygon polygon = snappedHullOf(clipper, corners);
    const ScreenVertex first = clipper.project(corners[0]);
    if (polygon.hasArea() && triangle.clockwiseArea != 0.0) {
      beginTriangle(source, triangle, first);
    } else if (state().overestimates()) {
      beginDegenerateTriangle(source.primitive, clipper, first);
    } else {
      return;
    }
    addPolygon(polygon, first);
  });
}

// Vulkan "Polygon Mode": facing, culling and depth bias stay those of the polygon.
void Setup::outlineTriangle(uint32_t primitive) {
  clipAndCull(primitive, [this](const Source& source, const auto&...) {
    for (uint32_t corner = 0; corner < 3; ++corner) {
      if (state().api->rasterization.polygonMode == VK_POLYGON_MODE_POINT) {
        addPoint(source, corner);
      } else {
        addLine(source, corner, (corner + 1) % 3);
      }
    }
  });
}

}  // namespace scoria::raster
