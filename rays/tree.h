// Sorts primitives into a bounding volume hierarchy (BVH), from the top down.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "rays/split.h"

namespace scoria::rays {

/// The most nodes that `buildTree` makes.
uint64_t mostNodes(ChildKind leafKind, uint64_t primitives);

/// The nodes over `all`, each before its children. `writeLeaf` is called once for each leaf, on any
/// thread.
std::vector<Topology> buildTree(const Range& all, ChildKind leafKind, const RunJobs& jobs,
                                const std::function<void(const Range& leaf)>& writeLeaf);

}  // namespace scoria::rays
