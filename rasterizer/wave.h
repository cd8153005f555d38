#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "rasterizer/geometry/batch_worker.h"
#include "rasterizer/stretches.h"
#include "rasterizer/thread_states.h"
#include "rasterizer/tile_turns.h"
#include "rasterizer/tiles/tile_worker.h"

namespace scoria::raster {

/// How much of the attachments is whole after some commands.
enum class Finish : uint8_t {
  /// The commands have run, but tiles that none of them touched may not have been cleared yet.
  Commands,
  Clears,
  /// The rendering has ended, with its resolves.
  Resolves,
};

/// Some consecutive batches on their way to the tiles: their bins, the memory that those point at,
/// and the tiles that are still to draw. It is filled, sealed, drawn and cleared, in that order.
class Wave {
 public:
  Wave(const Framebuffer& framebuffer, ThreadStates& threads, uint32_t slots)
      : framebuffer_(framebuffer), threads_(threads), slots_(slots) {}

  /// Call it after the framebuffer has changed.
  void beginRendering() { bins_.reset(framebuffer_.area); }
  uint32_t tileCount() const { return bins_.tileCount(); }

  /// As `BatchWorker::run`. All slots may call it at once.
  size_t runBatch(uint32_t slot, uint32_t number, std::span<const Span> batch);
  /// What the batches of a slot have taken. While it fills, only that slot may ask.
  size_t bytesOf(uint32_t slot) const {
    return slots_[slot] != nullptr ? slots_[slot]->spentBytes() : 0;
  }
  /// Whether its batches should stop, once they have taken `spentBytes`.
  bool isFull(size_t spentBytes) const;

  bool hasCaptures() const;
  void writeCaptures(Workers& workers, FeedbackBuffers& feedback);
  /// Lists the tiles to draw. Its draws have at most `samples` samples.
  std::span<const uint32_t> seal(Finish finish, bool isLast, uint32_t samples,
                                 const TileTurns& turns);

  /// Whether a slot made its share of the wave or more, and so has that in its cache.
  bool isMadeBy(uint32_t slot) const { return bytesOf(slot) * slots_.size() >= totalBytes_; }
  /// Hands out each listed tile once, as `Stretches::take` does.
  std::optional<uint32_t> takeTile(uint32_t stretch);
  /// Returns whether it was the last. Any slots may draw different tiles at once.
  bool drawTile(TileWorker& worker, uint32_t tile, bool isFirstVisit);
  uint32_t undrawnTiles() const { return undrawn_; }

  void clear();

 private:
  const Framebuffer& framebuffer_;
  ThreadStates& threads_;
  std::vector<std::unique_ptr<BatchWorker>> slots_;
  std::vector<Capture> captures_;
  size_t totalBytes_ = 0;
  uint32_t samples_ = 1;
  bool isLastVisit_ = false;
  std::vector<uint32_t> tiles_;
  std::vector<uint32_t> lateTiles_;
  Stretches untaken_;
  Bins bins_;
  alignas(64) std::atomic<uint32_t> undrawn_ = 0;
};

}  // namespace scoria::raster
