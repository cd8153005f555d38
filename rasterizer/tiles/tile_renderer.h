#pragma once

#include <span>

#include "rasterizer/setup/bins.h"
#include "rasterizer/state/tally.h"
#include "rasterizer/tiles/tile_target.h"
#include "spirv_jit/thread_state.h"

namespace scoria::raster {

class PacketWatcher;

struct TileJob {
  const TileTarget& target;
  jit::ThreadState& thread;
  Tally& tally;
  /// Null except for a shape that a pixel's history follows.
  PacketWatcher* watcher = nullptr;
};

/// Turns shapes into pixels. `Kernels` makes one for its instruction set; one thread may use it.
class TileRenderer {
 public:
  virtual ~TileRenderer() = default;

  /// Draws entries of the target's layer, none of them a clear. Throws Error.
  virtual void draw(const TileJob& job, std::span<const BinEntry> entries) = 0;
};

}  // namespace scoria::raster
