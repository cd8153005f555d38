#pragma once

#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "rasterizer/geometry/batch_worker.h"
#include "rasterizer/geometry/planner.h"
#include "rasterizer/thread_states.h"
#include "rasterizer/tiles/tile_worker.h"

namespace scoria::raster {

/// Runs the commands of a rendering, sort-middle. A wave first runs batches of geometry in parallel
/// until their bins have spent a memory budget, and then the tiles in parallel. Where a wave ends
/// depends on timing, and shows in no result.
class Waves {
 public:
  /// How much of the attachments is whole when `run` returns.
  enum class Finish : uint8_t {
    /// The commands have run, but tiles that none of them touched may not have been cleared yet.
    Commands,
    Clears,
    /// The rendering has ended, with its resolves.
    Resolves,
  };

  Waves(Workers& workers, ThreadStates& threads);

  void beginRendering(const Rendering& rendering);
  /// Commands that capture append to `feedback`. Throws Error.
  void run(std::span<const Command> commands, FeedbackBuffers& feedback, Finish finish);

 private:
  /// What one slot of the workers keeps.
  struct Worker {
    Worker(const Framebuffer& framebuffer, Bins& bins, jit::ThreadState& thread)
        : batches(framebuffer, bins, thread), tiles(framebuffer, thread) {}

    std::vector<Span> batch;
    BatchWorker batches;
    TileWorker tiles;
  };

  Worker& workerOf(uint32_t slot);
  void runGeometry();
  void runBatches(Worker& worker, size_t bytes);
  void writeCaptures(FeedbackBuffers& feedback);
  /// Returns whether it has put the heaviest first. Otherwise they are in the order of memory.
  bool listTiles(Finish finish);
  void runTiles(Finish finish);

  Workers& workers_;
  ThreadStates& threads_;
  /// Of the wave in hand.
  size_t budgetBytes_ = 0;
  std::vector<std::unique_ptr<Worker>> slots_;
  Framebuffer framebuffer_;
  Bins bins_;
  TaskStage tasks_{framebuffer_};

  /// Guards the three members below it while batches run.
  std::mutex mutex_;
  Planner planner_{framebuffer_, tasks_};
  uint32_t batchesPlanned_ = 0;
  size_t spentBytes_ = 0;

  std::vector<Span> firstBatch_;
  std::vector<Capture> captures_;
  /// For each tile, whether this rendering has been there.
  std::vector<uint8_t> visited_;
  std::vector<uint32_t> tiles_;
};

}  // namespace scoria::raster
