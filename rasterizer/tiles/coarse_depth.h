// Hierarchical Z (Greene, Kass and Miller), of one level: the greatest and the least depth that
// each block of a tile holds. A block of a shape that lies wholly beyond them is dropped before its
// coverage is worked out.
//
// They are not kept up at every write, but measured anew from the attachment once in a while. A
// stale one is still safe for as long as writes only move depths away from it: under LESS, no depth
// ever grows past the greatest. Nothing is kept from one visit to a tile to the next.
#pragma once

#include "rasterizer/tiles/coverage.h"
#include "rasterizer/tiles/depth_test.h"

SCORIA_BEGIN_KERNELS

class CoarseDepth {
 public:
  /// Call it for a new tile, and whenever anything but a depth test has written depths.
  void forget();
  /// Call it before the shapes of each state. `test` is that state's, with its writes.
  void begin(const PreparedTests& tests, const DepthTest& test, const TileTarget& target);

  /// Drops candidates whose samples would all fail the depth test. `depths` are those of their
  /// shapes, unless the tests come after the shader.
  SCORIA_INLINE void reject(const ShapeDepths& depths, Candidates& candidates) {
    if (!greatest_.isWanted && !least_.isWanted) return;
    if (seen_ >= period_) refresh();
    const uint32_t count = candidates.partial.count + candidates.whole.count;
    seen_ += count;
    if (!isKnown()) return;
    rejectKnown(depths, candidates);
    rejected_ += count - candidates.partial.count - candidates.whole.count;
  }

 private:
  /// Candidates from one measure to the next.
  static constexpr uint32_t kPeriod = 2 * kBlocksInTile;

  /// The greatest or the least depth of each block, as the attachment encodes them.
  struct Extremes {
    /// The comparison in hand can reject by it.
    bool isWanted = false;
    bool isKnown = false;
    alignas(64) std::array<float, kBlocksInTile> ofBlock{};
  };

  bool isKnown() const { return greatest_.isKnown || least_.isKnown; }
  /// Sets `pause_` by the use that the last measure was of, and returns whether that was enough.
  bool judge();
  void refresh();
  void rejectKnown(const ShapeDepths& depths, Candidates& candidates) const;

  DepthTest test_;
  /// The blocks of the tile that the render area touches.
  PixelRect blocks_;
  /// Depths may have been written since they were measured.
  bool isStale_ = false;
  /// Since the last measure.
  uint32_t seen_ = 0;
  uint32_t rejected_ = 0;
  /// How many candidates to see before the next `refresh`.
  uint32_t period_ = kPeriod;
  /// And how many before a first measure. It grows while they are of no use, as in a mesh without
  /// overdraw, and lasts from tile to tile. It changes only the time.
  uint32_t pause_ = kPeriod;
  Extremes greatest_;
  Extremes least_;
};

SCORIA_END_KERNELS
