// Surfaces cut into meshlets for task and mesh shaders. meshlets.glsl has the shaders' side.
#pragma once

#include "examples/kit/mesh.h"

namespace kit {

/// A meshlet is a patch of this many quads each way: 64 vertices and 98 triangles.
inline constexpr uint32_t kMeshletQuads = 7;
inline constexpr uint32_t kMeshletTriangles = 2 * kMeshletQuads * kMeshletQuads;

struct Meshlet {
  /// A sphere around the vertices: its centre and its radius.
  Vec4 bounds;
  /// A cone around the normals: its axis and the sine of its half angle.
  Vec4 cone;
  uint32_t firstVertex = 0;
  uint32_t vertexCount = 0;
  uint32_t firstTriangle = 0;
  uint32_t triangleCount = 0;
};

struct Meshlets {
  uint32_t count = 0;
  Buffer meshlets;
  Buffer vertices;
  /// A word a triangle: three bytes that index its meshlet's vertices.
  Buffer triangles;
};

/// Like createSurface, with `columns` by `rows` meshlets.
Meshlets createMeshlets(Device& device, uint32_t columns, uint32_t rows,
                        const std::function<Vertex(Vec2)>& vertexAt);

}  // namespace kit
