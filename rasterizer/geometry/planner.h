#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "rasterizer/geometry/commands.h"
#include "rasterizer/geometry/task_stage.h"
#include "rasterizer/simd/kernels.h"

namespace scoria::raster {

/// Cuts commands into geometry jobs of about equal work, one at a time, so that a draw
/// of any size needs no memory up front. Small draws share a job and large ones are split.
/// The cuts depend on the commands alone. One thread at a time may use it.
class Planner {
 public:
  Planner(const Framebuffer& framebuffer, TaskStage& tasks)
      : framebuffer_(framebuffer), tasks_(tasks) {}

  void start(std::span<const Command> commands);

  /// Replaces `job` with the next one. It is empty unless `canPlan`.
  void plan(std::vector<Span>& job);

  bool isDone() const { return commands_.empty(); }
  /// False when it is done, and while it waits for the task stage to `runAhead`.
  bool canPlan() const;
  /// The most samples of any draw planned since `start`.
  uint32_t maxSamples() const { return maxSamples_; }

 private:
  /// Each adds a span or moves on, and returns the share of a geometry job that it took.
  float planSmallDraws(const DrawList& draws, float room, std::vector<Span>& job);
  float planDraw(const DrawList& draws, std::vector<Span>& job);
  float planMeshDraw(const MeshDraw& draw, std::vector<Span>& job);
  void skipStrips(const GraphicsState& state, const Draw& draw, uint32_t end);
  void nextCommand();

  const Framebuffer& framebuffer_;
  TaskStage& tasks_;
  const Kernels& kernels_ = kernels();
  /// The first is in hand.
  std::span<const Command> commands_;
  /// Where the next span of it starts.
  VertexSpan vertices_;
  uint32_t viewsDone_ = 0;
  uint32_t nextGroup_ = 0;
  uint32_t maxSamples_ = 1;
};

}  // namespace scoria::raster
