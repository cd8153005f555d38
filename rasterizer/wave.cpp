#include "rasterizer/wave.h"

#include <algorithm>

namespace scoria::raster {
namespace {

constexpr size_t kMegabyte = size_t{1} << 20;

/// A wave should be small enough to stay in the caches, and large enough to keep every thread busy.
size_t largestBudget(size_t threads) { return std::clamp<size_t>(2 * threads, 32, 64) * kMegabyte; }

}  // namespace

size_t Wave::runBatch(uint32_t slot, uint32_t number, std::span<const Span> batch) {
  std::unique_ptr<BatchWorker>& worker = slots_[slot];
  if (worker == nullptr)
    worker = std::make_unique<BatchWorker>(framebuffer_, bins_, threads_[slot]);
  return worker->run(number, batch);
}

/// Each wave brings its tiles back into the cache, and shades what a later one may hide. So it
/// takes about as many bytes as those tiles have, which is few for a dense mesh.
bool Wave::isFull(size_t spentBytes) const {
  const size_t tileBytes = size_t{kTileSize} * kTileSize * std::max(framebuffer_.pixelBytes, 8u);
  const size_t least = std::max<size_t>(2 * slots_.size(), 4) * kMegabyte;
  return spentBytes >=
         std::min(std::max(bins_.tilesTouched() * tileBytes, least), largestBudget(slots_.size()));
}

bool Wave::hasCaptures() const {
  return std::ranges::any_of(slots_, [](const std::unique_ptr<BatchWorker>& worker) {
    return worker != nullptr && !worker->captures().empty();
  });
}

void Wave::writeCaptures(Workers& workers, FeedbackBuffers& feedback) {
  captures_.clear();
  for (const std::unique_ptr<BatchWorker>& worker : slots_) {
    if (worker == nullptr) continue;
    captures_.insert(captures_.end(), worker->captures().begin(), worker->captures().end());
    worker->captures().clear();
  }
  writeFeedback(workers, captures_, feedback);
}

std::span<const uint32_t> Wave::seal(Finish finish, bool isLast, uint32_t samples,
                                     const TileTurns& turns) {
  const auto threads = static_cast<uint32_t>(slots_.size());
  totalBytes_ = 0;
  for (uint32_t slot = 0; slot < threads; ++slot) totalBytes_ += bytesOf(slot);
  samples_ = std::min(samples, framebuffer_.maxSamples);
  isLastVisit_ = isLast && finish == Finish::Resolves;
  const bool clears = isLast && finish != Finish::Commands && framebuffer_.clears;
  const bool resolves = isLastVisit_ && framebuffer_.resolves;
  tiles_.clear();
  lateTiles_.clear();
  uint64_t totalWeight = 0;
  uint64_t greatestWeight = 0;
  for (uint32_t tile = 0; tile < bins_.tileCount(); ++tile) {
    const uint64_t weight = bins_.weightOf(tile);
    if (weight == 0 && !resolves && (!clears || turns.wasEverQueued(tile))) continue;
    // A tile that the wave before has yet to draw goes last, which leaves that to its own threads.
    (turns.hasQueue(tile) ? lateTiles_ : tiles_).push_back(tile);
    totalWeight += weight;
    greatestWeight = std::max(greatestWeight, weight);
  }
  tiles_.insert(tiles_.end(), lateTiles_.begin(), lateTiles_.end());
  // With no wave to follow, a heavy tile that started last would keep the other threads waiting.
  constexpr uint64_t kHeavyShare = 8;
  const bool heaviestFirst =
      isLast && threads > 1 && greatestWeight * threads * kHeavyShare > totalWeight;
  if (heaviestFirst) {
    std::ranges::sort(tiles_, {},
                      [&](uint32_t tile) { return uint64_t{~bins_.weightOf(tile)} << 32 | tile; });
  }
  undrawn_ = static_cast<uint32_t>(tiles_.size());
  // Otherwise threads keep apart, or they would prefetch each other's pixels away.
  untaken_.reset(undrawn_, heaviestFirst ? 1 : threads);
  return tiles_;
}

std::optional<uint32_t> Wave::takeTile(uint32_t stretch) {
  const std::optional<uint32_t> index = untaken_.take(stretch);
  return index ? std::optional(tiles_[*index]) : std::nullopt;
}

bool Wave::drawTile(TileWorker& worker, uint32_t tile, bool isFirstVisit) {
  worker.run(bins_, tile, {isFirstVisit, isLastVisit_}, samples_);
  return --undrawn_ == 0;
}

void Wave::clear() {
  // A thread that had most of a wave to itself must not keep that much, or in time all would.
  const size_t keptBytes = 3 * largestBudget(slots_.size()) / slots_.size();
  bins_.endWave();
  for (const std::unique_ptr<BatchWorker>& worker : slots_) {
    if (worker != nullptr) worker->endWave(keptBytes);
  }
}

}  // namespace scoria::raster
