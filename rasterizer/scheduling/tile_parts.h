// Cuts each tile into *parts* where a rendering has too few tiles for the threads. A part is some
// layers of a strip of the tile's rows, and is what a thread takes and draws:
//
//   3 layers, in 2 groups    layer 0    layers 1, 2
//   2 strips, rows  0 to 31  | part 0 | | part 2 |
//             rows 32 to 63  | part 1 | | part 3 |
//
// Each part reads the whole bin, and each strip sets up all its shapes. So there are as few as will
// do, and mostly a tile is one part. The cuts show in no result.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "rasterizer/state/framebuffer.h"

namespace scoria::raster {

class TileParts {
 public:
  TileParts() = default;
  TileParts(const Framebuffer& framebuffer, uint32_t tiles, uint32_t threads)
      : tiles_(tiles), layers_(framebuffer.layers) {
    // A pixel's history expects one visit to that pixel's tile at a time.
    if (tiles == 0 || layers_ == 0 || threads == 1 || framebuffer.watcher != nullptr) return;
    layerGroups_ = std::clamp(kPartsAThread * threads / tiles, 1u, layers_);
    // Two threads gain less by strips than it costs to wake the second.
    const uint32_t wanted = kPartsAThread * (threads - 2) / (tiles * layerGroups_);
    strips_ = std::bit_floor(std::clamp(wanted, 1u, kMaxStrips));
  }

  /// Over all the tiles. Those of one tile are neighbours.
  uint32_t count() const { return tiles_ * inTile(); }
  uint32_t inTile() const { return layerGroups_ * strips_; }

  TilePart operator[](uint32_t part) const {
    const uint32_t group = part / strips_ % layerGroups_;
    const auto rows = static_cast<int32_t>(kTileSize / strips_);
    const int32_t firstRow = static_cast<int32_t>(part % strips_) * rows;
    return {.tile = part / inTile(),
            .firstRow = firstRow,
            .lastRow = firstRow + rows - 1,
            .firstLayer = layers_ * group / layerGroups_,
            .endLayer = layers_ * (group + 1) / layerGroups_};
  }

 private:
  /// Enough to even out unequal ones.
  static constexpr uint32_t kPartsAThread = 8;
  static constexpr uint32_t kMaxStrips = 8;

  uint32_t tiles_ = 0;
  uint32_t layers_ = 0;
  uint32_t layerGroups_ = 1;
  uint32_t strips_ = 1;
};

}  // namespace scoria::raster
