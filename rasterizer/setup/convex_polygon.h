#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <cstdint>
#include <span>

namespace scoria::raster {

/// A convex figure in subpixels, with the exact tests that conservative rasterization needs. It may
/// be as little as a segment or a point.
class ConvexPolygon {
 public:
  static constexpr uint32_t kMaxCorners = 32;

  /// The convex hull of up to kMaxCorners points, which it sorts. Snapping can leave a dent in a
  /// clipped triangle, and the line through a short edge would then cut the triangle in two.
  explicit ConvexPolygon(std::span<VkOffset2D> points);

  std::span<const VkOffset2D> corners() const { return {corners_.data(), count_}; }
  bool hasArea() const { return count_ >= 3; }

  /// Whether it holds all of a rectangle, including its edges.
  bool contains(VkOffset2D center, int32_t halfWidth, int32_t halfHeight) const {
    return hasArea() && edgesReach(center, -halfWidth, -halfHeight);
  }

  /// The lanes of the block at pixel `corner` that no edge rules out: see
  /// `PreparedState::reachSubpixels`. The polygon's bounds must rule out those beyond its corners.
  uint32_t lanesWithinReach(VkOffset2D corner, int32_t reach) const;

 private:
  /// Whether `point` is inside every edge, once each has been moved outward by the reach.
  bool edgesReach(VkOffset2D point, int32_t reachX, int32_t reachY) const;

  /// Clockwise on the screen, with the first again at the end.
  std::array<VkOffset2D, kMaxCorners + 1> corners_;
  uint32_t count_ = 0;
};

}  // namespace scoria::raster
