#include "rasterizer/tiles/tile_worker.h"

#include <algorithm>
#include <utility>

#include "rasterizer/tiles/tile_watcher.h"

namespace scoria::raster {
namespace {

Drawing drawingOf(std::span<const BinEntry> entries) {
  constexpr size_t kManyEntries = 8;
  if (entries.empty()) return Drawing::None;
  // A bin set of one dense mesh mostly draws a thin strip of a tile.
  const bool isScattered =
      entries.size() >= kManyEntries && entries.front().group->draw != entries.back().group->draw;
  return isScattered ? Drawing::AllOver : Drawing::Some;
}

bool mayWriteDepth(const BinEntry& entry) {
  return entry.group->kind == ShapeKind::Clear || entry.group->draw->state->tests.writesDepth;
}

}  // namespace

void TileWorker::run(const Bins& bins, const TilePart& part, TileVisit visit, uint32_t samples) {
  const Framebuffer& framebuffer = target_.framebuffer();
  const PixelRect tile = bins.pixelsOf(part.tile);
  const std::span<const BinEntry> entries = reader_.read(bins, part.tile, framebuffer.layers > 1);
  const auto startOf = [&](uint32_t layer) {
    if (layer == 0) return entries.begin();
    if (layer == framebuffer.layers) return entries.end();
    return std::ranges::partition_point(
        entries, [&](const BinEntry& entry) { return entry.group->layer < layer; });
  };
  auto next = startOf(part.firstLayer);
  const uint32_t endLayer = std::min(part.endLayer, framebuffer.layers);
  for (uint32_t layer = part.firstLayer; layer < endLayer; ++layer) {
    const auto first = std::exchange(next, startOf(layer + 1));
    if (first == next && !(framebuffer.isRendered(layer) && (visit.first || visit.last))) continue;
    target_.open(tile, part.of(tile), layer, visit, drawingOf({first, next}));
    drawLayer({first, next}, samples);
    target_.close(std::any_of(first, next, mayWriteDepth));
  }
  tally_.countInto(nullptr);
}

void TileWorker::drawLayer(std::span<const BinEntry> entries, uint32_t samples) {
  while (!entries.empty()) {
    if (entries[0].group->kind == ShapeKind::Clear) {
      target_.clear(*entries[0].group->clear);
      entries = entries.subspan(1);
      continue;
    }
    const auto clear = std::ranges::find(entries, ShapeKind::Clear,
                                         [](const BinEntry& entry) { return entry.group->kind; });
    std::unique_ptr<TileRenderer>& renderer = renderers_[samples == 1 ? 0 : samples <= 4 ? 1 : 2];
    if (renderer == nullptr) renderer = kernels_.makeTileRenderer(samples);
    const TileJob job = {target_, thread_, tally_};
    if (TileWatcher* watcher = target_.framebuffer().watcher) {
      watcher->draw(*renderer, job, {entries.begin(), clear});
    } else {
      renderer->draw(job, {entries.begin(), clear});
    }
    entries = {clear, entries.end()};
  }
}

}  // namespace scoria::raster
