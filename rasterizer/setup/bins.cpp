#include "rasterizer/setup/bins.h"

#include <algorithm>

namespace scoria::raster {
namespace {

/// No batch has as many chunks as this many bits count.
constexpr uint32_t kChunkNumberBits = 26;

}  // namespace

void Bins::reset(const PixelRect& area) {
  tiles_ = {area.minX >> kTileBits, area.minY >> kTileBits, area.maxX >> kTileBits,
            area.maxY >> kTileBits};
  tileCount_ = area.empty() ? 0 : tiles_.width() * tiles_.height();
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
  // A count that is lost to a race only changes the order in which tiles start.
  bin.weight.store(bin.weight.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
}

void Bins::take(uint32_t tile, bool layered, std::vector<const BinChunk*>& chunks,
                std::vector<BinEntry>& entries) {
  Bin& bin = bins_[tile];
  chunks.clear();
  for (const BinChunk* chunk = bin.newest; chunk != nullptr; chunk = chunk->next) {
    chunks.push_back(chunk);
  }
  bin.newest.store(nullptr, std::memory_order_relaxed);
  bin.weight.store(0, std::memory_order_relaxed);
  std::ranges::reverse(chunks);
  std::ranges::sort(chunks, {}, &BinChunk::order);

  entries.clear();
  for (const BinChunk* chunk : chunks) {
    for (uint32_t i = 0; i < chunk->count; ++i) {
      entries.push_back({chunk->groups[i], chunk->lanes[i], static_cast<uint32_t>(entries.size())});
    }
  }
  const auto keyOf = [](const BinEntry& entry) {
    return uint64_t{entry.group->layer} << 32 | entry.order;
  };
  if (layered && !std::ranges::is_sorted(entries, {}, keyOf)) std::ranges::sort(entries, {}, keyOf);
}

void BinWriter::beginBatch(uint64_t number) {
  if (open_.size() < bins_.tileCount()) open_.resize(bins_.tileCount());
  batch_ = number;
  nextOrder_ = number << kChunkNumberBits;
}

void BinWriter::openChunk(uint32_t tile) {
  BinChunk& chunk = arena_.uninitialized<BinChunk>(1)[0];
  chunk.order = nextOrder_++;
  chunk.count = 0;
  bins_.add(tile, chunk);
  open_[tile] = {&chunk, batch_};
}

}  // namespace scoria::raster
