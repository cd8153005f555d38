#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "rasterizer/geometry/geometry_worker.h"
#include "rasterizer/scheduling/tile_order.h"
#include "rasterizer/scheduling/tile_parts.h"
#include "rasterizer/threads/shares.h"
#include "rasterizer/threads/thread_states.h"
#include "rasterizer/tiles/tile_worker.h"

namespace scoria::raster {

/// How much of the attachments is whole after some commands.
enum class Finish : uint8_t {
  /// The commands have run, but tiles that none of them touched may not have been cleared yet.
  Commands,
  Clears,
  /// The rendering has ended, with its resolves.
  Resolves,
  /// The same, but its last bin set is held, and is drawn with the next subpass.
  Held,
};

/// Some consecutive geometry jobs on their way to the tiles: their bins, the memory that those
/// point at, and the tiles that are still to draw. It is filled, sealed, drawn and cleared, in that
/// order.
class BinSet {
 public:
  BinSet(const Framebuffer& framebuffer, ThreadStates& threads, uint32_t workerCount)
      : framebuffer_(framebuffer), threads_(threads), geometryWorkers_(workerCount) {}

  /// Call it after the framebuffer has changed.
  void beginRendering();
  /// From here on, and in the scheduler, a tile stands for one of its parts: see tile_parts.h.
  uint32_t tileCount() const { return parts_.count(); }

  /// As `GeometryWorker::run`. All workers may call it at once.
  size_t runJob(uint32_t workerIndex, JobNumber number, std::span<const Span> job);
  /// What the geometry jobs of a worker have taken. While it fills, only that worker may ask.
  size_t bytesOf(uint32_t workerIndex) const {
    return geometryWorkers_[workerIndex] != nullptr ? geometryWorkers_[workerIndex]->spentBytes()
                                                    : 0;
  }
  /// Whether its geometry jobs should stop, once they have taken `spentBytes`.
  bool isFull(size_t spentBytes) const;

  bool hasCaptures() const;
  void writeCaptures(Workers& workers, FeedbackBuffers& feedback);
  /// Lists the tiles to draw. Its draws have at most `samples` samples.
  std::span<const uint32_t> seal(Finish finish, bool isLast, uint32_t samples,
                                 const TileOrder& order);

  /// Whether a worker made its share of the bin set or more, and so has that in its cache.
  bool isMadeBy(uint32_t workerIndex) const {
    return bytesOf(workerIndex) * geometryWorkers_.size() >= totalBytes_;
  }
  /// Hands out each listed tile once, as `Shares::take` does.
  std::optional<uint32_t> takeTile(uint32_t share);
  /// Returns whether it was the last. Any workers may draw different tiles at once.
  bool drawTile(TileWorker& worker, uint32_t tile, bool isFirstVisit);
  uint32_t undrawnTiles() const { return undrawn_; }

  void clear();

 private:
  uint32_t weightOf(uint32_t tile) const { return bins_.weightOf(tile / parts_.inTile()); }
  void putHeaviestFirst(uint64_t greatestWeight);

  const Framebuffer& framebuffer_;
  ThreadStates& threads_;
  std::vector<std::unique_ptr<GeometryWorker>> geometryWorkers_;
  std::vector<Capture> captures_;
  size_t totalBytes_ = 0;
  uint32_t samples_ = 1;
  bool isLastVisit_ = false;
  std::vector<uint32_t> tiles_;
  std::vector<uint32_t> spareTiles_;
  Shares untaken_;
  Bins bins_;
  TileParts parts_;
  alignas(64) std::atomic<uint32_t> undrawn_ = 0;
};

}  // namespace scoria::raster
