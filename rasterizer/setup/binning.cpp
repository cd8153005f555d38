// Finds the tiles that the shapes of a group touch.
#include "rasterizer/setup/binning.h"

#include "rasterizer/setup/shape_vectors.h"
#include "rasterizer/simd/kernel_table.h"

SCORIA_BEGIN_KERNELS
namespace {

/// Tells the tiles that large shapes miss although their bounds touch them: a shape lies within the
/// strip along each of its edges that reaches to its farthest corner.
class EdgeStrips {
 public:
  explicit EdgeStrips(const ShapeGroup& group) : count_(group.count) {
    std::array<const Shape*, kLanes> shapes;
    for (uint32_t lane = 0; lane < kLanes; ++lane) {
      shapes[lane] = group.shapes() + (lane < count_ ? lane : 0);
    }
    for (uint32_t first = 0; first < count_; first += kRegisterLanes) {
      measure(first, loadFigures(&shapes[first]).corners, group.kind != ShapeKind::Triangle);
    }
  }

  /// The shapes that may touch the tile at column `x` and row `y`.
  SCORIA_INLINE uint32_t lanesNear(int32_t x, int32_t y) const {
    const auto centerX = static_cast<float>((x * kTileSize + kTileSize / 2) * kSubpixels);
    const auto centerY = static_cast<float>((y * kTileSize + kTileSize / 2) * kSubpixels);
    uint32_t lanes = 0;
    for (uint32_t first = 0; first < count_; first += kRegisterLanes) {
      Ints isNear = ints(-1);
      for (const Strip& strip : strips_[first / kRegisterLanes]) {
        const Floats place = strip.perX * centerX + strip.perY * centerY;
        isNear &= (place >= strip.lowest) & (place <= strip.highest);
      }
      lanes |= laneBits(isNear) << first;
    }
    return lanes;
  }

 private:
  struct Strip {
    Floats perX, perY, lowest, highest;
  };

  SCORIA_INLINE void measure(uint32_t first, const ScreenCorners& c, bool hasFourthCorner) {
    // The margin is far more than rounding, or a Bresenham line's ends, can need.
    constexpr float kReach = (kTileSize / 2 + 4) * kSubpixels;
    const Floats x[] = {toFloats(c.x0), toFloats(c.x1), toFloats(c.x2),
                        toFloats(hasFourthCorner ? c.x3() : c.x0)};
    const Floats y[] = {toFloats(c.y0), toFloats(c.y1), toFloats(c.y2),
                        toFloats(hasFourthCorner ? c.y3() : c.y0)};
    for (uint32_t edge = 0; edge < 3; ++edge) {
      const Floats perX = y[edge] - y[(edge + 1) % 3];
      const Floats perY = x[(edge + 1) % 3] - x[edge];
      Floats lowest = perX * x[0] + perY * y[0];
      Floats highest = lowest;
      for (uint32_t corner = 1; corner < 4; ++corner) {
        lowest = min(lowest, perX * x[corner] + perY * y[corner]);
        highest = max(highest, perX * x[corner] + perY * y[corner]);
      }
      const Floats reach = (abs(perX) + abs(perY)) * kReach;
      strips_[first / kRegisterLanes][edge] = {perX, perY, lowest - reach, highest + reach};
    }
  }

  uint32_t count_;
  std::array<std::array<Strip, 3>, kLanes / kRegisterLanes> strips_;
};

/// The first and last tile of each shape.
struct TileRanges {
  I16 minX, minY, maxX, maxY;

  /// The shapes whose ranges lie within a rectangle of tiles.
  SCORIA_INLINE uint32_t lanesWithin(int16_t left, int16_t top, int16_t right,
                                     int16_t bottom) const {
    return ~laneBits((minX - left) | (right - maxX) | (minY - top) | (bottom - maxY));
  }
  SCORIA_INLINE uint32_t lanesTouching(int16_t x, int16_t y) const {
    return ~laneBits((x - minX) | (maxX - x) | (y - minY) | (maxY - y));
  }
  SCORIA_INLINE uint32_t lanesStartingAt(int16_t x, int16_t y) const {
    return laneBits((minX | minY << 8) == static_cast<int16_t>(x | y << 8));
  }
};

/// Adds `group` to the bins of its shapes' ranges, for the lanes that `lanesNear(x, y)` allows.
/// Each tile gets one entry, with all the shapes that touch it.
template <typename LanesNear>
SCORIA_INLINE void binRanges(BinWriter& bins, const ShapeGroup& group, const TileRanges& inMemory,
                             const LanesNear& lanesNear) {
  const TileRanges ranges = inMemory;
  const auto at = [](const I16& values, int lane) {
    return load<int16_t>(reinterpret_cast<const int16_t*>(&values) + lane);
  };
  const uint32_t present = (1u << group.count) - 1;
  const auto add = [&](int16_t x, int16_t y, uint32_t lanes) {
    lanes &= lanesNear(x, y);
    if (lanes != 0) bins.add(x, y, group, lanes);
  };
  // First the tiles where some shape starts, which for small shapes are all there are.
  for (uint32_t pending = present; pending != 0;) {
    const int16_t x = at(inMemory.minX, std::countr_zero(pending));
    const int16_t y = at(inMemory.minY, std::countr_zero(pending));
    pending &= ~ranges.lanesStartingAt(x, y);
    add(x, y, present & ranges.lanesTouching(x, y));
  }
  // Neighbours mostly share their tiles, so the other tiles of one shape settle several.
  uint32_t visited = 0;
  uint32_t pending = present & laneBits((ranges.minX - ranges.maxX) | (ranges.minY - ranges.maxY));
  while (pending != 0) {
    const int lane = std::countr_zero(pending);
    const int16_t left = at(inMemory.minX, lane);
    const int16_t top = at(inMemory.minY, lane);
    const int16_t right = at(inMemory.maxX, lane);
    const int16_t bottom = at(inMemory.maxY, lane);
    for (int16_t y = top; y <= bottom; ++y) {
      for (auto x = static_cast<int16_t>(y == top ? left + 1 : left); x <= right; ++x) {
        const uint32_t lanes = present & ranges.lanesTouching(x, y);
        if ((lanes & (visited | ranges.lanesStartingAt(x, y))) == 0) add(x, y, lanes);
      }
    }
    visited |= 1u << lane;
    pending &= ~ranges.lanesWithin(left, top, right, bottom);
  }
}

/// It is not inlined, so that small shapes pay nothing for it.
[[gnu::noinline]] void binLarge(BinWriter& bins, const ShapeGroup& group,
                                const TileRanges& ranges) {
  const EdgeStrips strips(group);
  binRanges(bins, group, ranges, [&](int32_t x, int32_t y) { return strips.lanesNear(x, y); });
}

/// The columns, or if `kAxis` is 1 the rows, of the tiles of kLanes pixels.
template <size_t kAxis>
SCORIA_INLINE I16 tilesOf(const uint32_t* pixels) {
  return shuffle<Strided<2, kAxis>, kLanes>(load<I16>(pixels), load<I16>(pixels + kLanes / 2)) >>
         kTileBits;
}

}  // namespace

void bin(BinWriter& bins, const ShapeGroup& group, const uint32_t* minPixels,
         const uint32_t* maxPixels) {
  const TileRanges ranges = {tilesOf<0>(minPixels), tilesOf<1>(minPixels), tilesOf<0>(maxPixels),
                             tilesOf<1>(maxPixels)};
  const I16 extent = min<I16>(ranges.maxX - ranges.minX, ranges.maxY - ranges.minY);
  if ((laneBits(1 - extent) & ((1u << group.count) - 1)) != 0) return binLarge(bins, group, ranges);
  binRanges(bins, group, ranges, [](int32_t, int32_t) { return kAllLanes; });
}

void binShapes(BinWriter& bins, const ShapeGroup& group) {
  Lanes<uint32_t> minPixels{};
  Lanes<uint32_t> maxPixels{};
  for (uint32_t lane = 0; lane < group.count; ++lane) {
    minPixels[lane] = group.shapes()[lane].minPixel;
    maxPixels[lane] = group.shapes()[lane].maxPixel;
  }
  bin(bins, group, minPixels.data(), maxPixels.data());
}

SCORIA_END_KERNELS
