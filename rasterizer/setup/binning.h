// Finds the tiles that kLanes shapes touch.
#pragma once

#include "rasterizer/setup/bins.h"
#include "rasterizer/setup/shape_vectors.h"

SCORIA_BEGIN_KERNELS

/// Tells the tiles that large shapes miss although their bounds touch them: a shape lies within the
/// strip along each of its edges that reaches to its farthest corner.
class EdgeStrips {
 public:
  SCORIA_INLINE void measure(const Outlines& o, bool hasFourthCorner) {
    // The margin is far more than rounding, or a Bresenham line's ends, can need.
    constexpr float kReach = (kTileSize / 2 + 4) * kSubpixels;
    const F32 x[] = {convert<F32>(o.x0), convert<F32>(o.x1), convert<F32>(o.x2),
                     convert<F32>(hasFourthCorner ? o.x0 + o.x2 - o.x1 : o.x0)};
    const F32 y[] = {convert<F32>(o.y0), convert<F32>(o.y1), convert<F32>(o.y2),
                     convert<F32>(hasFourthCorner ? o.y0 + o.y2 - o.y1 : o.y0)};
    for (uint32_t edge = 0; edge < 3; ++edge) {
      const F32 perX = y[edge] - y[(edge + 1) % 3];
      const F32 perY = x[(edge + 1) % 3] - x[edge];
      F32 lowest = perX * x[0] + perY * y[0];
      F32 highest = lowest;
      for (uint32_t corner = 1; corner < 4; ++corner) {
        lowest = min(lowest, perX * x[corner] + perY * y[corner]);
        highest = max(highest, perX * x[corner] + perY * y[corner]);
      }
      const F32 reach = (abs(perX) + abs(perY)) * kReach;
      Strip& strip = strips_[edge];
      store(&strip.perX, perX);
      store(&strip.perY, perY);
      store(&strip.lowest, lowest - reach);
      store(&strip.highest, highest + reach);
    }
  }

  /// The shapes that may touch the tile at column `x` and row `y`.
  SCORIA_INLINE uint32_t lanesNear(int32_t x, int32_t y) const {
    const auto centerX = static_cast<float>((x * kTileSize + kTileSize / 2) * kSubpixels);
    const auto centerY = static_cast<float>((y * kTileSize + kTileSize / 2) * kSubpixels);
    uint32_t lanes = kAllLanes;
    for (const Strip& strip : strips_) {
      const F32 place = load<F32>(&strip.perX) * centerX + load<F32>(&strip.perY) * centerY;
      lanes &= laneBits((place >= load<F32>(&strip.lowest)) & (place <= load<F32>(&strip.highest)));
    }
    return lanes;
  }

 private:
  struct Strip {
    Lanes<float> perX, perY, lowest, highest;
  };

  std::array<Strip, 3> strips_;
};

/// Adds `group` to the bin of each tile that one of its shapes may touch. Shape i of the group is
/// in the ith of its lanes.
SCORIA_INLINE void bin(BinWriter& bins, const ShapeGroup& group, const Outlines& outlines) {
  const I32 minX = outlines.minX >> kTileBits;
  const I32 minY = outlines.minY >> kTileBits;
  const I32 maxX = outlines.maxX >> kTileBits;
  const I32 maxY = outlines.maxY >> kTileBits;
  const uint32_t present = group.lanes;
  const bool hasLarge = (laneBits(min(maxX - minX, maxY - minY) >= 2) & present) != 0;
  EdgeStrips strips;
  if (hasLarge) strips.measure(outlines, group.kind != ShapeKind::Triangle);
  // Neighbours mostly share their tiles, so the tiles of one shape settle several.
  uint32_t visited = 0;
  for (uint32_t pending = present; pending != 0;) {
    const int lane = std::countr_zero(pending);
    const PixelRect tiles = {minX[lane], minY[lane], maxX[lane], maxY[lane]};
    for (int32_t y = tiles.minY; y <= tiles.maxY; ++y) {
      const uint32_t inRow = laneBits((minY <= y) & (maxY >= y)) & present;
      for (int32_t x = tiles.minX; x <= tiles.maxX; ++x) {
        uint32_t lanes = laneBits((minX <= x) & (maxX >= x)) & inRow;
        if ((lanes & visited) != 0) continue;
        if (hasLarge) lanes &= strips.lanesNear(x, y);
        if (lanes != 0) bins.add(x, y, group, lanes);
      }
    }
    visited |= 1u << lane;
    pending &= ~laneBits((minX >= tiles.minX) & (maxX <= tiles.maxX) & (minY >= tiles.minY) &
                         (maxY <= tiles.maxY));
  }
}

SCORIA_END_KERNELS
