#include "rasterizer/geometry/planner.h"

#include <algorithm>
#include <bit>

#include "rasterizer/geometry/index_reader.h"
#include "spirv_jit/shader.h"

namespace scoria::raster {
namespace {

/// A geometry job has this many plain primitives. Those of a large draw have up to kLargeJobFactor
/// times as many, which share more of their vertices, as long as that leaves kJobsOfLargeDraw.
constexpr uint32_t kJobPrimitives = 512;
constexpr uint32_t kLargeJobFactor = 8;
constexpr uint32_t kJobsOfLargeDraw = 32;
/// The work of a patch is not known before it has run, so these jobs are never larger.
constexpr uint32_t kJobPatches = 4;
/// The stipple runs on along a strip only within a span, so those spans are long.
constexpr uint32_t kStippledStripVertices = 1 << 16;
/// What a span costs apart from its primitives.
constexpr float kSpanShare = 1.0f / 32;

uint32_t primitivesInJob(const GraphicsState& state) {
  const Shaders& shaders = state.shaders;
  const uint32_t inputs = shaders.tessEvaluation != nullptr ? kJobPatches : kJobPrimitives;
  if (shaders.geometry == nullptr) return inputs;
  const jit::ShaderInfo& info = shaders.geometry->info();
  const uint32_t growth = std::max(info.geometryInvocations * info.outputVertices / 4, 1u);
  return std::max(inputs / growth, 1u);
}

uint32_t verticesInJob(const GraphicsState& state) {
  return primitivesInJob(state) * topologyOf(state).stride();
}

bool isStippledStrip(const GraphicsState& state) {
  const Topology topology = topologyOf(state);
  return state.rasterization.lineStippleEnable && state.shaders.geometry == nullptr &&
         topology.isStrip() && topology.cornerCount() == 2;
}

bool hasTasks(const Command& command) {
  const MeshDraw* draw = std::get_if<MeshDraw>(&command.work);
  return draw != nullptr && draw->state->shaders.task != nullptr;
}

}  // namespace

void Planner::start(std::span<const Command> commands) {
  commands_ = commands;
  maxSamples_ = 1;
  tasks_.start(commands);
}

bool Planner::canPlan() const {
  return !isDone() && (!hasTasks(commands_[0]) || tasks_.hasResult());
}

void Planner::nextCommand() {
  commands_ = commands_.subspan(1);
  vertices_ = {};
  viewsDone_ = 0;
}

void Planner::plan(std::vector<Span>& job) {
  job.clear();
  for (float filled = 0.0f; filled < 1.0f && canPlan();) {
    const Command& command = commands_[0];
    if (const DrawList* draws = std::get_if<DrawList>(&command.work)) {
      maxSamples_ = std::max(maxSamples_, draws->state->multisample.samples);
      filled += draws->mostVertices <= verticesInJob(*draws->state)
                    ? planSmallDraws(*draws, 1.0f - filled, job)
                    : planDraw(*draws, job);
    } else if (const MeshDraw* meshDraw = std::get_if<MeshDraw>(&command.work)) {
      maxSamples_ = std::max(maxSamples_, meshDraw->state->multisample.samples);
      filled += planMeshDraw(*meshDraw, job);
    } else {
      job.push_back({&command, {}});
      filled += kSpanShare;
      nextCommand();
    }
  }
}

/// Other threads wait while one plans, so this goes by the list's average and reads no draw.
float Planner::planSmallDraws(const DrawList& draws, float room, std::vector<Span>& job) {
  const float share = kSpanShare + static_cast<float>(draws.totalVertices / draws.count) /
                                       static_cast<float>(verticesInJob(*draws.state));
  const uint32_t count =
      std::min(static_cast<uint32_t>(room / share) + 1, draws.count - vertices_.draw);
  job.push_back({commands_.data(), WholeDraws{vertices_.draw, count}});
  vertices_.draw += count;
  if (vertices_.draw == draws.count) nextCommand();
  return share * static_cast<float>(count);
}

float Planner::planDraw(const DrawList& draws, std::vector<Span>& job) {
  const Draw& draw = draws.first[vertices_.draw];
  const GraphicsState& state = *draws.state;
  const uint32_t jobVertices = verticesInJob(state);
  uint32_t limit = jobVertices;
  const uint64_t total = uint64_t{draw.count} * draw.instanceCount;
  if (total > limit && state.shaders.tessEvaluation == nullptr) {
    limit *= static_cast<uint32_t>(
        std::clamp<uint64_t>(total / kJobsOfLargeDraw / limit, 1, kLargeJobFactor));
    if (isStippledStrip(state)) limit = kStippledStripVertices;
  }

  VertexSpan span = vertices_;
  span.end = span.begin + std::min(limit, draw.count - span.begin);
  if (draw.count < limit && draw.instanceCount > 1) {
    span.instanceCount = std::min(limit / draw.count, draw.instanceCount - span.firstInstance);
  }
  job.push_back({commands_.data(), span});

  if (span.end < draw.count) {
    skipStrips(state, draw, span.end);
  } else if (span.firstInstance + span.instanceCount < draw.instanceCount) {
    vertices_ = {.firstInstance = span.firstInstance + span.instanceCount, .draw = span.draw};
  } else if (span.draw + 1 < draws.count) {
    vertices_ = {.draw = span.draw + 1};
  } else {
    nextCommand();
  }
  return kSpanShare + static_cast<float>((span.end - span.begin) * span.instanceCount) /
                          static_cast<float>(jobVertices);
}

/// Moves on to `end`, past any restarts.
void Planner::skipStrips(const GraphicsState& state, const Draw& draw, uint32_t end) {
  const IndexReader indices(state, draw, kernels_);
  const Topology topology = topologyOf(state);
  for (uint32_t restart = indices.findRestart(vertices_.begin, end); restart != end;
       restart = indices.findRestart(restart + 1, end)) {
    vertices_.earlierPrimitives += topology.primitivesIn(restart - vertices_.stripStart);
    vertices_.stripStart = restart + 1;
  }
  vertices_.begin = end;
}

float Planner::planMeshDraw(const MeshDraw& draw, std::vector<Span>& job) {
  const bool fromTask = draw.state->shaders.task != nullptr;
  const uint32_t viewsLeft = framebuffer_.views() & ~viewsDone_;
  const MeshLaunch launch =
      fromTask ? tasks_.nextResult().launch
               : MeshLaunch{draw.groupCount, static_cast<uint32_t>(std::countr_zero(viewsLeft))};
  const uint32_t total = totalGroups(launch.groupCount);
  const jit::ShaderInfo& mesh = draw.state->shaders.mesh->info();
  const uint32_t jobGroups =
      2 * kJobPrimitives / std::max({mesh.outputPrimitives, mesh.outputVertices, kLanes});
  const uint32_t count = std::min(std::max(jobGroups, 1u), total - nextGroup_);
  if (count != 0) job.push_back({commands_.data(), MeshSpan{launch, nextGroup_, count}});

  nextGroup_ += count;
  if (nextGroup_ == total) {
    nextGroup_ = 0;
    viewsDone_ |= 1u << launch.viewIndex;
    if (fromTask ? tasks_.takeResult().endsDraw : viewsDone_ == framebuffer_.views()) nextCommand();
  }
  return static_cast<float>(count) / static_cast<float>(std::max(jobGroups, 1u));
}

}  // namespace scoria::raster
