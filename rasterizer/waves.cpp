#include "rasterizer/waves.h"

#include <algorithm>
#include <utility>

#include "common/trace.h"
#include "rasterizer/job_log.h"

namespace scoria::raster {

Waves::Waves(Workers& workers, ThreadStates& threads)
    : workers_(workers),
      threads_(threads),
      slots_(workers.threads()),
      waves_{Wave(framebuffer_, threads, workers.threads()),
             Wave(framebuffer_, threads, workers.threads())} {}

Waves::Worker& Waves::workerOf(uint32_t slot) {
  if (slots_[slot] == nullptr)
    slots_[slot] = std::make_unique<Worker>(framebuffer_, threads_[slot]);
  return *slots_[slot];
}

bool Waves::anyIs(Progress::Phase phase) const {
  return progress_[0].phase == phase || progress_[1].phase == phase;
}

void Waves::beginRendering(const Rendering& rendering) {
  framebuffer_ = Framebuffer(rendering);
  for (Wave& wave : waves_) wave.beginRendering();
  turns_.reset(waves_[0].tileCount());
  for (const std::unique_ptr<Worker>& worker : slots_) {
    if (worker != nullptr) worker->tiles.forgetRendering();
  }
}

/// A round is one parallel loop, which lasts until no thread finds work. Task shaders and transform
/// feedback have parallel loops of their own, so they run between rounds.
void Waves::run(std::span<const Command> commands, FeedbackBuffers& feedback, Finish finish) {
  planner_.start(commands);
  finish_ = finish;
  hasLastWave_ = false;
  do {
    if (!planner_.isDone() && !planner_.canPlan()) tasks_.runAhead(workers_, threads_);
    runRound();
    for (const uint8_t wave : oldestFirst()) {
      if (progress_[wave].phase == Progress::Full) waves_[wave].writeCaptures(workers_, feedback);
    }
    advance();
  } while (!hasLastWave_ || anyIs(Progress::Sealed));
}

/// The first batch is planned here, so that no other thread is woken for one batch and one tile.
void Waves::runRound() {
  const Batch* first = claimBatch(firstBatch_) ? &firstBatch_ : nullptr;
  if (first != nullptr && !planner_.canPlan()) {
    const TraceScope scope("geometry");
    Lock lock(mutex_);
    runBatch(lock, 0, *std::exchange(first, nullptr));
  }
  const uint32_t tiles = waves_[0].undrawnTiles() + waves_[1].undrawnTiles();
  const uint32_t threads = workers_.threads();
  const uint32_t jobs = planner_.canPlan() ? threads : std::clamp(tiles, 1u, threads);
  workers_.forEach(jobs,
                   [&](uint32_t slot, uint32_t job) { work(slot, job == 0 ? first : nullptr); });
}

void Waves::work(uint32_t slot, const Batch* first) {
  LoggedLoop::countOnlyParts();
  Lock lock(mutex_);
  try {
    if (first != nullptr) runBatch(lock, slot, *first);
    while (!failed_ && (drawTiles(lock, slot, true) || runBatches(lock, slot) ||
                        drawTiles(lock, slot, false) || awaitChange(lock))) {
    }
  } catch (...) {
    if (!lock) lock.lock();
    failed_ = true;
    announceChange();
    throw;
  }
}

/// Plans the next batch, if a wave has room for it. Even no commands make one batch.
bool Waves::claimBatch(Batch& batch) {
  if (hasLastWave_ || (!planner_.canPlan() && !planner_.isDone())) return false;
  if (progress_[newest_].phase != Progress::Filling) {
    // The newest wave's memory is the likelier to be in a cache.
    if (!anyIs(Progress::Free)) return false;
    if (progress_[newest_].phase != Progress::Free) newest_ ^= 1;
    progress_[newest_] = {.phase = Progress::Filling, .serial = ++wavesBegun_};
  }
  Progress& progress = progress_[newest_];
  const uint64_t serial = progress.serial;
  const LoggedJob logged("plan", LoggedJob::kLocked,
                         {{"freed", serial - 2}, {"planned", serial, progress.batches}},
                         {{"planned", serial, progress.batches + 1}});
  planner_.plan(batch.spans);
  batch.wave = newest_;
  batch.number = ++progress.batches;
  ++progress.users;
  if (planner_.isDone()) {
    progress.phase = Progress::Full;
    progress.isLast = hasLastWave_ = true;
  }
  return true;
}

void Waves::runBatch(Lock& lock, uint32_t slot, const Batch& batch) {
  Wave& wave = waves_[batch.wave];
  Progress& progress = progress_[batch.wave];
  lock.unlock();
  size_t bytes = 0;
  {
    const LoggedJob logged("batch", LoggedJob::kUnlocked,
                           {{"planned", progress.serial, batch.number}},
                           {{"filled", progress.serial}});
    bytes = wave.runBatch(slot, batch.number, batch.spans);
  }
  threads_.throwIfCancelled();
  lock.lock();
  progress.spentBytes += bytes;
  if (wave.isFull(progress.spentBytes)) progress.phase = Progress::Full;
  if (--progress.users != 0) return;
  advance();
  // The round may be over without any wave having moved on.
  if (!planner_.canPlan() || progress.phase == Progress::Full) announceChange();
}

/// Rather than join a wave that is a third full, a thread ends it and starts one of its own.
void Waves::leaveToMakers(uint32_t slot) {
  Progress& progress = progress_[newest_];
  const Wave& wave = waves_[newest_];
  if (progress.phase == Progress::Filling && progress.users != 0 && anyIs(Progress::Free) &&
      wave.bytesOf(slot) == 0 && wave.isFull(3 * progress.spentBytes)) {
    progress.phase = Progress::Full;
  }
}

/// Returns whether there were any.
bool Waves::runBatches(Lock& lock, uint32_t slot) {
  Batch& batch = workerOf(slot).batch;
  leaveToMakers(slot);
  if (!claimBatch(batch)) return false;
  const TraceScope scope(slot == 0 ? "geometry" : nullptr);
  const uint32_t seen = changes_;
  do {
    runBatch(lock, slot, batch);
  } while (changes_ == seen && claimBatch(batch));
  return true;
}

/// Takes tiles of one wave until none is left or something changes. Returns false if it finds none.
bool Waves::drawTiles(Lock& lock, uint32_t slot, bool onlyOwn) {
  const std::array order = oldestFirst();
  const auto* const found = std::ranges::find_if(order, [&](uint8_t wave) {
    return progress_[wave].phase == Progress::Sealed && (!onlyOwn || waves_[wave].isMadeBy(slot));
  });
  if (found == order.end()) return false;
  const TraceScope scope(slot == 0 ? "tiles" : nullptr);
  TileWorker& worker = workerOf(slot).tiles;
  Progress& progress = progress_[*found];
  // The makers of two waves go the same way, so that the later seldom meets a tile that the earlier
  // has yet to draw. In the last wave, each slot goes where it went in the rendering before.
  const uint32_t stretch = progress.isLast ? slot : progress.users;
  const uint32_t seen = changes_;
  ++progress.users;
  lock.unlock();
  std::optional<uint32_t> tile;
  do {
    tile = waves_[*found].takeTile(stretch);
    if (!tile) break;
    turns_.takeTurn(*tile, [&](uint8_t wave, bool isFirstVisit) {
      const uint64_t serial = progress_[wave].serial;
      const LoggedJob logged("tile", LoggedJob::kUnlocked,
                             {{"sealed", serial}, {"tile", serial - 1, *tile}},
                             {{"tile", serial, *tile}, {"drawn", serial}});
      if (waves_[wave].drawTile(worker, *tile, isFirstVisit)) announceChange();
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
bool Waves::awaitChange(Lock& lock) {
  const bool willSeal = std::ranges::any_of(progress_, [](const Progress& progress) {
    return progress.phase <= Progress::Full && progress.users != 0;
  });
  const bool willFree = planner_.canPlan() && anyIs(Progress::Taken);
  if (!willSeal && !willFree) return false;
  const uint32_t seen = changes_;
  lock.unlock();
  if (!spinUntil([&] { return changes_ != seen; })) changes_.wait(seen);
  lock.lock();
  return true;
}

/// Seals and frees the waves that are ready for it. They are sealed in order.
void Waves::advance() {
  for (const uint8_t index : oldestFirst()) {
    Wave& wave = waves_[index];
    Progress& progress = progress_[index];
    if (progress.phase == Progress::Full) {
      if (progress.users != 0 || wave.hasCaptures()) return;
      const LoggedJob logged("seal", LoggedJob::kLocked,
                             {{"filled", progress.serial}, {"sealed", progress.serial - 1}},
                             {{"sealed", progress.serial}});
      const std::span tiles = wave.seal(finish_, progress.isLast, planner_.maxSamples(), turns_);
      for (const uint32_t tile : tiles) turns_.enqueue(tile, index);
      progress.phase = Progress::Sealed;
      announceChange();
    } else if (progress.phase == Progress::Taken && progress.users == 0 &&
               wave.undrawnTiles() == 0) {
      const LoggedJob logged("free", LoggedJob::kLocked, {{"drawn", progress.serial}},
                             {{"freed", progress.serial}});
      wave.clear();
      progress.phase = Progress::Free;
      announceChange();
    }
  }
}

void Waves::announceChange() {
  ++changes_;
  changes_.notify_all();
}

}  // namespace scoria::raster
