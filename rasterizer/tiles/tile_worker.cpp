#include "rasterizer/tiles/tile_worker.h"

#include <algorithm>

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

void TileWorker::run(Bins& bins, uint32_t tile, TileVisit visit, uint32_t samples) {
  const Framebuffer& framebuffer = target_.framebuffer();
  const std::span<const BinEntry> entries = reader_.take(bins, tile, framebuffer.layers > 1);
  auto next = entries.begin();
  for (uint32_t layer = 0; layer < framebuffer.layers; ++layer) {
    const auto first = next;
    next = layer + 1 == framebuffer.layers
               ? entries.end()
               : std::partition_point(first, entries.end(), [&](const BinEntry& entry) {
                   return entry.group->layer == layer;
                 });
    if (first == next && !(framebuffer.isRendered(layer) && (visit.first || visit.last))) continue;
    target_.open(bins.pixelsOf(tile), layer, visit, drawingOf({first, next}));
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
