#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <span>
#include <vector>

namespace scoria::raster {

/// One bin set can fill while another is drawn, and both can be drawn at once.
inline constexpr uint8_t kBinSetsInFlight = 2;

/// Lets several bin sets be drawn at once, while each tile sees them in order and on one thread at
/// a time.
///
/// Each tile has a queue of the bin sets that have something for it. A thread that takes a tile
/// from a bin set holds a ticket, which is good for drawing the oldest in that queue. No thread
/// waits: one that finds the tile in use leaves its ticket to the thread that is there (flat
/// combining).
///
///   thread A:  redeems, tickets 0 -> 1   draws the older ...   2 -> 1, draws the newer   1 -> 0
///   thread B:                            redeems, 1 -> 2, and goes on to another tile
class TileOrder {
 public:
  void reset(uint32_t tiles) {
    if (tiles > tiles_.size()) tiles_ = std::vector<Tile>(tiles);
    for (Tile& tile : std::span(tiles_).first(tiles)) {
      tile.queued = 0;
      tile.begun.store(0, std::memory_order_relaxed);
    }
  }

  /// Bin sets queue in API order, on one thread at a time.
  void enqueue(uint32_t tile, uint8_t binSet) {
    Tile& own = tiles_[tile];
    own.binSets[own.queued++ % kBinSetsInFlight] = binSet;
  }
  /// These two are for the thread that may enqueue.
  bool wasEverQueued(uint32_t tile) const { return tiles_[tile].queued != 0; }
  bool hasQueue(uint32_t tile) const { return tiles_[tile].queued != tiles_[tile].begun; }

  /// Call it once after each `enqueue`, from any thread. It calls `draw(binSet, isFirst)` for the
  /// tile's oldest bin set, and again for each ticket that is left to it meanwhile.
  template <typename Draw>
  void redeemTicket(uint32_t tile, const Draw& draw) {
    Tile& own = tiles_[tile];
    if (own.tickets++ != 0) return;
    do {
      const uint32_t place = own.begun++;
      draw(own.binSets[place % kBinSetsInFlight], place == 0);
    } while (--own.tickets != 0);
  }

 private:
  struct Tile {
    /// Handed in, and not yet drawn to the end.
    std::atomic<uint32_t> tickets = 0;
    /// The head and the tail of the ring `binSets`.
    std::atomic<uint32_t> begun = 0;
    uint32_t queued = 0;
    std::array<uint8_t, kBinSetsInFlight> binSets{};
  };

  std::vector<Tile> tiles_;
};

}  // namespace scoria::raster
