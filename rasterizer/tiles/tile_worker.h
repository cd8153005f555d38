#pragma once

#include <array>
#include <memory>
#include <span>

#include "rasterizer/simd/kernels.h"
#include "rasterizer/tiles/tile_renderer.h"

namespace scoria::raster {

/// Draws tiles or parts of them, one at a time, on one thread.
class TileWorker {
 public:
  TileWorker(const Framebuffer& framebuffer, jit::ThreadState& thread,
             const Kernels& kernels = raster::kernels())
      : target_(framebuffer), thread_(thread), kernels_(kernels) {}

  /// Call it after the framebuffer has changed.
  void forgetRendering() { target_.forgetRendering(); }

  /// The bin's draws have at most `samples` samples. Throws Error.
  void run(const Bins& bins, const TilePart& part, TileVisit visit, uint32_t samples);

 private:
  void drawLayer(std::span<const BinEntry> entries, uint32_t samples);

  TileTarget target_;
  jit::ThreadState& thread_;
  const Kernels& kernels_;
  Tally tally_;
  BinReader reader_;
  /// For up to 1, 4 and 8 samples. Each is made when it is first needed.
  std::array<std::unique_ptr<TileRenderer>, 3> renderers_;
};

}  // namespace scoria::raster
