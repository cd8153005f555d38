// The shapes that touch each tile. Geometry jobs add to the bins at once and in any order, without
// a lock; a tile puts its own back in API order when it is drawn.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <span>
#include <vector>

#include "common/arena.h"
#include "rasterizer/setup/shapes.h"
#include "rasterizer/state/framebuffer.h"

namespace scoria::raster {

/// The shapes of one group that touch a tile, a bit for each.
struct BinEntry {
  const ShapeGroup* group;
  uint32_t lanes;
  /// Its place in API order.
  uint32_t order;
};

/// Some entries that one thread has for one tile.
struct alignas(64) BinChunk {
  static constexpr uint32_t kCapacity = 26;

  const BinChunk* next;
  /// It rises from each of the thread's chunks to the next.
  uint32_t number;
  uint32_t count;
  std::array<uint32_t, kCapacity> jobs;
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
  /// The bins that have been added to since `reset`.
  uint32_t tilesTouched() const { return tilesTouched_.load(std::memory_order_relaxed); }

  /// The last chunk that was added to a bin.
  const BinChunk* newestOf(uint32_t tile) const {
    return bins_[tile].newest.load(std::memory_order_relaxed);
  }

 private:
  struct Bin {
    std::atomic<const BinChunk*> newest = nullptr;
    std::atomic<uint32_t> weight = 0;
  };

  PixelRect tiles_;
  uint32_t tileCount_ = 0;
  std::vector<Bin> bins_;
  alignas(64) std::atomic<uint32_t> tilesTouched_ = 0;
};

/// How one thread adds to the bins.
class BinWriter {
 public:
  BinWriter(Bins& bins, Arena& arena) : bins_(bins), arena_(arena) {}

  /// The geometry jobs of a bin set are numbered in API order.
  void beginJob(uint32_t number);
  /// Call it when the bins have been emptied, or the arena.
  void endBinSet();

  /// Adds to the tile at column `x` and row `y`. Groups come in API order.
  void add(int32_t x, int32_t y, const ShapeGroup& group, uint32_t lanes) {
    const uint32_t tile = bins_.tileAt(x, y);
    if (open_[tile] == nullptr || open_[tile]->count == BinChunk::kCapacity) [[unlikely]]
      openChunk(tile);
    BinChunk& chunk = *open_[tile];
    const uint32_t place = chunk.count++;
    chunk.jobs[place] = job_;
    chunk.lanes[place] = static_cast<uint16_t>(lanes);
    chunk.groups[place] = &group;
  }

 private:
  void openChunk(uint32_t tile);

  Bins& bins_;
  Arena& arena_;
  /// By tile, and the tiles that have one.
  std::vector<BinChunk*> open_;
  std::vector<uint32_t> touched_;
  uint32_t job_ = 0;
  uint32_t chunks_ = 0;
};

/// How one thread reads them.
class BinReader {
 public:
  /// A bin's entries, in API order, or if `layered`, by layer and then in API order.
  /// They hold until the next call.
  std::span<const BinEntry> read(const Bins& bins, uint32_t tile, bool layered);

 private:
  /// The entries of one geometry job in one chunk.
  struct Run {
    uint64_t order;
    const BinChunk* chunk;
    uint32_t first;
    uint32_t end;
  };

  std::vector<Run> runs_;
  std::vector<BinEntry> entries_;
};

}  // namespace scoria::raster
