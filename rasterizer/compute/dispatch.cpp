#include "rasterizer/compute/dispatch.h"

#include <algorithm>
#include <functional>

#include "common/trace.h"
#include "rasterizer/threads/compiling.h"
#include "rasterizer/work/workgroups.h"
#include "spirv_jit/abi.h"
#include "spirv_jit/shader.h"

namespace scoria::raster {
namespace {

/// Each job is a run of neighbouring workgroups. This many even out unequal ones.
constexpr uint64_t kJobsAThread = 64;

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

}  // namespace

void runDispatch(const Dispatch& recorded, Workers& workers, ThreadStates& threads,
                 query::Counters* counters) {
  const auto [x, y, z] = recorded.groupCount;
  uint64_t groups = 0;
  if (__builtin_mul_overflow(uint64_t{x} * y, z, &groups) || groups == 0) return;
  const TraceScope scope("dispatch");
  Dispatch dispatch = recorded;
  dispatch.shader = &recorded.shader->forDispatch(x);
  threads.forgetTiles();
  compileOrHelp(*dispatch.shader, workers);
  const uint64_t spans = uint64_t{spansOf(dispatch)[0]} * y * z;
  const uint64_t jobs = std::min(spans, kJobsAThread * workers.threads());
  const auto firstOf = [&](uint64_t job) {
    return spans / jobs * job + std::min(job, spans % jobs);
  };
  workers.forEach(static_cast<uint32_t>(jobs), [&](uint32_t workerIndex, uint32_t job) {
    runSpans(dispatch, threads[workerIndex], firstOf(job), firstOf(job + 1) - firstOf(job));
  });
  if (counters != nullptr) {
    counters->at(query::Counter::ComputeInvocations) +=
        groups * invocationsInGroup(dispatch.shader->info());
  }
}

}  // namespace scoria::raster
