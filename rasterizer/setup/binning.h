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

/// The first and last tile of each shape.
struct TileRanges {
  I32 minX, minY, maxX, maxY;
};

/// Adds `group` to the bins of its shapes' ranges, for the lanes that `lanesNear(x, y)` allows.
template <typename LanesNear>
SCORIA_INLINE void binRanges(BinWriter& bins, const ShapeGroup& group, uint32_t present,
                             const TileRanges& ranges, const LanesNear& lanesNear) {
  const auto [minX, minY, maxX, maxY] = ranges;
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
        lanes &= lanesNear(x, y);
        if (lanes != 0) bins.add(x, y, group, lanes);
      }
    }
    visited |= 1u << lane;
    pending &= ~laneBits((minX >= tiles.minX) & (maxX <= tiles.maxX) & (minY >= tiles.minY) &
                         (maxY <= tiles.maxY));
  }
}

SCORIA_INLINE TileRanges rangesOf(const Outlines& o) {
  return {o.minX >> kTileBits, o.minY >> kTileBits, o.maxX >> kTileBits, o.maxY >> kTileBits};
}

/// The shapes of `group`, each in its lane. The other lanes have any of them.
inline Outlines outlinesOf(const ShapeGroup& group) {
  std::array<const Shape*, kLanes> shapes;
  for (uint32_t lane = 0; lane < kLanes; ++lane) {
    const int before = std::popcount(group.lanes & ((1u << lane) - 1));
    shapes[lane] = group.shapes() + std::min(before, std::popcount(group.lanes) - 1);
  }
  return loadOutlines(shapes.data());
}

/// It is not inlined, so that small shapes pay nothing for it.
[[gnu::noinline]] inline void binLarge(BinWriter& bins, const ShapeGroup& group) {
  const Outlines outlines = outlinesOf(group);
  EdgeStrips strips;
  strips.measure(outlines, group.kind != ShapeKind::Triangle);
  binRanges(bins, group, group.lanes, rangesOf(outlines),
            [&](int32_t x, int32_t y) { return strips.lanesNear(x, y); });
}

/// Adds `group` to the bin of each tile that one of its shapes may touch. `lanes` are the group's.
SCORIA_INLINE void bin(BinWriter& bins, const ShapeGroup& group, uint32_t lanes,
                       const TileRanges& ranges) {
  const I32 extent = min(ranges.maxX - ranges.minX, ranges.maxY - ranges.minY);
  if ((laneBits(extent >= 2) & lanes) != 0) return binLarge(bins, group);
  binRanges(bins, group, lanes, ranges, [](int32_t, int32_t) { return kAllLanes; });
}

SCORIA_END_KERNELS
