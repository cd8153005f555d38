#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "rasterizer/geometry/planner.h"
#include "rasterizer/spin.h"
#include "rasterizer/wave.h"

namespace scoria::raster {

/// Runs the commands of a rendering, sort-middle, with two waves in flight and no barrier between
/// them. Each thread does the first of these that it can:
///
/// 1. Draw tiles of a wave that it made, since it has their shapes in its cache.
/// 2. Run the next batch of geometry into a wave that has room, a new one for choice.
/// 3. Draw tiles of any wave.
///
/// Where a wave ends depends on timing, and shows in no result.
class Waves {
 public:
  Waves(Workers& workers, ThreadStates& threads);

  void beginRendering(const Rendering& rendering);
  /// Commands that capture append to `feedback`. Throws Error, and is of no more use if it does.
  void run(std::span<const Command> commands, FeedbackBuffers& feedback, Finish finish);

 private:
  using Lock = std::unique_lock<SpinningMutex>;

  /// Where a wave stands.
  struct Progress {
    enum Phase : uint8_t {
      Free,
      Filling,
      /// It takes no more batches. It is sealed when those that it has are done.
      Full,
      Sealed,
      /// Every tile has been taken, but some are still being drawn.
      Taken,
    };

    Phase phase = Free;
    /// Counts the waves, for the job log.
    uint64_t serial = 0;
    bool isLast = false;
    /// The threads that are running one of its batches, or taking its tiles.
    uint32_t users = 0;
    uint32_t batches = 0;
    size_t spentBytes = 0;
  };

  struct Batch {
    uint8_t wave = 0;
    uint32_t number = 0;
    std::vector<Span> spans;
  };

  /// What one slot of the workers keeps.
  struct Worker {
    Worker(const Framebuffer& framebuffer, jit::ThreadState& thread) : tiles(framebuffer, thread) {}

    Batch batch;
    TileWorker tiles;
  };

  Worker& workerOf(uint32_t slot);
  std::array<uint8_t, 2> oldestFirst() const {
    return {static_cast<uint8_t>(newest_ ^ 1), newest_};
  }
  bool anyIs(Progress::Phase phase) const;

  void runRound();
  void work(uint32_t slot, const Batch* first);
  bool claimBatch(Batch& batch);
  void runBatch(Lock& lock, uint32_t slot, const Batch& batch);
  void leaveToMakers(uint32_t slot);
  bool runBatches(Lock& lock, uint32_t slot);
  bool drawTiles(Lock& lock, uint32_t slot, bool onlyOwn);
  bool awaitChange(Lock& lock);
  void advance();
  void announceChange();

  Workers& workers_;
  ThreadStates& threads_;
  std::vector<std::unique_ptr<Worker>> slots_;
  Framebuffer framebuffer_;
  TileTurns turns_;
  TaskStage tasks_{framebuffer_};
  Batch firstBatch_;
  Finish finish_ = Finish::Commands;
  std::array<Wave, 2> waves_;

  /// Rises whenever a thread might find other work than it last did.
  alignas(64) std::atomic<uint32_t> changes_ = 0;

  /// Guards the members below it.
  alignas(64) SpinningMutex mutex_;
  Planner planner_{framebuffer_, tasks_};
  std::array<Progress, 2> progress_;
  /// The wave that began to fill last.
  uint8_t newest_ = 0;
  uint64_t wavesBegun_ = 0;
  bool hasLastWave_ = false;
  bool failed_ = false;
};

}  // namespace scoria::raster
