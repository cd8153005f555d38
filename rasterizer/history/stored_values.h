// Reads what attachments hold at one pixel, as numbers.
#pragma once

#include <string>
#include <vector>

#include "rasterizer/history/events.h"
#include "rasterizer/tiles/tile_target.h"

namespace scoria::raster {

/// "color0" to "color7", "depth" or "stencil".
std::string nameOfPlane(uint32_t plane);

/// The channels that the format has, as a shader would read them: sRGB comes out linear.
std::vector<double> unpackTexel(VkFormat format, const Texel& texel);

/// What a plane of this format holds once it has been cleared to `value`.
NamedValue clearedValue(uint32_t plane, VkFormat format, const VkClearColorValue& value);

/// Appends a plane's value to those of each of its samples, and makes room for them if need be.
void readPixel(uint32_t plane, const Surface& surface, VkOffset2D pixel, uint32_t slice,
               std::vector<NamedValues>& bySample);

}  // namespace scoria::raster
