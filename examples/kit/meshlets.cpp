#include "examples/kit/meshlets.h"

#include <algorithm>
#include <cmath>

namespace kit {
namespace {

constexpr uint32_t kPitch = kMeshletQuads + 1;
constexpr uint32_t kVertices = kPitch * kPitch;

void appendTriangles(std::vector<uint32_t>& triangles) {
  const auto pack = [](uint32_t a, uint32_t b, uint32_t c) { return a | b << 8 | c << 16; };
  for (uint32_t quad = 0; quad < kMeshletQuads * kMeshletQuads; ++quad) {
    const uint32_t corner = quad / kMeshletQuads * kPitch + quad % kMeshletQuads;
    triangles.push_back(pack(corner, corner + 1, corner + kPitch));
    triangles.push_back(pack(corner + kPitch, corner + 1, corner + kPitch + 1));
  }
}

void fitBounds(Meshlet& meshlet, std::span<const Vertex> vertices) {
  Vec3 centre;
  Vec3 axis;
  for (const Vertex& vertex : vertices) {
    centre = centre + vertex.position * (1.0f / static_cast<float>(vertices.size()));
    axis = axis + vertex.normal;
  }
  axis = normalize(axis);

  float radius = 0;
  float cosine = 1;
  for (const Vertex& vertex : vertices) {
    radius = std::max(radius, length(vertex.position - centre));
    cosine = std::min(cosine, dot(vertex.normal, axis));
  }
  meshlet.bounds = extend(centre, radius);
  meshlet.cone = extend(axis, cosine > 0 ? std::sqrt(1 - cosine * cosine) : 1);
}

float fraction(uint32_t part, uint32_t whole) {
  return static_cast<float>(part) / static_cast<float>(whole);
}

}  // namespace

Meshlets createMeshlets(Device& device, uint32_t columns, uint32_t rows,
                        const std::function<Vertex(Vec2)>& vertexAt) {
  std::vector<Meshlet> meshlets;
  std::vector<Vertex> vertices;
  std::vector<uint32_t> triangles;
  for (uint32_t index = 0; index < columns * rows; ++index) {
    for (uint32_t vertex = 0; vertex < kVertices; ++vertex) {
      const uint32_t x = index % columns * kMeshletQuads + vertex % kPitch;
      const uint32_t y = index / columns * kMeshletQuads + vertex / kPitch;
      vertices.push_back(
          vertexAt({fraction(x, columns * kMeshletQuads), fraction(y, rows * kMeshletQuads)}));
    }
    appendTriangles(triangles);
    meshlets.push_back({.firstVertex = index * kVertices,
                        .vertexCount = kVertices,
                        .firstTriangle = index * kMeshletTriangles,
                        .triangleCount = kMeshletTriangles});
    fitBounds(meshlets.back(), std::span(vertices).last(kVertices));
  }
  return {columns * rows, createBuffer(device, meshlets), createBuffer(device, vertices),
          createBuffer(device, triangles)};
}

}  // namespace kit
