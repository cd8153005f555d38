#pragma once

#include "common/surface.h"
#include "rasterizer/threads/workers.h"

namespace scoria::icd::wsi {

/// If SCORIA_CAPTURE names a folder, writes a swapchain image there as the process's next PNG.
/// A failure is reported once and ends the capture.
void captureFrame(raster::Workers& workers, const Surface& image);

}  // namespace scoria::icd::wsi
