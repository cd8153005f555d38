#pragma once

#include <algorithm>
#include <cstdint>

#include "rasterizer/work/work.h"

namespace scoria::raster {

/// The side of a tile, in pixels. Tiles start at multiples of it.
inline constexpr int32_t kTileBits = 6;
inline constexpr int32_t kTileSize = 1 << kTileBits;

/// A rectangle of pixels, with both ends included.
struct PixelRect {
  int32_t minX = 0;
  int32_t minY = 0;
  int32_t maxX = -1;
  int32_t maxY = -1;

  /// The part of `rect` that an image can hold.
  static PixelRect of(const VkRect2D& rect);

  bool operator==(const PixelRect&) const = default;
  bool empty() const { return minX > maxX || minY > maxY; }
  bool contains(VkOffset2D pixel) const {
    return pixel.x >= minX && pixel.x <= maxX && pixel.y >= minY && pixel.y <= maxY;
  }
  uint32_t width() const { return static_cast<uint32_t>(maxX - minX + 1); }
  uint32_t height() const { return static_cast<uint32_t>(maxY - minY + 1); }

  PixelRect operator&(const PixelRect& other) const {
    return {std::max(minX, other.minX), std::max(minY, other.minY), std::min(maxX, other.maxX),
            std::min(maxY, other.maxY)};
  }
};

/// Some rows of some layers of a tile. By default it is all of them.
struct TilePart {
  uint32_t tile = 0;
  /// Counted from the tile's top. They hold whole blocks.
  int32_t firstRow = 0;
  int32_t lastRow = kTileSize - 1;
  uint32_t firstLayer = 0;
  uint32_t endLayer = UINT32_MAX;

  /// Its share of the tile's pixels.
  PixelRect of(const PixelRect& pixels) const {
    return {pixels.minX, pixels.minY + firstRow, pixels.maxX, pixels.minY + lastRow};
  }
};

class TileWatcher;

/// A rendering, with its extent cut to what every attachment holds. Whatever stays within `area`,
/// `layers` and `maxSamples` stays within the attachments.
struct Framebuffer {
  Framebuffer() = default;
  explicit Framebuffer(const Rendering& rendering);

  /// Under multiview, only the layers of the views are.
  bool isRendered(uint32_t layer) const {
    return layer < layers && (rendering.viewMask == 0 || (rendering.viewMask >> layer & 1) != 0);
  }
  bool isClearedBy(const AttachmentClear& clear, uint32_t layer) const {
    if (rendering.viewMask != 0) return isRendered(layer);
    return layer >= clear.rect.baseArrayLayer &&
           layer - clear.rect.baseArrayLayer < clear.rect.layerCount;
  }
  /// A bit for each ViewIndex that draws run with.
  uint32_t views() const { return std::max(rendering.viewMask, 1u); }

  Rendering rendering;
  PixelRect area;
  uint32_t layers = 0;
  uint32_t maxSamples = kMaxSamples;
  /// Over all attachments and samples.
  uint32_t pixelBytes = 0;
  /// A bit for each colour attachment that is there.
  uint32_t colorMask = 0;
  /// Some attachment is cleared at the start, or resolved at the end.
  bool clears = false;
  bool resolves = false;
  /// Null unless a pixel's history is being taken.
  TileWatcher* watcher = nullptr;
};

}  // namespace scoria::raster
