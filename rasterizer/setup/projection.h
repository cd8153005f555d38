// Vulkan "Coordinate Transformations" and "Controlling the Viewport": from clip space to the
// screen.
//
// The kernels project a register of vertices at a time, and the clipper one. A clipped triangle
// must meet its unclipped neighbour without a gap, so both need the same bits. They get them by
// sharing these functions, in which `Real` is `Floats` or `float`.
#pragma once

#include "rasterizer/simd/vectors.h"
#include "rasterizer/state/prepared_state.h"

SCORIA_BEGIN_KERNELS

template <typename Real>
struct Projected {
  /// In subpixels. `roundToInt` snaps them.
  Real x, y;
  Real inverseW;
};

template <typename Real>
SCORIA_INLINE Projected<Real> projectToScreen(const PreparedViewport& viewport, Real x, Real y,
                                              Real w) {
  const Real inverseW = 1.0f / w;
  return {x * inverseW * viewport.scaleX + viewport.centerX,
          y * inverseW * viewport.scaleY + viewport.centerY, inverseW};
}

template <typename Real>
SCORIA_INLINE Real projectDepth(const PreparedViewport& viewport, Real z, Real w) {
  return z / w * viewport.depthScale + viewport.depthOffset;
}

SCORIA_END_KERNELS
