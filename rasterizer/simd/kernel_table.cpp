#include "rasterizer/simd/kernel_table.h"

namespace scoria::raster::SCORIA_ISA {

const Kernels kKernels = {
    .widenIndices = widenIndices,
    .findRestart = findRestart,
    .rangeOfIndices = rangeOfIndices,
    .mapIndices = mapIndices,
    .setUpTriangles = setUpTriangles,
    .setUpOutlines = setUpOutlines,
    .setUpLines = setUpLines,
    .setUpPoints = setUpPoints,
    .binShapes = binShapes,
    .makeTileRenderer = makeTileRenderer,
};

}  // namespace scoria::raster::SCORIA_ISA
