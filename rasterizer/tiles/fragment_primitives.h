// Makes what a fragment shader interpolates from, for the shapes that turn out to be visible.
#pragma once

#include <algorithm>

#include "rasterizer/setup/shape_vectors.h"

SCORIA_BEGIN_KERNELS

/// Fills the planes of kLanes triangles: Vulkan "Basic Polygon Rasterization". `w` has the clip w
/// of each corner.
SCORIA_INLINE void fillPlanes(const Shape* const* shapes, const std::array<Lanes<float>, 3>& w,
                              jit::FragmentPrimitive* primitives) {
  constexpr float kPixel = kSubpixels;
  const Outlines o = loadOutlines(shapes);
  const F32 scale = kPixel / o.doubledArea();
  const F32 perX1 = convert<F32>(o.y2 - o.y0) * scale;
  const F32 perY1 = convert<F32>(o.x0 - o.x2) * scale;
  const F32 perX2 = convert<F32>(o.y0 - o.y1) * scale;
  const F32 perY2 = convert<F32>(o.x1 - o.x0) * scale;
  const F32 inverseW0 = 1.0f / load<F32>(&w[0]);
  const F32 inverseW1 = 1.0f / load<F32>(&w[1]);
  const F32 inverseW2 = 1.0f / load<F32>(&w[2]);
  const F32 change1 = inverseW1 - inverseW0;
  const F32 change2 = inverseW2 - inverseW0;
  const Columns depth = loadColumns([&](uint32_t lane) { return &shapes[lane]->depth; });

  storeColumns([&](uint32_t lane) { return &primitives[lane].weight1; }, F32{}, perX1 * inverseW1,
               perY1 * inverseW1, convert<F32>(o.x0) / kPixel);
  storeColumns([&](uint32_t lane) { return &primitives[lane].weight2; }, F32{}, perX2 * inverseW2,
               perY2 * inverseW2, convert<F32>(o.y0) / kPixel);
  storeColumns([&](uint32_t lane) { return &primitives[lane].inverseW; }, inverseW0,
               perX1 * change1 + perX2 * change2, perY1 * change1 + perY2 * change2,
               ((depth.d & int32_t{Shape::kFrontFacing}) != 0) & 1);
  storeColumns([&](uint32_t lane) { return &primitives[lane].depth; }, depth.a,
               bitCast<F32>(depth.b) * kPixel, bitCast<F32>(depth.c) * kPixel, I32{});
}

/// Both arrays have room for whole vectors.
inline void fillFragmentPrimitives(const Shape** shapes, uint32_t count,
                                   jit::FragmentPrimitive* primitives) {
  std::fill_n(shapes + count, kLanes - 1, shapes[count - 1]);
  for (uint32_t first = 0; first < count; first += kLanes) {
    const uint32_t taken = std::min(count - first, kLanes);
    std::array<Lanes<float>, 3> w;
    for (Lanes<float>& corner : w) store(&corner, splat(1.0f));
    bool hasTriangles = false;
    for (uint32_t lane = 0; lane < taken; ++lane) {
      const Shape& shape = *shapes[first + lane];
      const std::byte* vertices = shape.group().vertices;
      if (vertices == nullptr) continue;
      hasTriangles = true;
      jit::FragmentPrimitive& primitive = primitives[first + lane];
#pragma GCC unroll 3
      for (uint32_t corner = 0; corner < 3; ++corner) {
        primitive.vertices[corner] = vertices + shape.corners[corner];
        w[corner][lane] = jit::headerOf(vertices + shape.corners[corner]).position[3];
      }
    }
    if (hasTriangles) fillPlanes(shapes + first, w, primitives + first);

    for (uint32_t lane = 0; lane < taken; ++lane) {
      const Shape& shape = *shapes[first + lane];
      jit::FragmentPrimitive& primitive = primitives[first + lane];
      if (shape.group().vertices == nullptr) {
        primitive = *shape.primitive();
        continue;
      }
      primitive.w = {w[1][lane], w[2][lane]};
      primitive.inversePointSize = 0.0f;
      describePrimitive(primitive, shape.group(), shape.id);
    }
  }
}

SCORIA_END_KERNELS
