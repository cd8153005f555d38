#pragma once

#include "rasterizer/tiles/tile_watcher.h"

namespace scoria::raster {

/// The tiles' half of a pixel's history: it finds out what becomes of the marked primitives.
///
/// Each of their shapes is drawn in a call of its own. The tile renderer then has no later shape to
/// hide it behind, and too few to speculate on, so it is tested, shaded and blended there and then.
/// The attachments are read before and after. Nothing is drawn or shaded twice.
class PixelWatcher final : public TileWatcher {
 public:
  explicit PixelWatcher(VkOffset2D pixel) : pixel_(pixel) {}

  void draw(TileRenderer& renderer, const TileJob& job, std::span<const BinEntry> entries) override;

 private:
  /// `entry` has one shape.
  void follow(TileRenderer& renderer, const TileJob& job, const BinEntry& entry) const;

  VkOffset2D pixel_;
};

}  // namespace scoria::raster
