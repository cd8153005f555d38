#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "common/arena.h"
#include "rasterizer/geometry/commands.h"
#include "rasterizer/threads/thread_states.h"

namespace scoria::raster {

/// Runs task workgroups ahead of the geometry jobs, a bounded number at a time and across draws, so
/// that the mesh workgroups that they launch can be cut into geometry jobs like any other work.
class TaskStage {
 public:
  struct Result {
    const Command* command = nullptr;
    /// It is the last of its draw.
    bool endsDraw = false;
    MeshLaunch launch;
  };

  explicit TaskStage(const Framebuffer& framebuffer) : framebuffer_(framebuffer) {}

  void start(std::span<const Command> commands) { commands_ = commands; }

  /// Runs the next workgroups. Every earlier result must have been taken, and its mesh workgroups
  /// run. Throws Error.
  void runAhead(Workers& workers, ThreadStates& threads);

  /// Results come in API order.
  bool hasResult() const { return taken_ < results_.size(); }
  const Result& nextResult() const { return results_[taken_]; }
  const Result& takeResult() { return results_[taken_++]; }

 private:
  void listWorkgroups();

  const Framebuffer& framebuffer_;
  /// The first is in hand, and its next workgroup is this one of the first view not done.
  std::span<const Command> commands_;
  uint32_t viewsDone_ = 0;
  uint32_t nextGroup_ = 0;

  std::vector<Result> results_;
  size_t taken_ = 0;
  Arena payloads_;
};

}  // namespace scoria::raster
