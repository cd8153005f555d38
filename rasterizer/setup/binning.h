#pragma once

#include "rasterizer/setup/bins.h"
#include "rasterizer/simd/vectors.h"

SCORIA_BEGIN_KERNELS

/// Adds `group` to the bin of each tile that one of its shapes may touch. The two arrays have the
/// bounds of its shapes, and kLanes of each may be read.
void bin(BinWriter& bins, const ShapeGroup& group, const uint32_t* minPixels,
         const uint32_t* maxPixels);

SCORIA_END_KERNELS
