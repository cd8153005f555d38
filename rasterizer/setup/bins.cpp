#include "rasterizer/setup/bins.h"

#include <algorithm>

#include "common/prefetch.h"

namespace scoria::raster {

void Bins::reset(const PixelRect& area) {
  for (Bin& bin : std::span(bins_).first(tilesTouched() != 0 ? tileCount_ : 0)) {
    bin.newest.store(nullptr, std::memory_order_relaxed);
    bin.weight.store(0, std::memory_order_relaxed);
  }
  tiles_ = {area.minX >> kTileBits, area.minY >> kTileBits, area.maxX >> kTileBits,
            area.maxY >> kTileBits};
  tileCount_ = area.empty() ? 0 : tiles_.width() * tiles_.height();
  tilesTouched_ = 0;
  if (tileCount_ > bins_.size()) bins_ = std::vector<Bin>(tileCount_);
}

PixelRect Bins::pixelsOf(uint32_t tile) const {
  const int32_t x = (tiles_.minX + static_cast<int32_t>(tile % tiles_.width())) * kTileSize;
  const int32_t y = (tiles_.minY + static_cast<int32_t>(tile / tiles_.width())) * kTileSize;
  return {x, y, x + kTileSize - 1, y + kTileSize - 1};
}

void Bins::add(uint32_t tile, BinChunk& chunk) {
  Bin& bin = bins_[tile];
  chunk.next = bin.newest.exchange(&chunk, std::memory_order_relaxed);
  if (chunk.next == nullptr) tilesTouched_.fetch_add(1, std::memory_order_relaxed);
  // A count that is lost to a race only changes the order in which tiles start.
  bin.weight.store(bin.weight.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
}

void BinWriter::beginJob(uint32_t number) {
  // This waits until now, since a bin set ends under the scheduler's lock.
  if (chunks_ == 0) {
    for (const uint32_t tile : touched_) open_[tile] = nullptr;
    touched_.clear();
  }
  if (open_.size() < bins_.tileCount()) open_.resize(bins_.tileCount());
  job_ = number;
}

void BinWriter::endBinSet() { chunks_ = 0; }

void BinWriter::openChunk(uint32_t tile) {
  if (open_[tile] == nullptr) touched_.push_back(tile);
  BinChunk& chunk = arena_.uninitialized<BinChunk>(1)[0];
  chunk.number = chunks_++;
  chunk.count = 0;
  bins_.add(tile, chunk);
  open_[tile] = &chunk;
}

std::span<const BinEntry> BinReader::read(const Bins& bins, uint32_t tile, bool layered) {
  runs_.clear();
  uint32_t count = 0;
  for (const BinChunk* chunk = bins.newestOf(tile); chunk != nullptr; chunk = chunk->next) {
    if (chunk->next != nullptr) prefetchBytes(chunk->next, sizeof(BinChunk));
    count += chunk->count;
    for (uint32_t end = chunk->count, first = end; end != 0; end = first) {
      const uint32_t job = chunk->jobs[end - 1];
      while (first != 0 && chunk->jobs[first - 1] == job) --first;
      runs_.push_back({uint64_t{job} << 32 | chunk->number, chunk, first, end});
    }
  }
  std::ranges::reverse(runs_);
  if (!std::ranges::is_sorted(runs_, {}, &Run::order)) std::ranges::sort(runs_, {}, &Run::order);

  if (entries_.size() < count) entries_.resize(count);
  uint32_t order = 0;
  for (const Run& run : runs_) {
    for (uint32_t i = run.first; i < run.end; ++i, ++order) {
      entries_[order] = {run.chunk->groups[i], run.chunk->lanes[i], order};
    }
  }
  const auto entries = std::span(entries_).first(count);
  const auto keyOf = [](const BinEntry& entry) {
    return uint64_t{entry.group->layer} << 32 | entry.order;
  };
  if (layered && !std::ranges::is_sorted(entries, {}, keyOf)) std::ranges::sort(entries, {}, keyOf);
  return entries;
}

}  // namespace scoria::raster
