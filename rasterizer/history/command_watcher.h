#pragma once

#include <string>
#include <vector>

#include "rasterizer/geometry/primitive_watcher.h"
#include "rasterizer/history/event_log.h"

namespace scoria::raster {

/// The geometry's half of a pixel's history: it finds the primitives of one command that cover the
/// pixel, and logs an event for each.
///
/// A shape does not say which primitive it came from. So each such primitive is handed to setup
/// alone, marked by a copy of the draw's state that points at its event (`PreparedState::event`).
class CommandWatcher final : public PrimitiveWatcher {
 public:
  /// `firstDraw` is the number of the command's first draw within the rendering.
  CommandWatcher(const Framebuffer& framebuffer, VkOffset2D pixel, EventLog& log,
                 uint64_t firstDraw, std::vector<std::string> labels)
      : framebuffer_(framebuffer),
        pixel_(pixel),
        log_(log),
        firstDraw_(firstDraw),
        labels_(std::move(labels)) {}

  void setUp(const PrimitiveSource& source, const Primitives& primitives, Setup& setup,
             Arena& arena) override;
  void sawClear(JobNumber job, const AttachmentClear& clear) override;

 private:
  const Framebuffer& framebuffer_;
  VkOffset2D pixel_;
  EventLog& log_;
  uint64_t firstDraw_;
  std::vector<std::string> labels_;
};

}  // namespace scoria::raster
