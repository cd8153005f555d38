// Makes what a fragment shader interpolates from, for the shapes that turn out to be visible.
#pragma once

#include <algorithm>

#include "common/prefetch.h"
#include "rasterizer/setup/shape_vectors.h"

SCORIA_BEGIN_KERNELS

/// What is read from the records and groups of kLanes triangles.
struct TriangleFacts {
  /// The clip w of each corner.
  std::array<Lanes<float>, 3> w;
  Lanes<uint32_t> primitiveId;
  /// Layer | ViewportIndex << 16.
  Lanes<uint32_t> target;
};

/// Fills all but the records of kLanes triangles: Vulkan "Basic Polygon Rasterization".
SCORIA_INLINE void fillPlanes(const Shape* const* shapes, const TriangleFacts& facts,
                              jit::FragmentPrimitive* primitives) {
  const auto& w = facts.w;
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
               bitCast<F32>(depth.b) * kPixel, bitCast<F32>(depth.c) * kPixel,
               load<I32>(&facts.primitiveId));
  storeColumns([&](uint32_t lane) { return &primitives[lane].w; }, load<F32>(&w[1]),
               load<F32>(&w[2]), F32{}, load<I32>(&facts.target));
}

/// The shader will read what a record has after the line of its position.
SCORIA_INLINE void prefetchOutputs(const std::byte* record, int32_t outputBytes) {
  for (int32_t offset = outputBytes - 1; offset >= 0; offset -= int32_t{kCacheLineBytes}) {
    __builtin_prefetch(record + offset);
  }
}

/// The shapes are of one draw. Both arrays have room for whole vectors.
inline void fillFragmentPrimitives(const PreparedState& state, const Shape** shapes, uint32_t count,
                                   jit::FragmentPrimitive* primitives) {
  const FlatInputs flatInputs(state);
  std::fill_n(shapes + count, kLanes - 1, shapes[count - 1]);
  const jit::RecordLayout& layout = state.lastStage->vertexRecord;
  const auto outputBytes = static_cast<int32_t>(layout.strideBytes - layout.headerBytes);
  TriangleFacts facts{};
  for (uint32_t first = 0; first < count; first += kLanes) {
    const uint32_t taken = std::min(count - first, kLanes);
    uint32_t pieces = 0;
    for (uint32_t lane = 0; lane < taken; ++lane) {
      const Shape& shape = *shapes[first + lane];
      const ShapeGroup& group = shape.group();
      const std::byte* vertices = group.vertices;
      if (vertices == nullptr) {
        pieces |= 1u << lane;
        continue;
      }
      jit::FragmentPrimitive& primitive = primitives[first + lane];
#pragma GCC unroll 3
      for (uint32_t corner = 0; corner < 3; ++corner) {
        const std::byte* record = vertices + shape.corners[corner];
        primitive.vertices[corner] = record;
        prefetchOutputs(record, outputBytes);
        facts.w[corner][lane] = jit::headerOf(record).position[3];
      }
      facts.primitiveId[lane] = flatInputs.fill(primitive, group, shape.id);
      facts.target[lane] = group.shaderLayer | uint32_t{group.viewport} << 16;
    }
    if (pieces != (1u << taken) - 1) fillPlanes(shapes + first, facts, primitives + first);
    for (; pieces != 0; pieces &= pieces - 1) {
      const uint32_t slot = first + static_cast<uint32_t>(std::countr_zero(pieces));
      primitives[slot] = *shapes[slot]->primitive();
    }
  }
}

SCORIA_END_KERNELS
