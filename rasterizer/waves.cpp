#include "rasterizer/waves.h"

#include <algorithm>

#include "common/trace.h"

namespace scoria::raster {
namespace {

constexpr size_t kMegabyte = size_t{1} << 20;

/// A wave should be small enough to stay in the caches, and large enough to keep every thread busy.
size_t budgetFor(uint32_t threads) { return std::clamp<size_t>(2 * threads, 16, 64) * kMegabyte; }

/// Each wave brings its tiles back into the cache, and shades what a later one may hide. A dense
/// mesh visits few tiles at a time, so its waves can be smaller.
size_t budgetAfter(size_t tilesDrawn, uint32_t threads) {
  constexpr size_t kBytesForTile = 64 << 10;
  const size_t least = std::max<size_t>(2 * threads, 4) * kMegabyte;
  return std::min(std::max(tilesDrawn * kBytesForTile, least), budgetFor(threads));
}

}  // namespace

Waves::Waves(Workers& workers, ThreadStates& threads)
    : workers_(workers), threads_(threads), slots_(workers.threads()) {}

Waves::Worker& Waves::workerOf(uint32_t slot) {
  if (slots_[slot] == nullptr) {
    slots_[slot] = std::make_unique<Worker>(framebuffer_, bins_, threads_[slot]);
  }
  return *slots_[slot];
}

void Waves::beginRendering(const Rendering& rendering) {
  framebuffer_ = Framebuffer(rendering);
  bins_.reset(framebuffer_.area);
  visited_.assign(bins_.tileCount(), 0);
  for (const std::unique_ptr<Worker>& worker : slots_) {
    if (worker != nullptr) worker->tiles.forgetRendering();
  }
}

void Waves::run(std::span<const Command> commands, FeedbackBuffers& feedback, Finish finish) {
  budgetBytes_ = budgetFor(workers_.threads());
  // A thread that had most of a wave to itself must not keep that much, or in time all would.
  const size_t keptBytes = 4 * budgetBytes_ / workers_.threads();
  planner_.start(commands);
  do {
    runGeometry();
    writeCaptures(feedback);
    runTiles(planner_.isDone() ? finish : Finish::Commands);
    budgetBytes_ = budgetAfter(tiles_.size(), workers_.threads());
    for (const std::unique_ptr<Worker>& worker : slots_) {
      if (worker != nullptr) worker->batches.endWave(keptBytes);
    }
  } while (!planner_.isDone());
}

void Waves::runGeometry() {
  const TraceScope scope("geometry");
  spentBytes_ = batchesPlanned_ = 0;
  while (!planner_.isDone() && spentBytes_ < budgetBytes_) {
    if (!planner_.canPlan()) tasks_.runAhead(workers_, threads_);
    // The first batch is planned here, so that no other thread is woken if it is the only one.
    planner_.plan(firstBatch_);
    const uint32_t number = ++batchesPlanned_;
    workers_.forEach(planner_.canPlan() ? workers_.threads() : 1, [&](uint32_t slot, uint32_t job) {
      Worker& worker = workerOf(slot);
      const size_t bytes = job == 0 ? worker.batches.run(number, firstBatch_) : 0;
      runBatches(worker, bytes);
    });
  }
}

/// Runs batches until the wave is over. The worker has taken `bytes` that are not yet counted.
void Waves::runBatches(Worker& worker, size_t bytes) {
  while (true) {
    std::unique_lock lock(mutex_);
    spentBytes_ += bytes;
    if (spentBytes_ >= budgetBytes_ || !planner_.canPlan()) return;
    planner_.plan(worker.batch);
    const uint32_t number = ++batchesPlanned_;
    lock.unlock();
    bytes = worker.batches.run(number, worker.batch);
    threads_.throwIfCancelled();
  }
}

void Waves::writeCaptures(FeedbackBuffers& feedback) {
  captures_.clear();
  for (const std::unique_ptr<Worker>& worker : slots_) {
    if (worker == nullptr) continue;
    const std::vector<Capture>& own = worker->batches.captures();
    captures_.insert(captures_.end(), own.begin(), own.end());
  }
  if (!captures_.empty()) writeFeedback(workers_, captures_, feedback);
}

bool Waves::listTiles(Finish finish) {
  const bool clears = finish != Finish::Commands && framebuffer_.clears;
  const bool resolves = finish == Finish::Resolves && framebuffer_.resolves;
  tiles_.clear();
  uint64_t totalWeight = 0;
  uint64_t greatestWeight = 0;
  for (uint32_t tile = 0; tile < bins_.tileCount(); ++tile) {
    const uint64_t weight = bins_.weightOf(tile);
    if (weight != 0 || resolves || (clears && visited_[tile] == 0)) tiles_.push_back(tile);
    totalWeight += weight;
    greatestWeight = std::max(greatestWeight, weight);
  }
  // A heavy tile that started last would keep the other threads waiting.
  constexpr uint64_t kHeavyShare = 8;
  if (workers_.threads() == 1 || greatestWeight * workers_.threads() * kHeavyShare <= totalWeight) {
    return false;
  }
  std::ranges::sort(tiles_, {},
                    [&](uint32_t tile) { return uint64_t{~bins_.weightOf(tile)} << 32 | tile; });
  return true;
}

void Waves::runTiles(Finish finish) {
  const TraceScope scope("tiles");
  // Threads on neighbouring tiles would prefetch each other's pixels away.
  const auto forEach = listTiles(finish) ? &Workers::forEach : &Workers::forEachApart;
  const uint32_t samples = std::min(planner_.maxSamples(), framebuffer_.maxSamples);
  (workers_.*forEach)(static_cast<uint32_t>(tiles_.size()), [&](uint32_t slot, uint32_t index) {
    const uint32_t tile = tiles_[index];
    const TileVisit visit = {visited_[tile] == 0, finish == Finish::Resolves};
    workerOf(slot).tiles.run(bins_, tile, visit, samples);
    threads_.throwIfCancelled();
  });
  for (const uint32_t tile : tiles_) visited_[tile] = 1;
}

}  // namespace scoria::raster
