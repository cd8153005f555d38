#pragma once

#include "rasterizer/work/work.h"

namespace scoria::raster {

/// Whether it is certain that neither dispatch writes memory that the other touches. Vulkan lets
/// any two without a barrier between them overlap, but some programs forget the barrier.
bool areIndependent(const Dispatch& first, const Dispatch& second);

}  // namespace scoria::raster
