// The shapes that touch each tile. Batches add to the bins at once and in any order, without a
// lock; a tile puts its own back in API order when it is drawn.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <vector>

#include "common/arena.h"
#include "rasterizer/setup/shapes.h"
#include "rasterizer/state/framebuffer.h"

namespace scoria::raster {

/// The shapes of one group that touch a tile, a bit for each of the group's lanes.
struct BinEntry {
  const ShapeGroup* group;
  uint32_t lanes;
  /// Its place in API order.
  uint32_t order;
};

/// Some entries that one batch has for one tile.
struct alignas(64) BinChunk {
  static constexpr uint32_t kCapacity = 10;

  const BinChunk* next;
  /// The batch's number, and below it the chunk's within the batch.
  uint64_t order;
  uint32_t count;
  std::array<uint16_t, kCapacity> lanes;
  std::array<const ShapeGroup*, kCapacity> groups;
};

class Bins {
 public:
  /// Makes an empty bin for each tile that `area` touches.
  void reset(const PixelRect& area);

  uint32_t tileCount() const { return tileCount_; }
  /// The tile at column `x` and row `y` of the image.
  uint32_t tileAt(int32_t x, int32_t y) const {
    return static_cast<uint32_t>(y - tiles_.minY) * tiles_.width() +
           static_cast<uint32_t>(x - tiles_.minX);
  }
  PixelRect pixelsOf(uint32_t tile) const;

  /// Any number of threads may add at once. The chunk may still be filled afterwards.
  void add(uint32_t tile, BinChunk& chunk);
  /// How many chunks a tile has: a guess at its work.
  uint32_t weightOf(uint32_t tile) const { return bins_[tile].weight; }

  /// Empties a bin into `entries`, by layer and then in API order. `chunks` is scratch.
  void take(uint32_t tile, bool layered, std::vector<const BinChunk*>& chunks,
            std::vector<BinEntry>& entries);

 private:
  struct Bin {
    std::atomic<const BinChunk*> newest = nullptr;
    std::atomic<uint32_t> weight = 0;
  };

  PixelRect tiles_;
  uint32_t tileCount_ = 0;
  std::vector<Bin> bins_;
};

/// How one thread adds to the bins.
class BinWriter {
 public:
  BinWriter(Bins& bins, Arena& arena) : bins_(bins), arena_(arena) {}

  /// Batches are numbered in API order, from 1, and no number comes twice.
  void beginBatch(uint64_t number);

  /// Adds to the tile at column `x` and row `y`. Groups come in API order.
  void add(int32_t x, int32_t y, const ShapeGroup& group, uint32_t lanes) {
    const uint32_t tile = bins_.tileAt(x, y);
    const Open& open = open_[tile];
    if (open.batch != batch_ || open.chunk->count == BinChunk::kCapacity) openChunk(tile);
    BinChunk& chunk = *open.chunk;
    chunk.groups[chunk.count] = &group;
    chunk.lanes[chunk.count++] = static_cast<uint16_t>(lanes);
  }

 private:
  struct Open {
    BinChunk* chunk = nullptr;
    uint64_t batch = 0;
  };

  void openChunk(uint32_t tile);

  Bins& bins_;
  Arena& arena_;
  std::vector<Open> open_;
  uint64_t batch_ = 0;
  uint64_t nextOrder_ = 0;
};

}  // namespace scoria::raster
