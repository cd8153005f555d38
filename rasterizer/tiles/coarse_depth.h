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
    if (!greatest_.isKnown && !least_.isKnown) return;
    rejectKnown(depths, candidates);
    rejected_ += count - candidates.partial.count - candidates.whole.count;
  }

 private:
  /// Measuring a tile costs about as much as drawing a tenth of its blocks. It waits for this many
  /// candidates, and for twice as many each time that the last measure was of little use.
  static constexpr uint32_t kShortestPeriod = kBlocksInTile;

  /// The greatest or the least depth of each block, as the attachment encodes them.
  struct Extremes {
    /// The comparison in hand can reject by it.
    bool isWanted = false;
    bool isKnown = false;
    alignas(64) std::array<float, kBlocksInTile> ofBlock{};
  };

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
  uint32_t period_ = kShortestPeriod;
  Extremes greatest_;
  Extremes least_;
};

SCORIA_END_KERNELS
