// The primitive stream: what each geometry stage hands to the next, and the last one to transform
// feedback and setup.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

#include "rasterizer/stream/records.h"

namespace scoria::raster {

/// Some primitives of one draw, in API order. What it points at is a stage's scratch memory, and
/// holds only for the call that it is passed to.
struct Primitives {
  Records vertices;
  uint32_t count = 0;
  /// The vertices of one primitive.
  uint32_t cornerCount = 0;
  /// For each primitive in turn, the offsets of its vertices from `vertices.first`. They are in the
  /// order of Vulkan "Barycentric Interpolation", where the provoking vertex is the first or the
  /// last, as the mode says.
  const uint32_t* corners = nullptr;
  /// PrimitiveId of each; from a mesh shader, its place in `perPrimitive`. A vector more may be
  /// read.
  const uint32_t* ids = nullptr;
  /// Of stippled lines: whether each carries on the strip of the one before. Null for none.
  const uint8_t* continuesStrip = nullptr;
  Records perPrimitive;
  uint32_t stream = 0;
  /// Where they came from, which only a pixel's history reads. From a vertex shader: VertexIndex
  /// and InstanceIndex of each record. From a mesh shader: the workgroup, as `groupAt` counts them.
  const uint32_t* vertexIndices = nullptr;
  const uint32_t* instanceIndices = nullptr;
  uint32_t meshGroup = 0;

  const std::byte* vertex(uint32_t primitive, uint32_t corner) const {
    return vertices.first + corners[size_t{primitive} * cornerCount + corner];
  }
};

using PrimitiveConsumer = std::function<void(const Primitives&)>;

}  // namespace scoria::raster
