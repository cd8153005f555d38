// Numbers the frames of the process from 0, for a pixel's history.
//
// Once there has been a swapchain, each present ends a frame, so the numbers are those of the files
// that SCORIA_CAPTURE writes. Until then each submission that renders is a frame, which gives
// frames to a program that never presents. The count starts again with the first swapchain.
//
// Any thread may call anything here. Nothing happens unless SCORIA_PIXEL is set.
#pragma once

#include <cstdint>

namespace scoria::raster {

struct PlaceInFrames {
  uint64_t frame = 0;
  /// Among the renderings of that frame.
  uint64_t rendering = 0;
};

/// Counts a rendering that begins.
PlaceInFrames noteRendering();
/// A submission with at least one rendering has ended.
void noteRenderingSubmission();
void noteSwapchain();
void notePresent();

}  // namespace scoria::raster
