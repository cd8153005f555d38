#pragma once

#include <span>
#include <vector>

#include "rasterizer/setup/bins.h"
#include "rasterizer/simd/vectors.h"

SCORIA_BEGIN_KERNELS

/// The shapes of some bin entries as one list, in API order.
class TileShapes {
 public:
  /// Consecutive shapes of one draw, viewport and kind, which are those of `group`.
  struct Segment {
    const ShapeGroup* group;
    uint32_t end;
  };

  /// There is at least one entry.
  void assign(std::span<const BinEntry> entries);

  std::span<const Segment> segments() const { return segments_; }

  /// The shapes from `first` on. At least kLanes may be read.
  const Shape* const* from(uint32_t first) const { return &shapes_[first]; }

  /// Shapes lie all over memory that other threads wrote. Call it for each run of `count` shapes
  /// from `first` on as it is taken, and later ones will be in the cache when they are needed.
  SCORIA_INLINE void prefetchPast(uint32_t first, uint32_t count) const {
    for (const Shape* shape : std::span(from(first + kAhead), count)) __builtin_prefetch(shape);
  }

 private:
  static constexpr uint32_t kAhead = 2 * kLanes;

  std::vector<const Shape*> shapes_;
  std::vector<Segment> segments_;
};

SCORIA_END_KERNELS
