#include "rasterizer/geometry/task_stage.h"

#include <algorithm>
#include <bit>

#include "rasterizer/state/tally.h"
#include "spirv_jit/shader.h"

namespace scoria::raster {
namespace {

constexpr size_t kMaxResults = 4096;
constexpr size_t kMaxPayloadBytes = size_t{2} << 20;
constexpr size_t kJobsAThread = 8;

void runWorkgroup(TaskStage::Result& result, jit::ThreadState& thread, Tally& tally) {
  const auto& draw = std::get<MeshDraw>(result.command->work);
  const jit::Shader& shader = *draw.state->shaders.task;
  jit::WorkgroupInvocation invocation{
      {draw.resources, &thread, result.launch.viewIndex, draw.drawIndex}};
  invocation.groupId = groupAt(result.launch.taskGroup, draw.groupCount);
  invocation.groupCount = draw.groupCount;
  invocation.payload = result.launch.payload;
  shader.run(invocation);
  result.launch.groupCount = invocation.emitted;
  tally.countInto(result.command->counting.counters);
  tally.add(query::Counter::TaskInvocations, invocationsInGroup(shader.info()));
}

}  // namespace

void TaskStage::listWorkgroups() {
  results_.clear();
  taken_ = 0;
  payloads_.reset();
  while (!commands_.empty() && results_.size() < kMaxResults &&
         payloads_.spentBytes() < kMaxPayloadBytes) {
    const MeshDraw* draw = std::get_if<MeshDraw>(&commands_[0].work);
    if (draw == nullptr || draw->state->shaders.task == nullptr) {
      commands_ = commands_.subspan(1);
      continue;
    }
    const Shaders& shaders = draw->state->shaders;
    const uint32_t payloadBytes =
        std::max(shaders.task->info().payloadBytes, shaders.mesh->info().payloadBytes);
    const auto view = static_cast<uint32_t>(std::countr_zero(framebuffer_.views() & ~viewsDone_));
    results_.push_back(
        {commands_.data(), false, {{}, view, payloads_.allocate(payloadBytes, 64), nextGroup_++}});
    if (nextGroup_ < totalGroups(draw->groupCount)) continue;
    nextGroup_ = 0;
    viewsDone_ |= 1u << view;
    if (viewsDone_ != framebuffer_.views()) continue;
    viewsDone_ = 0;
    results_.back().endsDraw = true;
    commands_ = commands_.subspan(1);
  }
}

void TaskStage::runAhead(Workers& workers, ThreadStates& threads) {
  listWorkgroups();
  const size_t jobs = std::min(results_.size(), kJobsAThread * workers.threads());
  workers.forEach(static_cast<uint32_t>(jobs), [&](uint32_t workerIndex, uint32_t job) {
    Tally tally;
    for (size_t i = results_.size() * job / jobs; i < results_.size() * (job + 1) / jobs; ++i) {
      runWorkgroup(results_[i], threads[workerIndex], tally);
    }
    tally.countInto(nullptr);
  });
}

}  // namespace scoria::raster
