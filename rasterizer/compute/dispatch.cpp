#include "rasterizer/compute/dispatch.h"

#include <algorithm>
#include <functional>
#include <vector>

#include "common/trace.h"
#include "rasterizer/compute/hazards.h"
#include "rasterizer/threads/compiling.h"
#include "rasterizer/work/workgroups.h"
#include "spirv_jit/abi.h"
#include "spirv_jit/shader.h"

namespace scoria::raster {
namespace {

/// Each job is a run of neighbouring workgroups. This many even out unequal ones.
constexpr uint64_t kJobsAThread = 64;
/// Each dispatch that joins a loop is compared with all those in it.
constexpr size_t kMaxMembers = 16;

/// A span is as many workgroups of a row as fill their packets. Jobs are whole spans.
std::array<uint32_t, 3> spansOf(const Dispatch& dispatch) {
  const auto [x, y, z] = dispatch.groupCount;
  return {(x - 1) / dispatch.shader->info().groupsToFillPackets + 1, y, z};
}

void runSpans(const Dispatch& dispatch, jit::ThreadState& thread, uint64_t first, uint64_t count) {
  const jit::ShaderInfo& info = dispatch.shader->info();
  const uint32_t spanGroups = info.groupsToFillPackets;
  const std::array<uint32_t, 3> spans = spansOf(dispatch);
  jit::WorkgroupInvocation invocation{{dispatch.resources, &thread}};
  invocation.groupCount = dispatch.groupCount;
  auto [x, y, z] = groupAt(first, spans);
  const auto takeNext = [&] {
    if (count == 0) return false;
    const auto taken = static_cast<uint32_t>(
        std::min<uint64_t>({count, spans[0] - x, info.groupsPerCall / spanGroups}));
    const auto [firstX, firstY, firstZ] = dispatch.firstGroup;
    invocation.groupId = {firstX + x * spanGroups, firstY + y, firstZ + z};
    invocation.groupsInCall = std::min(taken * spanGroups, dispatch.groupCount[0] - x * spanGroups);
    count -= taken;
    x += taken;
    if (x == spans[0]) {
      x = 0;
      y = y + 1 == spans[1] ? 0 : y + 1;
      z += y == 0 ? 1 : 0;
    }
    return true;
  };
  if (takeNext()) dispatch.shader->runWhile(invocation, std::cref(takeNext));
}

/// A dispatch within a parallel loop, of whose jobs it has some.
struct Member {
  uint64_t firstSpanOf(uint64_t job) const {
    return spans / jobs * job + std::min(job, spans % jobs);
  }

  Dispatch dispatch;
  uint64_t spans;
  uint32_t firstJob;
  uint32_t jobs;
};

uint32_t jobsOf(std::span<const Member> members) {
  return members.empty() ? 0 : members.back().firstJob + members.back().jobs;
}

void runTogether(std::span<const Member> members, Workers& workers, ThreadStates& threads) {
  if (members.empty()) return;
  const TraceScope scope("dispatch");
  threads.forgetTiles();
  for (const Member& member : members) compileOrHelp(*member.dispatch.shader, workers);
  workers.forEach(jobsOf(members), [&](uint32_t workerIndex, uint32_t job) {
    const Member& member = std::ranges::upper_bound(members, job, {}, &Member::firstJob)[-1];
    const uint64_t first = member.firstSpanOf(job - member.firstJob);
    runSpans(member.dispatch, threads[workerIndex], first,
             member.firstSpanOf(job - member.firstJob + 1) - first);
  });
}

}  // namespace

void runDispatches(std::span<const Dispatch> dispatches, Workers& workers, ThreadStates& threads,
                   query::Counters* counters) {
  const uint64_t mostJobs = kJobsAThread * workers.threads();
  std::vector<Member> members;
  for (Dispatch dispatch : dispatches) {
    const auto [x, y, z] = dispatch.groupCount;
    uint64_t groups = 0;
    if (__builtin_mul_overflow(uint64_t{x} * y, z, &groups) || groups == 0) continue;
    const auto isIndependent = [&](const Member& earlier) {
      return areIndependent(earlier.dispatch, dispatch);
    };
    if (jobsOf(members) >= mostJobs || members.size() == kMaxMembers ||
        !std::ranges::all_of(members, isIndependent)) {
      runTogether(members, workers, threads);
      members.clear();
    }
    dispatch.shader = &dispatch.shader->forDispatch(x);
    const uint64_t spans = uint64_t{spansOf(dispatch)[0]} * y * z;
    members.push_back(
        {dispatch, spans, jobsOf(members), static_cast<uint32_t>(std::min(spans, mostJobs))});
    if (counters != nullptr) {
      counters->at(query::Counter::ComputeInvocations) +=
          groups * invocationsInGroup(dispatch.shader->info());
    }
  }
  runTogether(members, workers, threads);
}

}  // namespace scoria::raster
