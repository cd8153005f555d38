// kLanes shapes at a time, for the kernels of setup and of the tiles.
#pragma once

#include "rasterizer/setup/shapes.h"
#include "rasterizer/simd/vectors.h"

SCORIA_BEGIN_KERNELS

/// The first half of a `Shape`, unpacked.
struct Outlines {
  I32 x0, x1, x2;
  I32 y0, y1, y2;
  I32 minX, minY, maxX, maxY;

  /// Twice the area of the first three corners, in subpixels: positive if they turn clockwise on
  /// the screen. Its sign is exact.
  SCORIA_INLINE F32 doubledArea() const {
    const F32 estimate = convert<F32>(x1 - x0) * convert<F32>(y2 - y0) -
                         convert<F32>(x2 - x0) * convert<F32>(y1 - y0);
    const I32 wrapped = wrappingDot(x1 - x0, y2 - y0, x0 - x2, y1 - y0);
    return abs(estimate) < 0x1p30f ? convert<F32>(wrapped) : estimate;
  }
};

SCORIA_INLINE Outlines loadOutlines(const Shape* const* shapes) {
  const Columns x = loadColumns([&](uint32_t lane) { return &shapes[lane]->x; });
  const Columns y = loadColumns([&](uint32_t lane) { return &shapes[lane]->y; });
  return {x.a, x.b, x.c, y.a, y.b, y.c, x.d & 0xffff, x.d >> 16, y.d & 0xffff, y.d >> 16};
}

SCORIA_END_KERNELS
