#pragma once

#include "rasterizer/geometry/commands.h"
#include "rasterizer/setup/setup.h"

namespace scoria::raster {

/// Where some primitives came from.
struct PrimitiveSource {
  JobNumber job;
  const Span& span;
  /// Which of the command's draws.
  uint32_t drawInCommand;
  const DrawContext& draw;
};

/// Sees what one command sends to the bins, for a pixel's history. Any threads may call it at once.
class PrimitiveWatcher {
 public:
  virtual ~PrimitiveWatcher() = default;

  /// Takes the place of `setup.add`, and must add every primitive once and in order. What it puts
  /// in `arena` lasts until their tiles have been drawn.
  virtual void setUp(const PrimitiveSource& source, const Primitives& primitives, Setup& setup,
                     Arena& arena) = 0;
  virtual void sawClear(JobNumber job, const AttachmentClear& clear) = 0;
};

}  // namespace scoria::raster
