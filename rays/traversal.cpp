// Takes rays through a structure. This file is built once for each instruction set.
//
// One step tests one ray against the eight boxes of a node, or the eight triangles of a leaf. A
// node's step has no branch: it pushes the children that are hit in an order that the builder chose
// for the ray's octant (Fuetterling et al., "Accelerated single ray tracing for wide vector units",
// 2017). But each step waits for the one before, and often for memory. So sixteen rays are
// interleaved: a round takes a step of each, sorted by the kind of step, and each ray asks early
// for the memory of its next:
//
//   round 1   nodes: A B C D
//   round 2   nodes: A C        instances: B   triangles: D
//   round 3   nodes: A B D      triangles: C
//
// The CPU overlaps the steps of one loop, whether the rays go the same way or not.
#include <cmath>
#include <limits>
#include <utility>

#include <vulkan/vulkan_core.h>

#include "rays/triangle_test.h"

SCORIA_BEGIN_TRAVERSAL

namespace {

/// Lengthens a ray's way through a box by more than the roundings of both tests can shorten it
/// (Ize, "Robust BVH ray traversal", 2013).
constexpr float kSlack = 1 + 0x1p-20f;
constexpr uint32_t kAxisBytes = sizeof(Node::planes[0]);
constexpr uint32_t kSideBytes = kAxisBytes / 2;

SCORIA_INLINE size_t numberOf(ChildKind kind) { return static_cast<size_t>(kind); }

SCORIA_INLINE Point pointOf(const std::array<float, 3>& a) { return Point{a[0], a[1], a[2], 1}; }

SCORIA_INLINE bool hasFlag(const Query& query, uint32_t flag) {
  return (query.ray.flags & flag) != 0;
}

/// Puts the root of a structure on the stack, unless the ray is none that could hit anything.
SCORIA_INLINE bool enter(Query& query, const Header& structure, ChildKind nodeKind, Point origin,
                         Point direction) {
  if (!isFinite(origin * 0 + direction * 0) || largest(rays::abs(direction)) == 0) return false;
  // An infinite inverse would make NaN of a plane through the origin.
  const Point limit = everywhere(std::numeric_limits<float>::max());
  const Point inverse = rays::min(rays::max(1 / direction, -limit), limit);
  BoxRay& ray = query.boxRays[numberOf(nodeKind)];
  ray.octant = 0;
#pragma GCC unroll 3
  for (uint32_t axis = 0; axis < 3; ++axis) {
    const uint32_t isNegative = std::signbit(inverse[axis]) ? 1 : 0;
    ray.origin[axis] = origin[axis];
    ray.inverseDirection[axis] = inverse[axis];
    ray.nearPlanesBytes[axis] = axis * kAxisBytes + isNegative * kSideBytes;
    ray.octant |= isNegative << axis;
  }
  query.bases[numberOf(nodeKind)] = reinterpret_cast<const std::byte*>(structure.nodes());
  query.bases[numberOf(nodeKind) + numberOf(ChildKind::Instance)] = structure.primitives();
  query.distances[query.ray.stackSize] = query.ray.tMin;
  query.stack[query.ray.stackSize++] = Child::of(nodeKind);
  return true;
}

/// Takes what lies beyond the committed hit off the stack.
SCORIA_INLINE void cullStack(Query& query) {
  const auto size = static_cast<int32_t>(query.ray.stackSize);
  const float limit = query.committed.t * kSlack;
  uint32_t kept = 1;
  for (int32_t first = 1; first < size; first += kNodeWidth) {
    const Floats distances = load(&query.distances[first]);
    const Ints picked = (distances <= limit) & (Ints{0, 1, 2, 3, 4, 5, 6, 7} < size - first);
    kept = push(query, kept, load<Ints>(&query.stack[first]), distances, picked, 0x76543210);
  }
  query.ray.stackSize = kept;
}

/// Makes a query ready for steps, whatever state it is in.
SCORIA_INLINE void resume(Query& query) {
  query.candidate.type = HitType::None;
  Ray& ray = query.ray;
  if (ray.stackSize == Ray::kNotStarted || query.hasEnded()) {
    const bool starts = !query.hasEnded();
    query.stack[0] = Child::of(ChildKind::End);
    ray.stackSize = 1;
    query.doneTriangles = 0;
    if (starts && Header::isBuilt(ray.structure) && ray.structure->isTopLevel() &&
        ray.tMin <= query.committed.t) {
      enter(query, *ray.structure, ChildKind::TopNode, pointOf(ray.origin), pointOf(ray.direction));
    }
    return;
  }
  cullStack(query);
  if (query.doneTriangles != 0) query.stack[ray.stackSize++] = query.unfinishedLeaf;
}

SCORIA_INLINE void stepNode(Query& query) {
  const uint32_t below = query.ray.stackSize - 1;
  const Child child = query.stack[below];
  const BoxRay& ray = query.boxRays[child.bits & 1];
  const std::byte* bytes = query.bases[child.bits & 1] + size_t{child.index()} * sizeof(Node);
  Floats enters = splat(query.ray.tMin);
  Floats leaves = splat(query.committed.t);
#pragma GCC unroll 3
  for (size_t axis = 0; axis < 3; ++axis) {
    const uint32_t nearBytes = ray.nearPlanesBytes[axis];
    const float origin = ray.origin[axis];
    const float inverse = ray.inverseDirection[axis];
    enters = max((load(bytes + nearBytes) - origin) * inverse, enters);
    leaves = min((load(bytes + (nearBytes ^ kSideBytes)) - origin) * inverse, leaves);
  }
  const Topology& topology = reinterpret_cast<const Node*>(bytes)->topology;
  query.ray.stackSize = push(query, below, load<Ints>(&topology.children), enters,
                             enters <= leaves * kSlack, topology.orders[ray.octant]);
}

SCORIA_INLINE void stepInstance(Query& query) {
  const Child child = query.stack[--query.ray.stackSize];
  const Instance& instance =
      reinterpret_cast<const Instance*>(query.bases[numberOf(ChildKind::Instance)])[child.index()];
  const Header* structure = instance.bottomLevel;
  if ((instance.mask & query.ray.cullMask) == 0 || !Header::isBuilt(structure) ||
      structure->isTopLevel() ||
      hasFlag(query, structure->leafKind == ChildKind::Triangles ? kSkipTriangles : kSkipAabbs)) {
    return;
  }
  // Shaders do the same sums for ObjectRayOriginKHR and ObjectRayDirectionKHR.
  const auto& [x, y, z] = instance.worldToObject;
  const Point columns[4] = {
      {x[0], y[0], z[0], 0}, {x[1], y[1], z[1], 0}, {x[2], y[2], z[2], 0}, {x[3], y[3], z[3], 0}};
  const auto& o = query.ray.origin;
  const auto& d = query.ray.direction;
  const Point origin = columns[0] * o[0] + columns[1] * o[1] + columns[2] * o[2] + columns[3];
  const Point direction = columns[0] * d[0] + columns[1] * d[1] + columns[2] * d[2];
  if (!enter(query, *structure, ChildKind::BottomNode, origin, direction)) return;
  query.instance = &instance;

  const Point size = rays::abs(direction);
  const uint32_t largerOfTwo = size[1] > size[0] ? 1 : 0;
  const uint32_t along = size[2] > size[largerOfTwo] ? 2 : largerOfTwo;
  const uint32_t across = (along + 1) % 3;
  const uint32_t up = (along + 2) % 3;
  query.triangleRay = {
      {across, up, along},
      {origin[across], origin[up], origin[along]},
      {direction[across] / direction[along], direction[up] / direction[along], direction[along]}};
}

/// Vulkan "Ray Opacity Culling": the ray overrides the instance, and that the geometry.
SCORIA_INLINE bool isOpaque(const Query& query, uint32_t geometryWord) {
  if (hasFlag(query, kOpaque | kNoOpaque)) return hasFlag(query, kOpaque);
  const uint32_t flags = query.instance->flags;
  if ((flags & VK_GEOMETRY_INSTANCE_FORCE_OPAQUE_BIT_KHR) != 0) return true;
  return (flags & VK_GEOMETRY_INSTANCE_FORCE_NO_OPAQUE_BIT_KHR) == 0 &&
         (geometryWord & PrimitiveId::kOpaqueBit) != 0;
}

SCORIA_INLINE void describe(Hit& hit, const Query& query, HitType type, PrimitiveId id,
                            bool opaque) {
  hit.type = type;
  hit.instance = query.instance;
  hit.primitive = id.primitive;
  hit.geometry = id.geometryWord & PrimitiveId::kGeometryMask;
  hit.isOpaque = opaque ? 1 : 0;
}

/// Returns whether the query has a candidate.
SCORIA_INLINE bool stepTriangles(Query& query) {
  const Child leaf = query.stack[--query.ray.stackSize];
  const auto* ids = reinterpret_cast<const uint32_t*>(query.bases[numberOf(ChildKind::Triangles)] +
                                                      size_t{leaf.index()} * kTriangleBytes);
  const uint32_t count = ids[0] >> PrimitiveId::kCountShift;
  const auto* positions = reinterpret_cast<const float*>(ids + kFirstPositionRow * count);
  const ShearedTriangles triangles(query.triangleRay, positions, count);
  uint32_t lanes =
      triangles.touched() & ((1u << count) - 1) & ~std::exchange(query.doneTriangles, 0);

  for (; lanes != 0; lanes &= lanes - 1) {
    const auto lane = static_cast<uint32_t>(std::countr_zero(lanes));
    const Crossing crossing = triangles.crossing(query.triangleRay, lane);
    if (!(crossing.t > query.ray.tMin && crossing.t < query.committed.t)) continue;
    const uint32_t flags = query.instance->flags;
    const bool isFront = crossing.isFrontFacing !=
                         ((flags & VK_GEOMETRY_INSTANCE_TRIANGLE_FLIP_FACING_BIT_KHR) != 0);
    const bool opaque = isOpaque(query, ids[lane]);
    uint32_t culledBy = opaque ? kCullOpaque : kCullNoOpaque;
    if ((flags & VK_GEOMETRY_INSTANCE_TRIANGLE_FACING_CULL_DISABLE_BIT_KHR) == 0) {
      culledBy |= isFront ? kCullFrontFacing : kCullBackFacing;
    }
    if (hasFlag(query, culledBy)) continue;

    Hit& hit = opaque ? query.committed : query.candidate;
    describe(hit, query, HitType::Triangle, {ids[lane], ids[count + lane]}, opaque);
    hit.t = crossing.t;
    hit.kind = isFront ? kFrontFacingHitKind : kBackFacingHitKind;
    hit.positions = positions + lane;
    hit.positionStrideBytes = count * sizeof(float);
    hit.attributes[0] = crossing.u;
    hit.attributes[1] = crossing.v;
    if (!opaque) {
      query.unfinishedLeaf = leaf;
      if (std::popcount(lanes) > 1) query.doneTriangles = (2u << lane) - 1;
      return true;
    }
    if (hasFlag(query, kTerminateOnFirstHit)) {
      query.ray.stackSize = 1;
      return false;
    }
    cullStack(query);
  }
  return false;
}

/// Returns whether the query has a candidate or has ended.
SCORIA_INLINE bool stepOther(Query& query) {
  const Child child = query.stack[--query.ray.stackSize];
  if (child.kind() != ChildKind::Aabb) return child.kind() == ChildKind::End;
  const PrimitiveId id = reinterpret_cast<const PrimitiveId*>(
      query.bases[numberOf(ChildKind::Triangles)])[child.index()];
  const bool opaque = isOpaque(query, id.geometryWord);
  if (hasFlag(query, opaque ? kCullOpaque : kCullNoOpaque)) return false;
  describe(query.candidate, query, HitType::Aabb, id, opaque);
  query.candidate.t = query.committed.t;
  return true;
}

/// The rays that are interleaved. Each has an entry here, and waits for one kind of step.
class Rounds {
 public:
  SCORIA_INLINE bool hasRoom() const { return freeEntries_ != 0; }
  SCORIA_INLINE bool isEmpty() const { return freeEntries_ == kAllEntries; }

  SCORIA_INLINE void admit(Query& query) {
    const auto index = static_cast<uint32_t>(std::countr_zero(freeEntries_));
    freeEntries_ &= freeEntries_ - 1;
    queries_[index] = &query;
    resume(query);
    await(query, index);
  }

  SCORIA_INLINE void runRound() {
    const uint64_t waiting = std::exchange(waiting_, 0);
    for (uint32_t rest = waiting >> kNodes & kAllEntries; rest != 0; rest &= rest - 1) {
      Query& query = *queries_[std::countr_zero(rest)];
      stepNode(query);
      await(query, std::countr_zero(rest));
    }
    for (uint32_t rest = waiting >> kInstances & kAllEntries; rest != 0; rest &= rest - 1) {
      Query& query = *queries_[std::countr_zero(rest)];
      stepInstance(query);
      await(query, std::countr_zero(rest));
    }
    for (uint32_t rest = waiting >> kTriangles & kAllEntries; rest != 0; rest &= rest - 1) {
      Query& query = *queries_[std::countr_zero(rest)];
      awaitUnless(stepTriangles(query), query, std::countr_zero(rest));
    }
    for (uint32_t rest = waiting >> kOthers; rest != 0; rest &= rest - 1) {
      Query& query = *queries_[std::countr_zero(rest)];
      awaitUnless(stepOther(query), query, std::countr_zero(rest));
    }
  }

 private:
  static constexpr uint32_t kEntries = 16;
  static constexpr uint32_t kAllEntries = (1 << kEntries) - 1;
  /// Where in `waiting_` the entries that wait for each kind of step have their bits.
  enum : uint8_t {
    kNodes = 0,
    kInstances = kEntries,
    kTriangles = 2 * kEntries,
    kOthers = 3 * kEntries
  };

  SCORIA_INLINE void await(const Query& query, uint32_t index) {
    static constexpr std::array<uint8_t, 8> kFirstBits = {kNodes,  kNodes,  kInstances, kTriangles,
                                                          kOthers, kOthers, kOthers,    kOthers};
    static constexpr std::array<uint64_t, 4> kBytes = {sizeof(Node), sizeof(Node), sizeof(Instance),
                                                       kTriangleBytes};
    const Child next = query.stack[query.ray.stackSize - 1];
    waiting_ |= uint64_t{1} << (kFirstBits[numberOf(next.kind())] + index);
    // For the other kinds this address means nothing, which is cheaper than a branch.
    const size_t kind = next.bits & 3;
    const auto address =
        reinterpret_cast<uintptr_t>(query.bases[kind]) + next.index() * kBytes[kind];
#pragma GCC unroll 4
    for (size_t line = 0; line < sizeof(Node); line += 64) {
      __builtin_prefetch(reinterpret_cast<const void*>(address + line));
    }
  }

  SCORIA_INLINE void awaitUnless(bool stops, const Query& query, uint32_t index) {
    if (stops) {
      freeEntries_ |= 1u << index;
    } else {
      await(query, index);
    }
  }

  std::array<Query*, kEntries> queries_;
  uint32_t freeEntries_ = kAllEntries;
  uint64_t waiting_ = 0;
};

}  // namespace

void traverse(std::span<Query* const> queries, const std::atomic<bool>& cancelled) {
  Rounds rounds;
  size_t admitted = 0;
  while (!cancelled.load(std::memory_order_relaxed)) {
    while (admitted < queries.size() && rounds.hasRoom()) rounds.admit(*queries[admitted++]);
    if (rounds.isEmpty()) return;
    rounds.runRound();
  }
  for (Query* query : queries) {
    query->ray.stackSize = Ray::kEnded;
    query->candidate.type = HitType::None;
  }
}

SCORIA_END_TRAVERSAL
