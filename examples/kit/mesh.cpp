#include "examples/kit/mesh.h"

#include <cmath>
#include <cstddef>

namespace kit {

VertexLayout vertexLayout() {
  return {sizeof(Vertex),
          {{VK_FORMAT_R32G32B32_SFLOAT, offsetof(Vertex, position)},
           {VK_FORMAT_R32G32B32_SFLOAT, offsetof(Vertex, normal)},
           {VK_FORMAT_R32G32_SFLOAT, offsetof(Vertex, uv)}}};
}

void Mesh::bind(const Commands& commands) const {
  commands.bindVertices(vertices);
  vkCmdBindIndexBuffer(commands, indices.handle, 0, VK_INDEX_TYPE_UINT32);
}

void Mesh::draw(const Commands& commands, uint32_t instances) const {
  vkCmdDrawIndexed(commands, indices.as<uint32_t>().size(), instances, 0, 0, 0);
}

void forEachGridPoint(uint32_t columns, uint32_t rows, const std::function<void(Vec2)>& addVertex,
                      const std::function<void(uint32_t)>& addIndex) {
  const uint32_t pitch = columns + 1;
  for (uint32_t row = 0; row <= rows; ++row) {
    for (uint32_t column = 0; column <= columns; ++column) {
      addVertex({static_cast<float>(column) / static_cast<float>(columns),
                 static_cast<float>(row) / static_cast<float>(rows)});
      if (row == rows || column == columns) continue;
      for (const uint32_t corner : {0u, 1u, pitch, pitch, 1u, pitch + 1}) {
        addIndex(row * pitch + column + corner);
      }
    }
  }
}

Mesh createSurface(Device& device, uint32_t columns, uint32_t rows,
                   const std::function<Vertex(Vec2)>& vertexAt) {
  const Mesh mesh{createBuffer(device, sizeof(Vertex) * (columns + 1) * (rows + 1)),
                  createBuffer(device, sizeof(uint32_t) * 6 * columns * rows)};
  auto vertex = mesh.vertices.as<Vertex>().begin();
  auto index = mesh.indices.as<uint32_t>().begin();
  forEachGridPoint(
      columns, rows, [&](Vec2 uv) { *vertex++ = vertexAt(uv); },
      [&](uint32_t value) { *index++ = value; });
  return mesh;
}

Vertex sphere(Vec2 uv) {
  const float around = 2 * kPi * uv.x;
  const float radius = std::sin(kPi * uv.y);
  const Vec3 normal{radius * std::sin(around), -std::cos(kPi * uv.y), radius * std::cos(around)};
  return {normal, normal, uv};
}

Vertex torus(Vec2 uv) {
  constexpr float kTubeRadius = 0.4f;
  const Vec3 spine{std::sin(2 * kPi * uv.x), 0, std::cos(2 * kPi * uv.x)};
  const Vec3 normal = spine * std::cos(2 * kPi * uv.y) + Vec3{0, std::sin(2 * kPi * uv.y), 0};
  return {spine + normal * kTubeRadius, normal, uv};
}

Vertex ground(Vec2 uv) { return {{2 * uv.x - 1, 0, 1 - 2 * uv.y}, {0, 1, 0}, uv}; }

}  // namespace kit
