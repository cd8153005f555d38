#include "rasterizer/scheduling/scheduler.h"

#include <algorithm>
#include <utility>

#include "common/trace.h"
#include "rasterizer/threads/job_log.h"

namespace scoria::raster {

Scheduler::Scheduler(Workers& workers, ThreadStates& threads)
    : workers_(workers),
      threads_(threads),
      byWorker_(workers.threads()),
      binSets_{BinSet(framebuffer_, threads, workers.threads()),
               BinSet(framebuffer_, threads, workers.threads())} {}

Scheduler::Worker& Scheduler::workerOf(uint32_t workerIndex) {
  if (byWorker_[workerIndex] == nullptr)
    byWorker_[workerIndex] = std::make_unique<Worker>(framebuffer_, threads_[workerIndex]);
  return *byWorker_[workerIndex];
}

bool Scheduler::anyIs(Progress::Phase phase) const {
  return std::ranges::count(progress_, phase, &Progress::phase) != 0;
}

void Scheduler::beginRendering(const Rendering& rendering, TileWatcher* watcher,
                               Scheduler* earlier) {
  earlier_ = earlier;
  framebuffer_ = Framebuffer(rendering);
  framebuffer_.watcher = watcher;
  for (BinSet& binSet : binSets_) binSet.beginRendering();
  tileOrder_.reset(binSets_[0].tileCount());
  for (const std::unique_ptr<Worker>& worker : byWorker_) {
    if (worker != nullptr) worker->tiles.forgetRendering();
  }
}

bool Scheduler::hasTilesOf(const Rendering& rendering) const {
  const Framebuffer other(rendering);
  return other.area == framebuffer_.area && other.layers == framebuffer_.layers;
}

void Scheduler::drawHeld(uint32_t workerIndex, uint32_t tile) {
  if (earlier_ != nullptr) earlier_->drawHeld(workerIndex, tile);
  if (!tileOrder_.hasQueue(tile)) return;
  tileOrder_.redeemTicket(tile, [&](uint8_t binSet, bool isFirstVisit) {
    binSets_[binSet].drawTile(workerOf(workerIndex).tiles, tile, isFirstVisit);
  });
}

void Scheduler::finishHeld() {
  if (progress_[newest_].phase != Progress::Held) return;
  const BinSet& binSet = binSets_[newest_];
  if (binSet.undrawnTiles() != 0) {
    workers_.forEachApart(binSet.tileCount(), [&](uint32_t workerIndex, uint32_t tile) {
      drawHeld(workerIndex, tile);
      threads_.throwIfCancelled();
    });
  }
  release(newest_);
}

/// A round is one parallel loop, which lasts until no thread finds work. Task shaders and transform
/// feedback have parallel loops of their own, so they run between rounds.
void Scheduler::run(std::span<const Command> commands, FeedbackBuffers& feedback, Finish finish) {
  planner_.start(commands);
  finish_ = finish;
  hasLastBinSet_ = false;
  do {
    if (!planner_.isDone() && !planner_.canPlan()) tasks_.runAhead(workers_, threads_);
    runRound();
    for (const uint8_t binSet : oldestFirst()) {
      if (progress_[binSet].phase == Progress::Full)
        binSets_[binSet].writeCaptures(workers_, feedback);
    }
    advance();
  } while (!hasLastBinSet_ || anyIs(Progress::Sealed));
}

/// The first geometry job is planned here, so that no other thread is woken for one job and one
/// tile.
void Scheduler::runRound() {
  const GeometryJob* first = claimJob(firstJob_) ? &firstJob_ : nullptr;
  if (first != nullptr && !planner_.canPlan()) {
    const TraceScope scope("geometry");
    Lock lock(mutex_);
    runJob(lock, 0, *std::exchange(first, nullptr));
  }
  uint32_t tiles = 0;
  for (const uint8_t binSet : oldestFirst()) {
    if (progress_[binSet].phase != Progress::Held) tiles += binSets_[binSet].undrawnTiles();
  }
  const uint32_t threads = workers_.threads();
  const uint32_t wanted = planner_.canPlan() ? threads : std::clamp(tiles, 1u, threads);
  workers_.forEach(wanted, [&](uint32_t workerIndex, uint32_t index) {
    work(workerIndex, index == 0 ? first : nullptr);
  });
}

void Scheduler::work(uint32_t workerIndex, const GeometryJob* first) {
  LoggedLoop::countOnlyParts();
  Lock lock(mutex_);
  try {
    if (first != nullptr) runJob(lock, workerIndex, *first);
    while (!failed_) {
      if (drawTiles(lock, workerIndex, Whose::Own)) continue;
      if (runJobs(lock, workerIndex)) continue;
      if (drawTiles(lock, workerIndex, Whose::Any)) continue;
      if (!awaitChange(lock)) break;
    }
  } catch (...) {
    if (!lock) lock.lock();
    failed_ = true;
    announceChange();
    throw;
  }
}

/// Free -> Filling. Returns false if no bin set is free.
bool Scheduler::beginFilling() {
  if (!anyIs(Progress::Free)) return false;
  // The newest bin set's memory is the likelier to be in a cache.
  if (progress_[newest_].phase != Progress::Free) newest_ = otherThan(newest_);
  progress_[newest_] = {.phase = Progress::Filling, .serial = ++binSetsBegun_};
  return true;
}

/// Plans the next geometry job, if a bin set has room for it. Even no commands make one job.
bool Scheduler::claimJob(GeometryJob& job) {
  if (hasLastBinSet_ || (!planner_.canPlan() && !planner_.isDone())) return false;
  if (progress_[newest_].phase != Progress::Filling && !beginFilling()) return false;
  Progress& progress = progress_[newest_];
  const uint64_t serial = progress.serial;
  const LoggedJob logged("plan", LoggedJob::kLocked,
                         {{"freed", serial - kBinSetsInFlight}, {"planned", serial, progress.jobs}},
                         {{"planned", serial, progress.jobs + 1}});
  planner_.plan(job.spans);
  job.binSet = newest_;
  job.number = {serial, ++progress.jobs};
  ++progress.users;
  if (planner_.isDone()) {
    progress.phase = Progress::Full;
    progress.isLast = hasLastBinSet_ = true;
  }
  return true;
}

void Scheduler::runJob(Lock& lock, uint32_t workerIndex, const GeometryJob& job) {
  BinSet& binSet = binSets_[job.binSet];
  Progress& progress = progress_[job.binSet];
  lock.unlock();
  size_t bytes = 0;
  {
    // This is the name that the format of the job log has for a geometry job.
    const LoggedJob logged("batch", LoggedJob::kUnlocked,
                           {{"planned", progress.serial, job.number.inBinSet}},
                           {{"filled", progress.serial}});
    bytes = binSet.runJob(workerIndex, job.number, job.spans);
  }
  threads_.throwIfCancelled();
  lock.lock();
  progress.spentBytes += bytes;
  if (binSet.isFull(progress.spentBytes)) progress.phase = Progress::Full;
  if (--progress.users != 0) return;
  advance();
  // The round may be over without any bin set having moved on.
  if (!planner_.canPlan() || progress.phase == Progress::Full) announceChange();
}

/// Rather than join a bin set that is a third full, a thread ends it and starts one of its own.
void Scheduler::leaveToMakers(uint32_t workerIndex) {
  Progress& progress = progress_[newest_];
  const BinSet& binSet = binSets_[newest_];
  if (progress.phase == Progress::Filling && progress.users != 0 && anyIs(Progress::Free) &&
      binSet.bytesOf(workerIndex) == 0 && binSet.isFull(3 * progress.spentBytes)) {
    progress.phase = Progress::Full;
  }
}

/// Returns whether there were any.
bool Scheduler::runJobs(Lock& lock, uint32_t workerIndex) {
  GeometryJob& job = workerOf(workerIndex).job;
  leaveToMakers(workerIndex);
  if (!claimJob(job)) return false;
  const TraceScope scope(workerIndex == 0 ? "geometry" : nullptr);
  const uint32_t seen = changes_;
  do {
    runJob(lock, workerIndex, job);
  } while (changes_ == seen && claimJob(job));
  return true;
}

/// Takes tiles of one bin set until none is left or something changes. Returns false if it finds
/// none.
bool Scheduler::drawTiles(Lock& lock, uint32_t workerIndex, Whose whose) {
  const std::array order = oldestFirst();
  const auto* const found = std::ranges::find_if(order, [&](uint8_t binSet) {
    return progress_[binSet].phase == Progress::Sealed &&
           (whose == Whose::Any || binSets_[binSet].isMadeBy(workerIndex));
  });
  if (found == order.end()) return false;
  const TraceScope scope(workerIndex == 0 ? "tiles" : nullptr);
  TileWorker& worker = workerOf(workerIndex).tiles;
  Progress& progress = progress_[*found];
  // The makers of two bin sets go the same way, so that the later seldom meets a tile that the
  // earlier has yet to draw. In the last bin set, each worker goes where it went in the rendering
  // before.
  const uint32_t share = progress.isLast ? workerIndex : progress.users;
  const uint32_t seen = changes_;
  ++progress.users;
  lock.unlock();
  std::optional<uint32_t> tile;
  do {
    tile = binSets_[*found].takeTile(share);
    if (!tile) break;
    tileOrder_.redeemTicket(*tile, [&](uint8_t binSet, bool isFirstVisit) {
      const uint64_t serial = progress_[binSet].serial;
      const LoggedJob logged("tile", LoggedJob::kUnlocked,
                             {{"sealed", serial}, {"tile", serial - 1, *tile}},
                             {{"tile", serial, *tile}, {"drawn", serial}});
      if (earlier_ != nullptr) earlier_->drawHeld(workerIndex, *tile);
      if (binSets_[binSet].drawTile(worker, *tile, isFirstVisit)) announceChange();
    });
    threads_.throwIfCancelled();
  } while (changes_ == seen);
  lock.lock();
  --progress.users;
  if (!tile) progress.phase = Progress::Taken;
  advance();
  return true;
}

/// Returns false at once if no running job can make new work.
bool Scheduler::awaitChange(Lock& lock) {
  const bool willSeal = std::ranges::any_of(progress_, [](const Progress& progress) {
    const bool isUnsealed = progress.phase == Progress::Filling || progress.phase == Progress::Full;
    return isUnsealed && progress.users != 0;
  });
  const bool willFree = planner_.canPlan() && anyIs(Progress::Taken);
  if (!willSeal && !willFree) return false;
  const uint32_t seen = changes_;
  lock.unlock();
  if (!spinUntil([&] { return changes_ != seen; })) changes_.wait(seen);
  lock.lock();
  return true;
}

/// Seals and frees the bin sets that are ready for it. They are sealed in order.
void Scheduler::advance() {
  for (const uint8_t index : oldestFirst()) {
    const BinSet& binSet = binSets_[index];
    const Progress& progress = progress_[index];
    if (progress.phase == Progress::Full) {
      // Its captures are written between rounds, by `run`.
      if (progress.users != 0 || binSet.hasCaptures()) return;
      seal(index);
    } else if (progress.phase == Progress::Taken && progress.users == 0 &&
               binSet.undrawnTiles() == 0) {
      release(index);
    }
  }
}

/// Full -> Sealed or Held.
void Scheduler::seal(uint8_t index) {
  Progress& progress = progress_[index];
  const LoggedJob logged("seal", LoggedJob::kLocked,
                         {{"filled", progress.serial}, {"sealed", progress.serial - 1}},
                         {{"sealed", progress.serial}});
  const std::span tiles =
      binSets_[index].seal(finish_, progress.isLast, planner_.maxSamples(), tileOrder_);
  for (const uint32_t tile : tiles) tileOrder_.enqueue(tile, index);
  progress.phase = progress.isLast && finish_ == Finish::Held ? Progress::Held : Progress::Sealed;
  announceChange();
}

/// Taken or Held -> Free.
void Scheduler::release(uint8_t index) {
  Progress& progress = progress_[index];
  const LoggedJob logged("free", LoggedJob::kLocked, {{"drawn", progress.serial}},
                         {{"freed", progress.serial}});
  binSets_[index].clear();
  progress.phase = Progress::Free;
  announceChange();
}

void Scheduler::announceChange() {
  ++changes_;
  changes_.notify_all();
}

}  // namespace scoria::raster
