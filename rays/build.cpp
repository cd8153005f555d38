// A build lists the primitives' bounds in the scratch buffer, sorts them into a tree (tree.h), and
// then fills in the leaves and boxes as an update would (fit.h).
#include "rays/build.h"

#include <algorithm>
#include <cstring>
#include <string>

#include "common/float_state.h"
#include "common/log.h"
#include "rays/fit.h"
#include "rays/tree.h"

namespace scoria::rays {
namespace {

constexpr uint32_t kPrimitivesPerJob = 4096;
constexpr uint64_t kLineBytes = 64;

uint64_t alignToLine(uint64_t bytes) { return (bytes + kLineBytes - 1) & ~(kLineBytes - 1); }

uint64_t nodesOffsetFor(ChildKind leafKind, uint64_t primitives) {
  return alignToLine(sizeof(Header) + primitives * bytesOfPrimitive(leafKind));
}

std::optional<Bounds> readBounds(ChildKind leafKind, const Geometry& geometry, uint32_t index) {
  const auto around = [](const auto& primitive) {
    return primitive ? std::optional(boundsOf(*primitive)) : std::nullopt;
  };
  if (leafKind == ChildKind::Triangles) return around(readTriangle(geometry, index));
  if (leafKind == ChildKind::Instance) return around(readInstance(geometry, index));
  return readAabb(geometry, index);
}

/// The active primitives, in the scratch buffer.
Range listReferences(const Build& work, const RunJobs& jobs) {
  std::vector<uint32_t> firsts = {0};
  for (const Geometry& geometry : work.geometries) {
    firsts.push_back(firsts.back() + geometry.primitiveCount);
  }
  Range all;
  all.references =
      reinterpret_cast<Reference*>(alignToLine(reinterpret_cast<uintptr_t>(work.scratch)));
  all.spare = all.references + firsts.back();

  const Chunks chunks = {firsts.back(), kPrimitivesPerJob};
  std::vector<Range> parts(chunks.count());
  jobs(chunks.count(), [&](uint32_t job) {
    Range part = {.references = all.references + chunks.begin(job)};
    auto index = static_cast<uint32_t>(std::ranges::upper_bound(firsts, chunks.begin(job)) -
                                       firsts.begin() - 1);
    for (uint32_t i = chunks.begin(job); i < chunks.end(job); ++i) {
      while (i >= firsts[index + 1]) ++index;
      const Geometry& geometry = work.geometries[index];
      const PrimitiveId id = {index | (geometry.isOpaque ? PrimitiveId::kOpaqueBit : 0),
                              i - firsts[index]};
      if (const std::optional<Bounds> bounds = readBounds(work.leafKind, geometry, id.primitive)) {
        part.references[part.count++] = Reference(*bounds, id);
      }
    }
    part.measure();
    parts[job] = part;
  });
  for (const Range& part : parts) {
    Reference* end = all.references + all.count;
    if (part.references != end) std::copy_n(part.references, part.count, end);
    all.count += part.count;
    all.bounds.grow(part.bounds);
    all.centres.grow(part.centres);
  }
  return all;
}

void writeIds(Header& structure, const Range& leaf) {
  if (structure.isTopLevel()) {
    structure.primitives<Instance>()[leaf.first].id = leaf.references->id().primitive;
    return;
  }
  // An AABB's leaf is the first two rows of a leaf of one triangle.
  auto* words = reinterpret_cast<uint32_t*>(
      structure.primitives() + size_t{leaf.first} * bytesOfPrimitive(structure.leafKind));
  for (uint32_t i = 0; i < leaf.count; ++i) {
    const PrimitiveId id = leaf.references[i].id();
    words[i] = id.geometryWord | leaf.count << PrimitiveId::kCountShift;
    words[leaf.count + i] = id.primitive;
  }
}

Header& buildHierarchy(const Build& work, const RunJobs& jobs) {
  if (work.primitiveCount() > kMaxPrimitives || work.geometries.size() > kMaxGeometries) {
    throw Error(VK_ERROR_UNKNOWN, "a build is over maxPrimitiveCount or maxGeometryCount");
  }
  if (work.primitiveCount() != 0 && work.scratch == nullptr) {
    throw Error(VK_ERROR_UNKNOWN, "a build of an acceleration structure has no scratch memory");
  }
  claim(work.target, sizeof(Header));
  const Range all = listReferences(work, jobs);
  const uint64_t nodesOffsetBytes = nodesOffsetFor(work.leafKind, all.count);
  Header& structure = claim(work.target, nodesOffsetBytes);
  structure = {
      .nodesOffsetBytes = nodesOffsetBytes, .primitiveCount = all.count, .leafKind = work.leafKind};
  std::fill(structure.primitives() + size_t{all.count} * bytesOfPrimitive(work.leafKind),
            work.target.data() + nodesOffsetBytes, std::byte{0});

  const std::vector<Topology> nodes =
      buildTree(all, work.leafKind, jobs, [&](const Range& leaf) { writeIds(structure, leaf); });
  structure.nodeCount = static_cast<uint32_t>(nodes.size());
  claim(work.target, structure.sizeBytes());
  for (Node* node = structure.nodes(); const Topology& topology : nodes)
    node++->topology = topology;
  return structure;
}

Header& copyHierarchy(const Build& work) {
  const Header& source = requireBuilt(work.source);
  if (source.primitiveCount != 0 && source.leafKind != work.leafKind) {
    throw Error(VK_ERROR_UNKNOWN, "an update changes the type of an acceleration structure");
  }
  copy(work.target, &source);
  return claim(work.target, sizeof(Header));
}

}  // namespace

BuildSizes sizesFor(ChildKind leafKind, uint64_t primitives) {
  return {nodesOffsetFor(leafKind, primitives) + mostNodes(leafKind, primitives) * sizeof(Node),
          2 * primitives * sizeof(Reference) + kLineBytes};
}

uint64_t Build::primitiveCount() const {
  uint64_t count = 0;
  for (const Geometry& geometry : geometries) count += geometry.primitiveCount;
  return count;
}

void build(const Build& work, const RunJobs& jobs) {
  // Ids ride in the spare lanes of float vectors, where they would be slow denormals.
  const RunJobs flushingJobs = [&](uint32_t count, const std::function<void(uint32_t)>& job) {
    jobs(count, [&](uint32_t index) {
      const DefaultFloatState floatState;
      const DenormalFlush flush(true);
      job(index);
    });
  };
  const DefaultFloatState floatState;
  const DenormalFlush flush(true);
  Header& structure = work.isUpdate ? copyHierarchy(work) : buildHierarchy(work, flushingJobs);
  fit(structure, work.geometries, flushingJobs);
  structure.magic = Header::kMagic;
}

void copy(std::span<std::byte> target, const Header* source) {
  const uint64_t bytes = requireBuilt(source).sizeBytes();
  if (static_cast<const void*>(source) == target.data()) return;
  std::memmove(&claim(target, bytes), source, bytes);
}

Header& claim(std::span<std::byte> target, uint64_t bytes) {
  auto* header = reinterpret_cast<Header*>(target.data());
  if (target.size() >= sizeof(Header)) header->magic = 0;
  if (target.size() < std::max<uint64_t>(bytes, sizeof(Header))) {
    throw Error(VK_ERROR_UNKNOWN, "an acceleration structure of " + std::to_string(target.size()) +
                                      " bytes is too small for what is put in it");
  }
  return *header;
}

const Header& requireBuilt(const Header* structure) {
  if (!Header::isBuilt(structure)) {
    throw Error(VK_ERROR_UNKNOWN, "an acceleration structure is used before it has been built");
  }
  return *structure;
}

}  // namespace scoria::rays
