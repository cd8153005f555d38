// What a structure is built from, and how its primitives are read.
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "common/format.h"
#include "rays/bounds.h"
#include "rays/structure.h"

namespace scoria::rays {

/// A geometry with its build range applied. Its addresses are taken on trust.
struct Geometry {
  uint32_t primitiveCount = 0;
  bool isOpaque = false;
  /// Vertex 0, or the first AABB or instance.
  const std::byte* data = nullptr;
  uint64_t strideBytes = 0;

  const FormatInfo* vertexFormat = nullptr;
  const std::byte* indices = nullptr;
  /// 1, 2 or 4; 0 without indices.
  uint32_t indexBytes = 0;
  /// A `Transform` of the vertices, or null.
  const std::byte* transform = nullptr;

  /// `data` holds the addresses of the instances.
  bool holdsPointers = false;
  /// What an instance's reference stands for, unless it is an address.
  const Header* (*findStructure)(uint64_t reference) = nullptr;
};

/// Whether triangles may have vertices of this format.
bool isVertexFormat(const FormatInfo& format);

using Triangle = std::array<Point, 3>;

// Each of these gives nothing for a primitive that is inactive (Vulkan "Inactive Primitives and
// Instances"). One that is not finite shrinks to a point at the origin, so that an update may bring
// it back.
std::optional<Triangle> readTriangle(const Geometry& geometry, uint32_t index);
std::optional<Bounds> readAabb(const Geometry& geometry, uint32_t index);
std::optional<Instance> readInstance(const Geometry& geometry, uint32_t index);

inline Bounds boundsOf(const Triangle& triangle) {
  const auto& [a, b, c] = triangle;
  return {min(min(a, b), c), max(max(a, b), c)};
}
Bounds boundsOf(const Node& node, uint32_t place);
/// In the world.
Bounds boundsOf(const Instance& instance);

}  // namespace scoria::rays
