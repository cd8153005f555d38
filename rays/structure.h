// The bytes of an acceleration structure: a bounding volume hierarchy (BVH) whose nodes have up to
// eight children.
//
//   | Header | primitives, in the order of the leaves | nodes, each before its children |
//
// It lives in the application's buffer and may be copied, so it holds indices and no pointers, but
// for those of its instances. Nodes come last, which makes compacting a matter of copying less.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace scoria::rays {

inline constexpr uint32_t kNodeWidth = 8;
inline constexpr uint32_t kMaxLeafTriangles = 8;
/// Levels of nodes in one structure. The builder keeps to it, and it bounds a ray's stack.
inline constexpr uint32_t kMaxTreeDepth = 16;

inline constexpr uint32_t kMaxGeometries = (1 << 24) - 1;
inline constexpr uint32_t kMaxInstances = (1 << 24) - 1;
inline constexpr uint32_t kMaxPrimitives = (1 << 29) - 1;

enum class ChildKind : uint32_t {
  /// A node of a top-level structure, and one of a bottom-level structure.
  TopNode,
  BottomNode,
  Instance,
  Triangles,
  Aabb,
  /// An unused place in a node.
  Nothing,
  /// The bottom of a ray's stack.
  End,
};

/// A node by its index, or a leaf by that of its first primitive.
struct Child {
  static constexpr Child of(ChildKind kind, uint32_t index = 0) {
    return {index << 3 | static_cast<uint32_t>(kind)};
  }

  ChildKind kind() const { return static_cast<ChildKind>(bits & 7); }
  uint32_t index() const { return bits >> 3; }
  bool isNode() const { return kind() <= ChildKind::BottomNode; }

  uint32_t bits;
};

/// The part of a node that an update leaves alone.
struct Topology {
  std::array<Child, kNodeWidth> children;
  /// For each octant of directions, the places of the children from the farthest to the nearest,
  /// four bits each. Bit i of an octant is set where the direction's component i is negative.
  std::array<uint32_t, 8> orders;
};

struct Node {
  /// The children's boxes: by axis, then low or high side, then child.
  std::array<std::array<std::array<float, kNodeWidth>, 2>, 3> planes;
  Topology topology;
};

/// Which primitive of a bottom-level structure. A leaf with an AABB is just this.
struct PrimitiveId {
  static constexpr uint32_t kGeometryMask = (1 << 24) - 1;
  static constexpr uint32_t kOpaqueBit = 1 << 24;
  /// From this bit up lies the number of primitives in the leaf.
  static constexpr uint32_t kCountShift = 25;

  uint32_t geometryWord;
  uint32_t primitive;
};

/// A leaf of n triangles is 11 rows of n words, so that one load gives a coordinate of them all:
///
///   geometry words | primitives | x0 | y0 | z0 | x1 | y1 | z1 | x2 | y2 | z2
inline constexpr uint32_t kFirstPositionRow = 2;
inline constexpr uint32_t kTriangleBytes = (kFirstPositionRow + 9) * sizeof(float);

/// Three rows of an affine transform.
using Transform = std::array<std::array<float, 4>, 3>;

struct Header;

struct Instance {
  Transform worldToObject;
  const Header* bottomLevel;
  /// 0 also where the transform has no inverse.
  uint32_t mask;
  /// VkGeometryInstanceFlagsKHR
  uint32_t flags;

  Transform objectToWorld;
  uint32_t id;
  uint32_t customIndex;
  /// Into the table of hit groups.
  uint32_t recordOffset;
  uint32_t unused;
};

constexpr uint32_t bytesOfPrimitive(ChildKind leafKind) {
  if (leafKind == ChildKind::Triangles) return kTriangleBytes;
  return leafKind == ChildKind::Instance ? sizeof(Instance) : sizeof(PrimitiveId);
}

struct Header {
  static constexpr uint64_t kMagic = 0x31'48'56'42'72'6f'63'53;  // "ScorBVH1"

  /// Memory that no build has written is an empty structure to a ray.
  static bool isBuilt(const Header* header) { return header != nullptr && header->magic == kMagic; }

  bool isTopLevel() const { return leafKind == ChildKind::Instance; }
  uint64_t sizeBytes() const { return nodesOffsetBytes + uint64_t{nodeCount} * sizeof(Node); }

  template <typename T = std::byte>
  const T* primitives() const {
    return reinterpret_cast<const T*>(this + 1);
  }
  template <typename T = std::byte>
  T* primitives() {
    return reinterpret_cast<T*>(this + 1);
  }
  /// The first is the root. Even an empty structure has one.
  const Node* nodes() const {
    return reinterpret_cast<const Node*>(reinterpret_cast<const std::byte*>(this) +
                                         nodesOffsetBytes);
  }
  Node* nodes() {
    return reinterpret_cast<Node*>(reinterpret_cast<std::byte*>(this) + nodesOffsetBytes);
  }

  uint64_t magic;
  uint64_t nodesOffsetBytes;
  uint32_t nodeCount;
  /// Those that were active when it was built.
  uint32_t primitiveCount;
  ChildKind leafKind;
  std::array<uint32_t, 9> unused;
};

static_assert(sizeof(Header) == 64 && sizeof(Node) == 256 && sizeof(Instance) == 128);

}  // namespace scoria::rays
