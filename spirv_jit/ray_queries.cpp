// The driver's side of a shader's ray queries.
#include <bit>

#include "common/limits.h"
#include "rays/query.h"
#include "spirv_jit/thread_state.h"

namespace scoria::jit {
namespace {

/// Calls `run` with the queries of `lanes`, and returns the lanes that then have a candidate.
template <typename Run>
uint32_t withQueries(std::byte* base, const uint32_t* offsets, uint32_t lanes, const Run& run) {
  std::array<rays::Query*, kLanes> queries;
  size_t count = 0;
  for (uint32_t rest = lanes; rest != 0; rest &= rest - 1) {
    queries[count++] = reinterpret_cast<rays::Query*>(base + offsets[std::countr_zero(rest)]);
  }
  run(std::span(queries).first(count));
  uint32_t withCandidates = 0;
  for (size_t i = 0; i < count; ++i, lanes &= lanes - 1) {
    if (queries[i]->hasCandidate()) withCandidates |= lanes & -lanes;
  }
  return withCandidates;
}

}  // namespace

uint32_t proceedQueries(ThreadState* thread, std::byte* base, const uint32_t* offsets,
                        uint32_t lanes) noexcept {
  return withQueries(base, offsets, lanes, [&](std::span<rays::Query* const> queries) {
    rays::traverse(queries, *thread->cancelled);
  });
}

uint32_t confirmQueries(ThreadState*, std::byte* base, const uint32_t* offsets,
                        uint32_t lanes) noexcept {
  return withQueries(base, offsets, lanes, [](std::span<rays::Query* const> queries) {
    for (rays::Query* query : queries) rays::confirm(*query);
  });
}

}  // namespace scoria::jit
