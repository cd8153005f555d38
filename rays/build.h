// Building, updating and copying acceleration structures.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "rays/geometry.h"
#include "rays/jobs.h"

namespace scoria::rays {

struct BuildSizes {
  uint64_t structureBytes = 0;
  /// An update needs none.
  uint64_t scratchBytes = 0;
};

BuildSizes sizesFor(ChildKind leafKind, uint64_t primitives);

struct Build {
  /// What the geometries hold: instances, triangles or AABBs.
  ChildKind leafKind = ChildKind::Triangles;
  std::vector<Geometry> geometries;
  std::span<std::byte> target;
  std::byte* scratch = nullptr;
  /// An update keeps the hierarchy of `source`, which may be the target.
  bool isUpdate = false;
  const Header* source = nullptr;

  uint64_t primitiveCount() const;
};

// These throw Error if the target is too small, or the source is not what it should be.
void build(const Build& work, const RunJobs& jobs);
void copy(std::span<std::byte> target, const Header* source);

/// The header of a target that has room for `bytes`, marked as not built. Throws Error otherwise.
Header& claim(std::span<std::byte> target, uint64_t bytes);
/// Throws Error unless it has been built.
const Header& requireBuilt(const Header* structure);

}  // namespace scoria::rays
