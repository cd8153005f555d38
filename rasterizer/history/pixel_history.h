// A pixel's history (SCORIA_PIXEL): every primitive that covers one pixel, and what became of it.
// It watches the real drawing and repeats none of it, so it changes no pixel, count or store.
//
//   Renderer ------------> PixelHistory     numbers renderings and draws, and keeps the labels
//   a geometry job ------> CommandWatcher   finds the primitives at the pixel, logs and marks them
//   the pixel's tile ----> PixelWatcher     draws each marked shape alone, and fills in its fate
//   the rendering ends --> writeReport      prints the events in API order
//
// When it is off, the three places on the left test a null pointer.
#pragma once

#include <array>
#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/settings.h"
#include "rasterizer/history/command_watcher.h"
#include "rasterizer/history/pixel_watcher.h"

namespace scoria::raster {

/// The debug labels of a queue and those of its command buffers nest apart from each other.
enum class LabelOwner : uint8_t { Queue, Commands };

/// Serves one queue, from that queue's thread.
class PixelHistory {
 public:
  explicit PixelHistory(const PixelSettings& settings)
      : settings_(settings), pixel_{settings.x, settings.y}, tiles_(pixel_) {}

  void beginLabel(LabelOwner owner, std::string_view text);
  void endLabel(LabelOwner owner);

  /// Both return null if the rendering is of another frame, or does not hold the pixel. A command
  /// has `draws` draws, and a clear has none. The watchers last until the rendering ends.
  TileWatcher* beginRendering(const Rendering& rendering);
  PrimitiveWatcher* watchCommand(uint32_t draws);
  /// Prints the rendering's history. Call it when all its tiles have been drawn.
  void endRendering();

  void endSubmission();

 private:
  std::vector<std::string> openLabels() const;

  const PixelSettings& settings_;
  VkOffset2D pixel_;
  /// By `LabelOwner`.
  std::array<std::vector<std::string>, 2> labels_;
  bool submissionRenders_ = false;

  /// Of the rendering in hand. There is none outside the wanted frame.
  std::optional<RenderingHistory> history_;
  Framebuffer framebuffer_;
  uint64_t draws_ = 0;
  EventLog log_;
  std::deque<CommandWatcher> commands_;
  PixelWatcher tiles_;
};

}  // namespace scoria::raster
