// Makes what a fragment shader interpolates from, for the shapes that turn out to be visible.
#pragma once

#include "rasterizer/setup/shapes.h"
#include "rasterizer/simd/vectors.h"

SCORIA_BEGIN_KERNELS

/// The shapes are of one draw and one kind. Both arrays have room for whole vectors.
void fillFragmentPrimitives(const PreparedState& state, const Shape** shapes, uint32_t count,
                            jit::FragmentPrimitive* primitives);

SCORIA_END_KERNELS
