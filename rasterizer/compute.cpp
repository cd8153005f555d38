#include "rasterizer/compute.h"

#include <algorithm>

#include "common/trace.h"
#include "rasterizer/geometry/commands.h"
#include "spirv_jit/shader.h"

namespace scoria::raster {
namespace {

/// Each job is a run of neighbouring workgroups. This many even out unequal ones.
constexpr uint64_t kJobsAThread = 64;

void runGroups(const Dispatch& dispatch, jit::ThreadState& thread, uint64_t first, uint64_t count) {
  jit::WorkgroupInvocation invocation{{dispatch.resources, &thread}};
  invocation.groupCount = dispatch.groupCount;
  std::array<uint32_t, 3> group = groupAt(first, dispatch.groupCount);
  for (; count != 0; --count) {
    for (size_t i = 0; i < 3; ++i) invocation.groupId[i] = dispatch.firstGroup[i] + group[i];
    dispatch.shader->run(invocation);
    for (size_t i = 0; i < 3 && ++group[i] == dispatch.groupCount[i]; ++i) group[i] = 0;
  }
}

}  // namespace

void runDispatch(const Dispatch& dispatch, Workers& workers, ThreadStates& threads,
                 query::Counters* counters) {
  const auto [x, y, z] = dispatch.groupCount;
  uint64_t groups = 0;
  if (__builtin_mul_overflow(uint64_t{x} * y, z, &groups) || groups == 0) return;
  const TraceScope scope("dispatch");
  threads.forgetTiles();
  const uint64_t jobs = std::min(groups, kJobsAThread * workers.threads());
  const auto firstOf = [&](uint64_t job) {
    return groups / jobs * job + std::min(job, groups % jobs);
  };
  workers.forEach(static_cast<uint32_t>(jobs), [&](uint32_t slot, uint32_t job) {
    runGroups(dispatch, threads[slot], firstOf(job), firstOf(job + 1) - firstOf(job));
  });
  if (counters != nullptr) {
    counters->at(query::Counter::ComputeInvocations) +=
        groups * invocationsInGroup(dispatch.shader->info());
  }
}

}  // namespace scoria::raster
