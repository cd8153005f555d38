#include "rasterizer/geometry/planner.h"

#include <algorithm>
#include <bit>

#include "rasterizer/geometry/index_reader.h"
#include "spirv_jit/shader.h"

namespace scoria::raster {
namespace {

/// A batch has this many plain primitives. Those of a large draw have up to kLargeBatchFactor times
/// as many, which share more of their vertices, as long as that leaves kBatchesOfLargeDraw.
constexpr uint32_t kBatchPrimitives = 512;
constexpr uint32_t kLargeBatchFactor = 8;
constexpr uint32_t kBatchesOfLargeDraw = 32;
/// The work of a patch is not known before it has run.
constexpr uint32_t kBatchPatches = 4;
/// The stipple runs on along a strip only within a span, so those spans are long.
constexpr uint32_t kStippledStripVertices = 1 << 16;
/// What a span costs apart from its primitives.
constexpr float kSpanShare = 1.0f / 32;

uint32_t primitivesInBatch(const GraphicsState& state) {
  const Shaders& shaders = state.shaders;
  const uint32_t inputs = shaders.tessEvaluation != nullptr ? kBatchPatches : kBatchPrimitives;
  if (shaders.geometry == nullptr) return inputs;
  const jit::ShaderInfo& info = shaders.geometry->info();
  const uint32_t growth = std::max(info.geometryInvocations * info.outputVertices / 4, 1u);
  return std::max(inputs / growth, 1u);
}

uint32_t verticesInBatch(const GraphicsState& state) {
  return primitivesInBatch(state) * topologyOf(state).step();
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

void Planner::plan(std::vector<Span>& batch) {
  batch.clear();
  for (float filled = 0.0f; filled < 1.0f && canPlan();) {
    const Command& command = commands_[0];
    if (const DrawList* draws = std::get_if<DrawList>(&command.work)) {
      maxSamples_ = std::max(maxSamples_, draws->state->multisample.samples);
      filled += draws->mostVertices <= verticesInBatch(*draws->state)
                    ? planSmallDraws(*draws, 1.0f - filled, batch)
                    : planDraw(*draws, batch);
    } else if (const MeshDraw* meshDraw = std::get_if<MeshDraw>(&command.work)) {
      maxSamples_ = std::max(maxSamples_, meshDraw->state->multisample.samples);
      filled += planMeshDraw(*meshDraw, batch);
    } else {
      batch.push_back({&command, {}});
      filled += kSpanShare;
      nextCommand();
    }
  }
}

/// Other threads wait while one plans, so this goes by the list's average and reads no draw.
float Planner::planSmallDraws(const DrawList& draws, float room, std::vector<Span>& batch) {
  const float share = kSpanShare + static_cast<float>(draws.totalVertices / draws.count) /
                                       static_cast<float>(verticesInBatch(*draws.state));
  const uint32_t count =
      std::min(static_cast<uint32_t>(room / share) + 1, draws.count - vertices_.draw);
  batch.push_back({commands_.data(), WholeDraws{vertices_.draw, count}});
  vertices_.draw += count;
  if (vertices_.draw == draws.count) nextCommand();
  return share * static_cast<float>(count);
}

float Planner::planDraw(const DrawList& draws, std::vector<Span>& batch) {
  const Draw& draw = draws.first[vertices_.draw];
  const GraphicsState& state = *draw.state;
  const uint32_t batchVertices = verticesInBatch(state);
  uint32_t limit = batchVertices;
  const uint64_t total = uint64_t{draw.count} * draw.instanceCount;
  if (total > limit) {
    limit *= static_cast<uint32_t>(
        std::clamp<uint64_t>(total / kBatchesOfLargeDraw / limit, 1, kLargeBatchFactor));
    if (isStippledStrip(state)) limit = kStippledStripVertices;
  }

  VertexSpan span = vertices_;
  span.end = span.begin + std::min(limit, draw.count - span.begin);
  if (draw.count < limit && draw.instanceCount > 1) {
    span.instanceCount = std::min(limit / draw.count, draw.instanceCount - span.firstInstance);
  }
  batch.push_back({commands_.data(), span});

  if (span.end < draw.count) {
    skipStrips(draw, span.end);
  } else if (span.firstInstance + span.instanceCount < draw.instanceCount) {
    vertices_ = {.firstInstance = span.firstInstance + span.instanceCount, .draw = span.draw};
  } else if (span.draw + 1 < draws.count) {
    vertices_ = {.draw = span.draw + 1};
  } else {
    nextCommand();
  }
  return kSpanShare + static_cast<float>((span.end - span.begin) * span.instanceCount) /
                          static_cast<float>(batchVertices);
}

/// Moves on to `end`, past any restarts.
void Planner::skipStrips(const Draw& draw, uint32_t end) {
  const IndexReader indices(draw, kernels_);
  const Topology topology = topologyOf(*draw.state);
  for (uint32_t restart = indices.findRestart(vertices_.begin, end); restart != end;
       restart = indices.findRestart(restart + 1, end)) {
    vertices_.earlierPrimitives += topology.primitivesIn(restart - vertices_.stripStart);
    vertices_.stripStart = restart + 1;
  }
  vertices_.begin = end;
}

float Planner::planMeshDraw(const MeshDraw& draw, std::vector<Span>& batch) {
  const bool fromTask = draw.state->shaders.task != nullptr;
  const uint32_t viewsLeft = framebuffer_.views() & ~viewsDone_;
  const MeshLaunch launch =
      fromTask ? tasks_.nextResult().launch
               : MeshLaunch{draw.groupCount, static_cast<uint32_t>(std::countr_zero(viewsLeft))};
  const uint32_t total = totalGroups(launch.groupCount);
  const jit::ShaderInfo& mesh = draw.state->shaders.mesh->info();
  const uint32_t batchGroups =
      2 * kBatchPrimitives / std::max({mesh.outputPrimitives, mesh.outputVertices, kLanes});
  const uint32_t count = std::min(std::max(batchGroups, 1u), total - nextGroup_);
  if (count != 0) batch.push_back({commands_.data(), MeshSpan{launch, nextGroup_, count}});

  nextGroup_ += count;
  if (nextGroup_ == total) {
    nextGroup_ = 0;
    viewsDone_ |= 1u << launch.viewIndex;
    if (fromTask ? tasks_.takeResult().endsDraw : viewsDone_ == framebuffer_.views()) nextCommand();
  }
  return static_cast<float>(count) / static_cast<float>(std::max(batchGroups, 1u));
}

}  // namespace scoria::raster
