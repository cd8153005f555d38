// One ray on its way through a structure. It serves ray queries and ray tracing pipelines alike.
// Generated code writes a `Ray`, and reads that and the hits.
//
//   start --traverse--> has a candidate --(confirm, or not)--traverse--> ... --> ended
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>

#include "rays/structure.h"

namespace scoria::rays {

/// SPIR-V's "Ray Flags".
enum RayFlag : uint32_t {
  kOpaque = 1 << 0,
  kNoOpaque = 1 << 1,
  kTerminateOnFirstHit = 1 << 2,
  kSkipClosestHitShader = 1 << 3,
  kCullBackFacing = 1 << 4,
  kCullFrontFacing = 1 << 5,
  kCullOpaque = 1 << 6,
  kCullNoOpaque = 1 << 7,
  kSkipTriangles = 1 << 8,
  kSkipAabbs = 1 << 9,
};

inline constexpr uint32_t kFrontFacingHitKind = 0xfe;
inline constexpr uint32_t kBackFacingHitKind = 0xff;
inline constexpr uint32_t kMaxHitAttributeBytes = 32;

/// The numbers are those of SPIR-V's "Ray Query Committed Type".
enum class HitType : uint32_t { None, Triangle, Aabb };

struct Hit {
  float t;
  HitType type;
  /// Null until there has been a hit.
  const Instance* instance;

  uint32_t primitive;
  uint32_t geometry;
  /// HitKindKHR
  uint32_t kind;
  uint32_t isOpaque;

  /// A triangle's nine coordinates, `positionStrideBytes` apart.
  const float* positions;
  uint32_t positionStrideBytes;
  uint32_t unused;

  /// A triangle's two barycentrics, or what an intersection shader reported.
  std::array<float, kMaxHitAttributeBytes / sizeof(float)> attributes;
};

struct Ray {
  std::array<float, 3> origin;
  float tMin;
  std::array<float, 3> direction;
  uint32_t flags;
  /// May be null.
  const Header* structure;
  uint32_t cullMask;
  /// The entries on the stack, or one of the two constants.
  uint32_t stackSize;

  static constexpr uint32_t kEnded = 0;
  static constexpr uint32_t kNotStarted = ~0u;
};

/// The ray in the world's space or in an instance's, prepared for testing boxes.
struct BoxRay {
  std::array<float, 3> origin;
  std::array<float, 3> inverseDirection;
  /// Where in a node the planes lie that the ray meets first, on each axis.
  std::array<uint32_t, 3> nearPlanesBytes;
  uint32_t octant;
};

/// The ray in an instance's space, prepared for testing triangles. The axes are renamed so that it
/// runs mostly along z.
struct TriangleRay {
  std::array<uint32_t, 3> axes;
  std::array<float, 3> origin;
  /// The direction's x / z, y / z, and z.
  std::array<float, 3> shear;
};

/// A node puts all its children in place of itself, in both levels. Stores go a whole node wide.
inline constexpr uint32_t kStackEntries = 2 * kMaxTreeDepth * (kNodeWidth - 1) + 2 * kNodeWidth;

struct alignas(64) Query {
  bool hasEnded() const { return ray.stackSize == Ray::kEnded; }
  bool hasCandidate() const { return candidate.type != HitType::None; }

  Ray ray;
  /// The closest hit so far. Before there is one, its `t` is where the ray ends.
  Hit committed;
  Hit candidate;

  // The rest is the traversal's own.
  const Instance* instance;
  TriangleRay triangleRay;
  /// Of the leaf that the candidate came from, a bit for each triangle that is done with.
  uint32_t doneTriangles;
  /// What the index of a child counts from, for the first four of `ChildKind`.
  std::array<const std::byte*, 4> bases;
  /// For the two kinds of node.
  std::array<BoxRay, 2> boxRays;
  Child unfinishedLeaf;
  /// The children that wait, with the next on top, and where the ray enters each.
  std::array<Child, kStackEntries> stack;
  std::array<float, kStackEntries> distances;
};

/// Takes each query on until it has ended, or has a candidate for a shader to decide on. Soon after
/// `cancelled` is set, they all end. What a ray meets, and in which order, depends on that ray
/// alone.
void traverse(std::span<Query* const> queries, const std::atomic<bool>& cancelled);

/// Commits the candidate, if there is one and it lies within what is left of the ray.
void confirm(Query& query);

}  // namespace scoria::rays
