// A register of shapes at a time, for the kernels of setup and of the tiles.
#pragma once

#include "rasterizer/setup/shapes.h"
#include "rasterizer/simd/columns.h"

SCORIA_BEGIN_KERNELS

/// The three corners that a `Shape` holds, in subpixels.
struct ScreenCorners {
  Ints x0, x1, x2;
  Ints y0, y1, y2;

  /// The fourth corner of a parallelogram.
  SCORIA_INLINE Ints x3() const { return x0 + x2 - x1; }
  SCORIA_INLINE Ints y3() const { return y0 + y2 - y1; }

  /// Twice the area of the three: positive if they turn clockwise on the screen. Its sign is exact.
  SCORIA_INLINE Floats doubledArea() const {
    const Floats estimate =
        toFloats(x1 - x0) * toFloats(y2 - y0) - toFloats(x2 - x0) * toFloats(y1 - y0);
    const Ints wrapped = wrappingDot(x1 - x0, y2 - y0, x0 - x2, y1 - y0);
    return abs(estimate) < 0x1p30f ? toFloats(wrapped) : estimate;
  }
};

/// Rectangles, with both ends included.
struct Bounds {
  Ints minX, minY, maxX, maxY;

  /// Negative for those that are empty.
  SCORIA_INLINE Ints emptiness() const { return (maxX - minX) | (maxY - minY); }

  SCORIA_INLINE Bounds within(const PixelRect& rect) const {
    return {max(minX, ints(rect.minX)), max(minY, ints(rect.minY)), min(maxX, ints(rect.maxX)),
            min(maxY, ints(rect.maxY))};
  }
  SCORIA_INLINE Bounds from(Ints originX, Ints originY) const {
    return {minX - originX, minY - originY, maxX - originX, maxY - originY};
  }
};

/// The first half of a `Shape`, unpacked.
struct Figures {
  ScreenCorners corners;
  Bounds pixels;
};

SCORIA_INLINE Figures loadFigures(const Shape* const* shapes) {
  const Columns x = loadColumns([&](uint32_t lane) { return &shapes[lane]->x; });
  const Columns y = loadColumns([&](uint32_t lane) { return &shapes[lane]->y; });
  return {{x.a, x.b, x.c, y.a, y.b, y.c}, {x.d & 0xffff, x.d >> 16, y.d & 0xffff, y.d >> 16}};
}

/// As in `Shape`.
struct DepthPlanes {
  Floats atFirst, perX, perY;
};

SCORIA_END_KERNELS
