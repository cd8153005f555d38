// Runs the commands of a rendering on all the threads. The renderer is sort-middle (Molnar et al.):
// geometry jobs sort shapes into the bins of tiles, and then each tile is drawn on its own. Two bin
// sets are in flight with no barrier between them, and each goes round these phases:
//
//            first job           budget spent, or          its last job ends
//            is planned          no commands left          (`advance`)
//     Free -------------> Filling ---------------> Full --------------------> Sealed
//      ^                                                                        |
//      |         its last tile is drawn (`advance`)            no tile is left  |
//      +------------------------------------------- Taken <---------------------+
//
// At most one is Filling, and they are sealed in the order in which they began. On two threads:
//
//     thread A   | fill 1 | draw 1     | fill 3 | draw 3 |
//     thread B      | fill 2 | draw 2     | help draw 3  |
//
// Each thread does the first of these that it can (`work`):
//
// 1. Draw tiles of a bin set that it helped to make, since it has their shapes in its cache.
// 2. Run the next geometry job into a bin set that has room, a new one for choice.
// 3. Draw tiles of any bin set.
// 4. Wait, if a job that is running may yet make work. Otherwise it leaves.
//
// There is one lock. A thread holds it while it chooses work, and never while it does any:
//
//     under `mutex_`       the planner, each `Progress`, sealing and freeing, `TileOrder::enqueue`
//     atomics, no lock     adding to bins, taking a tile, `TileOrder::redeemTicket`, `changes_`
//     one thread's own     its `Worker`, its `GeometryWorker` in each bin set, the tile in hand
//
// `Progress::users` keeps a bin set from being sealed or freed under a thread that has let go of
// the lock. Between rounds only the queue's thread runs, and it needs no lock.
//
// Subpasses merge by having a scheduler each. The last bin set of the earlier one is Held in place
// of Sealed, and a thread that takes a tile of the later one first draws the same tile of that. So
// there is no join between them, and the tile's attachments are still in the cache.
//
// Where a bin set ends depends on timing, and shows in no result.
#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "rasterizer/geometry/planner.h"
#include "rasterizer/scheduling/bin_set.h"
#include "rasterizer/threads/spin.h"

namespace scoria::raster {

class Scheduler {
 public:
  Scheduler(Workers& workers, ThreadStates& threads);

  /// `watcher` may be null, and so may `earlier`, the subpass that this one merges with.
  void beginRendering(const Rendering& rendering, TileWatcher* watcher, Scheduler* earlier);
  /// Whether a rendering's tiles are the same as those of the one in hand.
  bool hasTilesOf(const Rendering& rendering) const;
  /// Commands that capture append to `feedback`. Throws Error, and is of no more use if it does.
  void run(std::span<const Command> commands, FeedbackBuffers& feedback, Finish finish);
  /// Draws what is left of a bin set that is Held, if there is one. Earlier subpasses go first.
  void finishHeld();

 private:
  using Lock = std::unique_lock<SpinningMutex>;

  /// Where a bin set stands.
  struct Progress {
    enum Phase : uint8_t {
      Free,
      Filling,
      /// It takes no more geometry jobs. It is sealed when those that it has are done.
      Full,
      Sealed,
      /// Sealed, but no thread takes its tiles.
      Held,
      /// Every tile has been taken, but some are still being drawn.
      Taken,
    };

    Phase phase = Free;
    /// Counts the bin sets that have begun.
    uint64_t serial = 0;
    bool isLast = false;
    /// The threads that are running one of its geometry jobs, or taking its tiles.
    uint32_t users = 0;
    uint32_t jobs = 0;
    size_t spentBytes = 0;
  };

  struct GeometryJob {
    uint8_t binSet = 0;
    JobNumber number;
    std::vector<Span> spans;
  };

  /// What one worker keeps.
  struct Worker {
    Worker(const Framebuffer& framebuffer, jit::ThreadState& thread) : tiles(framebuffer, thread) {}

    GeometryJob job;
    TileWorker tiles;
  };

  /// Which bin sets a thread will draw tiles of.
  enum class Whose : uint8_t { Own, Any };

  Worker& workerOf(uint32_t workerIndex);
  static uint8_t otherThan(uint8_t binSet) {
    static_assert(kBinSetsInFlight == 2);
    return binSet ^ 1;
  }
  std::array<uint8_t, kBinSetsInFlight> oldestFirst() const {
    return {otherThan(newest_), newest_};
  }
  bool anyIs(Progress::Phase phase) const;

  void runRound();
  void work(uint32_t workerIndex, const GeometryJob* first);
  /// Draws a tile of this and the earlier subpasses, where it is held. One thread at a time may
  /// have a tile.
  void drawHeld(uint32_t workerIndex, uint32_t tile);

  // The caller of these holds the lock. Those with a `Lock` let go of it while they work.
  bool beginFilling();
  bool claimJob(GeometryJob& job);
  void runJob(Lock& lock, uint32_t workerIndex, const GeometryJob& job);
  void leaveToMakers(uint32_t workerIndex);
  bool runJobs(Lock& lock, uint32_t workerIndex);
  bool drawTiles(Lock& lock, uint32_t workerIndex, Whose whose);
  bool awaitChange(Lock& lock);
  void advance();
  void seal(uint8_t index);
  void release(uint8_t index);

  void announceChange();

  Workers& workers_;
  ThreadStates& threads_;
  std::vector<std::unique_ptr<Worker>> byWorker_;
  Framebuffer framebuffer_;
  TileOrder tileOrder_;
  Scheduler* earlier_ = nullptr;
  TaskStage tasks_{framebuffer_};
  GeometryJob firstJob_;
  Finish finish_ = Finish::Commands;
  std::array<BinSet, kBinSetsInFlight> binSets_;

  /// Rises whenever a thread might find other work than it last did.
  alignas(64) std::atomic<uint32_t> changes_ = 0;

  /// Guards the members below it.
  alignas(64) SpinningMutex mutex_;
  Planner planner_{framebuffer_, tasks_};
  std::array<Progress, kBinSetsInFlight> progress_;
  /// The bin set that began to fill last.
  uint8_t newest_ = 0;
  uint64_t binSetsBegun_ = 0;
  bool hasLastBinSet_ = false;
  bool failed_ = false;
};

}  // namespace scoria::raster
