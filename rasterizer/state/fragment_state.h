// Decides in what order the fragment operations run, and which may be left out.
#pragma once

#include "rasterizer/state/prepared_state.h"

namespace scoria::raster {

DepthFormat depthFormatOf(const Framebuffer& framebuffer);

/// The layout of fragments of `size` pixels.
jit::FragmentLayout fragmentLayout(const SamplePattern& samples, VkExtent2D size);

/// Fills `prepared.tests` and `prepared.shading`, given the rest. Throws Error.
void prepareFragments(PreparedState& prepared, const Framebuffer& framebuffer,
                      const Counting& counting, RoutineCache& routines, Arena& arena);

}  // namespace scoria::raster
