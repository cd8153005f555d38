#include "rays/query.h"

#include "common/settings.h"

namespace scoria::rays {

// Each build of traversal.cpp defines one of these.
namespace baseline {
decltype(rays::traverse) traverse;
}
namespace avx2 {
decltype(rays::traverse) traverse;
}

void traverse(std::span<Query* const> queries, const std::atomic<bool>& cancelled) {
#if defined(__x86_64__)
  if (settings().isa != Isa::Baseline) return avx2::traverse(queries, cancelled);
#endif
  baseline::traverse(queries, cancelled);
}

void confirm(Query& query) {
  const float t = query.candidate.t;
  if (query.hasEnded() || !query.hasCandidate() ||
      !(t >= query.ray.tMin && t <= query.committed.t)) {
    return;
  }
  query.committed = query.candidate;
  if ((query.ray.flags & kTerminateOnFirstHit) != 0) query.ray.stackSize = Ray::kEnded;
}

}  // namespace scoria::rays
