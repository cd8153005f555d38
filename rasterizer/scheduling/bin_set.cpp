#include "rasterizer/scheduling/bin_set.h"

#include <algorithm>
#include <numeric>

namespace scoria::raster {
namespace {

constexpr size_t kMegabyte = size_t{1} << 20;

/// A bin set should be small enough to stay in the caches, and large enough to keep every thread
/// busy.
size_t largestBudget(size_t threads) { return std::clamp<size_t>(2 * threads, 32, 64) * kMegabyte; }

}  // namespace

void BinSet::beginRendering() {
  bins_.reset(framebuffer_.area);
  parts_ =
      TileParts(framebuffer_, bins_.tileCount(), static_cast<uint32_t>(geometryWorkers_.size()));
}

size_t BinSet::runJob(uint32_t workerIndex, JobNumber number, std::span<const Span> job) {
  std::unique_ptr<GeometryWorker>& worker = geometryWorkers_[workerIndex];
  if (worker == nullptr)
    worker = std::make_unique<GeometryWorker>(framebuffer_, bins_, threads_[workerIndex]);
  return worker->run(number, job);
}

/// Each bin set brings its tiles back into the cache, and shades what a later one may hide. So it
/// takes about as many bytes as those tiles have, which is few for a dense mesh.
bool BinSet::isFull(size_t spentBytes) const {
  const size_t tileBytes = size_t{kTileSize} * kTileSize * std::max(framebuffer_.pixelBytes, 8u);
  const size_t least = std::max<size_t>(2 * geometryWorkers_.size(), 4) * kMegabyte;
  return spentBytes >= std::min(std::max(bins_.tilesTouched() * tileBytes, least),
                                largestBudget(geometryWorkers_.size()));
}

bool BinSet::hasCaptures() const {
  return std::ranges::any_of(geometryWorkers_, [](const std::unique_ptr<GeometryWorker>& worker) {
    return worker != nullptr && !worker->captures().empty();
  });
}

void BinSet::writeCaptures(Workers& workers, FeedbackBuffers& feedback) {
  captures_.clear();
  for (const std::unique_ptr<GeometryWorker>& worker : geometryWorkers_) {
    if (worker == nullptr) continue;
    captures_.insert(captures_.end(), worker->captures().begin(), worker->captures().end());
    worker->captures().clear();
  }
  writeFeedback(workers, captures_, feedback);
}

std::span<const uint32_t> BinSet::seal(Finish finish, bool isLast, uint32_t samples,
                                       const TileOrder& order) {
  const auto threads = static_cast<uint32_t>(geometryWorkers_.size());
  totalBytes_ = 0;
  for (uint32_t workerIndex = 0; workerIndex < threads; ++workerIndex)
    totalBytes_ += bytesOf(workerIndex);
  samples_ = std::min(samples, framebuffer_.maxSamples);
  isLastVisit_ = isLast && finish >= Finish::Resolves;
  const bool clears = isLast && finish != Finish::Commands && framebuffer_.clears;
  const bool resolves = isLastVisit_ && framebuffer_.resolves;
  tiles_.clear();
  spareTiles_.clear();
  uint64_t totalWeight = 0;
  uint64_t greatestWeight = 0;
  for (uint32_t tile = 0; tile < tileCount(); ++tile) {
    const uint64_t weight = weightOf(tile);
    if (weight == 0 && !resolves && (!clears || order.wasEverQueued(tile))) continue;
    // A tile that the bin set before has yet to draw goes last, which leaves that to its own
    // threads.
    (order.hasQueue(tile) ? spareTiles_ : tiles_).push_back(tile);
    totalWeight += weight;
    greatestWeight = std::max(greatestWeight, weight);
  }
  tiles_.insert(tiles_.end(), spareTiles_.begin(), spareTiles_.end());
  // With no bin set to follow, a heavy tile that started last would keep the other threads waiting.
  constexpr uint64_t kHeavyShare = 8;
  const bool heaviestFirst =
      isLast && threads > 1 && greatestWeight * threads * kHeavyShare > totalWeight;
  if (heaviestFirst) putHeaviestFirst(greatestWeight);
  undrawn_ = static_cast<uint32_t>(tiles_.size());
  // Otherwise threads keep apart, or they would prefetch each other's pixels away.
  untaken_.reset(undrawn_, heaviestFirst ? 1 : threads);
  return tiles_;
}

/// A counting sort into a few classes of weight. Every other thread waits for it.
void BinSet::putHeaviestFirst(uint64_t greatestWeight) {
  constexpr uint32_t kClasses = 32;
  const float scale = float{kClasses - 1} / static_cast<float>(greatestWeight);
  const auto classOf = [&](uint32_t tile) {
    return static_cast<uint32_t>(static_cast<float>(greatestWeight - weightOf(tile)) * scale);
  };
  std::array<uint32_t, kClasses> starts{};
  for (const uint32_t tile : tiles_) ++starts[classOf(tile)];
  std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), 0u);
  spareTiles_ = tiles_;
  for (const uint32_t tile : spareTiles_) tiles_[starts[classOf(tile)]++] = tile;
}

std::optional<uint32_t> BinSet::takeTile(uint32_t share) {
  const std::optional<uint32_t> index = untaken_.take(share);
  return index ? std::optional(tiles_[*index]) : std::nullopt;
}

bool BinSet::drawTile(TileWorker& worker, uint32_t tile, bool isFirstVisit) {
  const TilePart part = parts_[tile];
  if (!(part.of(bins_.pixelsOf(part.tile)) & framebuffer_.area).empty())
    worker.run(bins_, part, {isFirstVisit, isLastVisit_}, samples_);
  return --undrawn_ == 0;
}

void BinSet::clear() {
  // A thread that had most of a bin set to itself must not keep that much, or in time all would.
  const size_t keptBytes = 3 * largestBudget(geometryWorkers_.size()) / geometryWorkers_.size();
  bins_.reset(framebuffer_.area);
  for (const std::unique_ptr<GeometryWorker>& worker : geometryWorkers_) {
    if (worker != nullptr) worker->endBinSet(keptBytes);
  }
}

}  // namespace scoria::raster
