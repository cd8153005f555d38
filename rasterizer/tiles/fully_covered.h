#pragma once

#include <span>

#include "rasterizer/setup/shapes.h"

namespace scoria::raster {

/// Sets `fullyCoveredLanes` in packets of fragments of `size`. A quad whose primitive is
/// `primitives[i]` is of `shapes[i]`.
void markFullyCovered(const PreparedState& state, std::span<jit::FragmentPacket> packets,
                      const jit::FragmentLayout& size, const jit::FragmentPrimitive* primitives,
                      const Shape* const* shapes);

}  // namespace scoria::raster
