#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <span>
#include <vector>

namespace scoria::raster {

/// Lets two waves be drawn at once, while each tile sees them in order and on one thread at a time.
/// No thread waits: one that finds a tile in use leaves its turn to the thread that is there.
class TileTurns {
 public:
  void reset(uint32_t tiles) {
    if (tiles > tiles_.size()) tiles_ = std::vector<Tile>(tiles);
    for (Tile& tile : std::span(tiles_).first(tiles)) {
      tile.queued = 0;
      tile.begun.store(0, std::memory_order_relaxed);
    }
  }

  /// Waves queue in API order, on one thread at a time. At most two may be in a tile's queue.
  void enqueue(uint32_t tile, uint8_t wave) {
    Tile& own = tiles_[tile];
    own.waves[own.queued++ % 2] = wave;
  }
  /// These two are for the thread that may enqueue.
  bool wasEverQueued(uint32_t tile) const { return tiles_[tile].queued != 0; }
  bool hasQueue(uint32_t tile) const { return tiles_[tile].queued != tiles_[tile].begun; }

  /// Call it once after each `enqueue`, from any thread. It calls `draw(wave, isFirst)` for the
  /// tile's oldest wave, and for any turn that is left to it meanwhile.
  template <typename Draw>
  void takeTurn(uint32_t tile, const Draw& draw) {
    Tile& own = tiles_[tile];
    if (own.turns++ != 0) return;
    do {
      const uint32_t place = own.begun++;
      draw(own.waves[place % 2], place == 0);
    } while (--own.turns != 0);
  }

 private:
  struct Tile {
    /// Taken and not yet finished.
    std::atomic<uint32_t> turns = 0;
    std::atomic<uint32_t> begun = 0;
    uint32_t queued = 0;
    std::array<uint8_t, 2> waves{};
  };

  std::vector<Tile> tiles_;
};

}  // namespace scoria::raster
