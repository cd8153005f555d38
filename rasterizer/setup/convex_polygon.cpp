#include "rasterizer/setup/convex_polygon.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "common/surface.h"
#include "rasterizer/state/prepared_state.h"

namespace scoria::raster {
namespace {

/// Twice the area of the triangle: positive if it turns clockwise on the screen.
int64_t doubledArea(VkOffset2D a, VkOffset2D b, VkOffset2D c) {
  return int64_t{b.x - a.x} * (c.y - a.y) - int64_t{c.x - a.x} * (b.y - a.y);
}

}  // namespace

// Andrew's monotone chain: along the top from left to right, and back along the bottom.
ConvexPolygon::ConvexPolygon(std::span<VkOffset2D> points) {
  std::ranges::sort(points, {}, [](VkOffset2D point) { return std::pair(point.x, point.y); });
  std::array<VkOffset2D, 2 * kMaxCorners> chain;
  uint32_t length = 0;
  const auto append = [&](VkOffset2D point, uint32_t settled) {
    while (length > settled && doubledArea(chain[length - 2], chain[length - 1], point) <= 0) {
      --length;
    }
    chain[length++] = point;
  };
  for (const VkOffset2D point : points) append(point, 1);
  const uint32_t topLength = length;
  for (size_t i = points.size() - 1; i-- > 0;) append(points[i], topLength);
  std::copy_n(chain.begin(), length, corners_.begin());
  count_ = length - 1;
}

bool ConvexPolygon::edgesReach(VkOffset2D point, int32_t reachX, int32_t reachY) const {
  for (uint32_t i = 0; i < count_; ++i) {
    const VkOffset2D from = corners_[i];
    const VkOffset2D to = corners_[i + 1];
    const int64_t margin =
        int64_t{std::abs(to.y - from.y)} * reachX + int64_t{std::abs(to.x - from.x)} * reachY;
    if (doubledArea(from, to, point) + margin < 0) return false;
  }
  return true;
}

uint32_t ConvexPolygon::lanesWithinReach(VkOffset2D corner, int32_t reach) const {
  constexpr int32_t kSide = kBlockSize;
  // From the centre of a block to those of its outer pixels.
  constexpr int32_t kSpread = (kSide - 1) * kSubpixels / 2;
  const VkOffset2D first = {corner.x * kSubpixels + kSubpixels / 2,
                            corner.y * kSubpixels + kSubpixels / 2};
  const VkOffset2D center = {first.x + kSpread, first.y + kSpread};
  if (!edgesReach(center, reach + kSpread, reach + kSpread)) return 0;
  if (edgesReach(center, reach - kSpread, reach - kSpread)) return (1u << kLanes) - 1;
  uint32_t lanes = 0;
  for (int32_t y = 0; y < kSide; ++y) {
    for (int32_t x = 0; x < kSide; ++x) {
      const VkOffset2D pixel = {first.x + x * kSubpixels, first.y + y * kSubpixels};
      lanes |= uint32_t{edgesReach(pixel, reach, reach)} << laneInBlock(x, y);
    }
  }
  return lanes;
}

}  // namespace scoria::raster
