// The two places where a pixel's history looks into the drawing of a tile.
#pragma once

#include <span>

#include "rasterizer/tiles/tile_renderer.h"

namespace scoria::raster {

/// Stands between the bins and the tile renderer. Any threads may call it at once.
class TileWatcher {
 public:
  virtual ~TileWatcher() = default;

  /// Takes the place of `renderer.draw`, and must draw every shape once and in order.
  virtual void draw(TileRenderer& renderer, const TileJob& job,
                    std::span<const BinEntry> entries) = 0;
};

/// Sees the packets of each call of the fragment shader, twice. Their fragments are one pixel each.
class PacketWatcher {
 public:
  virtual ~PacketWatcher() = default;

  /// Straight after the shader, which has taken the lanes that it terminated out of `lanes`.
  virtual void sawOutputs(std::span<const jit::FragmentPacket> packets,
                          const std::byte* outputs) = 0;
  /// After the shader's sample mask and alpha to coverage, and before any late tests.
  virtual void sawCoverage(std::span<const jit::FragmentPacket> packets) = 0;
};

}  // namespace scoria::raster
