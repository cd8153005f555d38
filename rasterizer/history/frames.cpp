#include "rasterizer/history/frames.h"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cinttypes>
#include <cstdio>
#include <optional>

#include "common/process_wide.h"
#include "common/settings.h"

namespace scoria::raster {
namespace {

struct Frames {
  void endFrame() { next = {.frame = next.frame + 1}; }

  pid_t process = getpid();
  PlaceInFrames next;
  bool hasSwapchain = false;
  uint64_t highestRendered = 0;
  bool sawWantedFrame = false;
};

/// A process that has not rendered must not read the settings, or make a `Frames`, as it exits.
constinit std::atomic<bool> hasRendered = false;

/// Asking for a frame that never comes would otherwise print nothing at all.
[[gnu::destructor]] void reportMissingFrame() {
  if (!hasRendered) return;
  const std::optional<uint32_t> wanted = settings().pixel.frame;
  const ProcessWide<Frames> frames;
  if (!wanted || frames->sawWantedFrame || getpid() != frames->process) return;
  std::fprintf(stderr,
               "scoria: no pixel history: frame %" PRIu32
               " had no rendering, and the highest that had one was frame %" PRIu64 "\n",
               *wanted, frames->highestRendered);
}

}  // namespace

PlaceInFrames noteRendering() {
  if (!settings().pixel.isOn) return {};
  const std::optional<uint32_t> wanted = settings().pixel.frame;
  const ProcessWide<Frames> frames;
  const PlaceInFrames place = frames->next;
  ++frames->next.rendering;
  frames->highestRendered = std::max(frames->highestRendered, place.frame);
  frames->sawWantedFrame |= wanted == place.frame;
  hasRendered = true;
  return place;
}

void noteRenderingSubmission() {
  if (!settings().pixel.isOn) return;
  const ProcessWide<Frames> frames;
  if (!frames->hasSwapchain) frames->endFrame();
}

void noteSwapchain() {
  if (!settings().pixel.isOn) return;
  const ProcessWide<Frames> frames;
  if (!frames->hasSwapchain) frames->next = {};
  frames->hasSwapchain = true;
}

void notePresent() {
  if (!settings().pixel.isOn) return;
  const ProcessWide<Frames> frames;
  frames->endFrame();
}

}  // namespace scoria::raster
