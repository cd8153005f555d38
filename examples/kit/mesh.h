// Indexed triangle meshes of simple surfaces.
#pragma once

#include "examples/kit/commands.h"
#include "examples/kit/maths.h"

namespace kit {

struct Vertex {
  Vec3 position;
  Vec3 normal;
  Vec2 uv;
};

/// Vertex, at locations 0 to 2.
VertexLayout vertexLayout();

struct Mesh {
  Buffer vertices;
  Buffer indices;

  void bind(const Commands& commands) const;
  void draw(const Commands& commands, uint32_t instances = 1) const;
};

/// A grid of quads over the unit square, two triangles each. The front is the side from which u
/// turns counter-clockwise into v.
void forEachGridPoint(uint32_t columns, uint32_t rows, const std::function<void(Vec2)>& addVertex,
                      const std::function<void(uint32_t)>& addIndex);
/// Such a grid, bent into a surface.
Mesh createSurface(Device& device, uint32_t columns, uint32_t rows,
                   const std::function<Vertex(Vec2)>& vertexAt);

/// Points of a unit sphere, of the unit circle's torus, and of the square from -1 to 1 at y = 0.
Vertex sphere(Vec2 uv);
Vertex torus(Vec2 uv);
Vertex ground(Vec2 uv);

}  // namespace kit
