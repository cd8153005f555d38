#include "rays/fit.h"

#include <algorithm>

namespace scoria::rays {
namespace {

constexpr uint32_t kNodesPerJob = 128;

/// Null if an update has taken the primitive away, which it must not.
const Geometry* geometryOf(PrimitiveId id, std::span<const Geometry> geometries) {
  const uint32_t index = id.geometryWord & PrimitiveId::kGeometryMask;
  const bool exists = index < geometries.size() && id.primitive < geometries[index].primitiveCount;
  return exists ? &geometries[index] : nullptr;
}

Bounds fitTriangles(std::byte* leaf, std::span<const Geometry> geometries) {
  const auto* ids = reinterpret_cast<const uint32_t*>(leaf);
  const uint32_t count = ids[0] >> PrimitiveId::kCountShift;
  float* positions = reinterpret_cast<float*>(leaf) + kFirstPositionRow * count;
  Bounds bounds;
  for (uint32_t i = 0; i < count; ++i) {
    const PrimitiveId id = {ids[i], ids[count + i]};
    const Geometry* geometry = geometryOf(id, geometries);
    const Triangle triangle = geometry != nullptr
                                  ? readTriangle(*geometry, id.primitive).value_or(Triangle{})
                                  : Triangle{};
    for (uint32_t vertex = 0; vertex < 3; ++vertex) {
      float* x = positions + 3 * vertex * count + i;
      x[0] = triangle[vertex][0];
      x[count] = triangle[vertex][1];
      x[2 * count] = triangle[vertex][2];
    }
    bounds.grow(boundsOf(triangle));
  }
  // The triangle test rounds in proportion to a triangle's size, and the box must hold whatever it
  // takes for a hit. The other terms see to it that no side stays where it was.
  const Point margin =
      (max(abs(bounds.low), abs(bounds.high)) + largest(bounds.high - bounds.low)) * 0x1p-21f;
  return {bounds.low - margin, bounds.high + margin};
}

Bounds fitAabb(PrimitiveId id, std::span<const Geometry> geometries) {
  const Geometry* geometry = geometryOf(id, geometries);
  return geometry != nullptr ? readAabb(*geometry, id.primitive).value_or(Bounds()) : Bounds();
}

Bounds fitInstance(Instance& instance, std::span<const Geometry> geometries) {
  const Geometry* geometry = geometryOf({0, instance.id}, geometries);
  const Instance hidden = {.id = instance.id};
  instance = geometry != nullptr ? readInstance(*geometry, instance.id).value_or(hidden) : hidden;
  return boundsOf(instance);
}

Bounds fitLeaf(Header& structure, Child leaf, std::span<const Geometry> geometries) {
  const size_t index = leaf.index();
  switch (leaf.kind()) {
    case ChildKind::Triangles:
      return fitTriangles(structure.primitives() + index * kTriangleBytes, geometries);
    case ChildKind::Aabb: return fitAabb(structure.primitives<PrimitiveId>()[index], geometries);
    case ChildKind::Instance:
      return fitInstance(structure.primitives<Instance>()[index], geometries);
    default: return {};
  }
}

/// A ray that runs within one of a box's sides must be inside it, so each side moves out a little.
Bounds opened(const Bounds& bounds) {
  if (!(bounds.low[0] <= bounds.high[0])) return bounds;
  const auto margin = [](Point side) { return abs(side) * 0x1p-22f + 1e-30f; };
  return {bounds.low - margin(bounds.low), bounds.high + margin(bounds.high)};
}

void setBounds(Node& node, uint32_t place, const Bounds& bounds) {
  for (int axis = 0; axis < 3; ++axis) {
    node.planes[axis][0][place] = bounds.low[axis];
    node.planes[axis][1][place] = bounds.high[axis];
  }
}

Bounds boundsOfAll(const Node& node) {
  Bounds bounds;
  for (uint32_t place = 0; place < kNodeWidth; ++place) bounds.grow(boundsOf(node, place));
  return bounds;
}

}  // namespace

void fit(Header& structure, std::span<const Geometry> geometries, const RunJobs& jobs) {
  Node* nodes = structure.nodes();
  const Chunks chunks = {structure.nodeCount, kNodesPerJob};
  jobs(chunks.count(), [&](uint32_t job) {
    for (Node& node : std::span(nodes + chunks.begin(job), nodes + chunks.end(job))) {
      for (uint32_t place = 0; const Child child : node.topology.children) {
        setBounds(node, place++, opened(fitLeaf(structure, child, geometries)));
      }
    }
  });
  for (uint32_t index = structure.nodeCount; index-- > 0;) {
    for (uint32_t place = 0; const Child child : nodes[index].topology.children) {
      if (child.isNode()) setBounds(nodes[index], place, boundsOfAll(nodes[child.index()]));
      ++place;
    }
  }
}

}  // namespace scoria::rays
