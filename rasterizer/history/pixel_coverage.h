// What a shape is at one pixel. The answers come from the very code that draws tiles, in its
// baseline build, which gives the same bits as every other.
#pragma once

#include <optional>

#include "rasterizer/history/events.h"
#include "rasterizer/setup/shapes.h"
#include "rasterizer/tiles/tile_target.h"

namespace scoria::raster {

/// The fragment that a shape has at `pixel`, if it covers any sample there. Its samples are those
/// covered before the sample mask test, with only their numbers filled in.
///
/// The shape's state must have `readsPrimitive`, and its primitive's `cornerCount` records must lie
/// in their order, one after another.
std::optional<Fragment> fragmentAt(const Shape& shape, VkOffset2D pixel, uint32_t cornerCount);

/// The depth that the depth test takes for one sample, clamped and in the attachment's precision.
/// `replacement` is the fragment shader's, if it writes one.
double depthAt(const Shape& shape, const TileTarget& target, VkOffset2D pixel, uint32_t sample,
               std::optional<float> replacement);

/// The integer that stands for a depth of 1 in a fixed-point attachment, and 1 for any other.
double depthUnitsOf(DepthFormat format);

}  // namespace scoria::raster
