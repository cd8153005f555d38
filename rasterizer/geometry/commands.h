// The work that the renderer has noted, and the spans that it is cut into.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <variant>

#include "rasterizer/geometry/topology.h"
#include "rasterizer/state/prepared_state.h"
#include "rasterizer/work/work.h"
#include "rasterizer/work/workgroups.h"

namespace scoria::raster {

class PrimitiveWatcher;

struct Command {
  std::variant<DrawList, MeshDraw, AttachmentClear> work;
  Counting counting;
  /// Transform feedback is active.
  bool captures = false;
  /// Null unless a pixel's history is being taken.
  PrimitiveWatcher* watcher = nullptr;
};

/// Some instances of a draw, and in each the primitives whose last vertex lies from `begin` to
/// `end`. Those count vertices, or indices, from the draw's first.
struct VertexSpan {
  uint32_t firstInstance = 0;
  uint32_t instanceCount = 1;
  uint32_t begin = 0;
  uint32_t end = 0;
  /// Where the strip that holds `begin` starts, and the primitives of the strips before it.
  uint32_t stripStart = 0;
  uint32_t earlierPrimitives = 0;
  /// Which of its command's draws.
  uint32_t draw = 0;
};

/// Some small draws of a list, each of them whole.
struct WholeDraws {
  uint32_t first = 0;
  uint32_t count = 0;
};

/// The mesh workgroups of one view that a task workgroup launched, or a draw without a task shader.
struct MeshLaunch {
  std::array<uint32_t, 3> groupCount{};
  uint32_t viewIndex = 0;
  std::byte* payload = nullptr;
  /// The task workgroup, as `groupAt` counts them.
  uint32_t taskGroup = 0;
};

struct MeshSpan {
  MeshLaunch launch;
  /// Counted along x, then y, then z.
  uint32_t firstGroup = 0;
  uint32_t groupCount = 0;
};

/// A piece of a command. A clear is always whole.
struct Span {
  const Command* command = nullptr;
  std::variant<std::monostate, VertexSpan, WholeDraws, MeshSpan> part;
};

/// A geometry job is the spans that one thread takes from their vertices to the bins in one go.
/// This is its place in API order.
struct JobNumber {
  /// How many bin sets the queue had begun, with the job's own.
  uint64_t binSet = 0;
  uint32_t inBinSet = 0;

  auto operator<=>(const JobNumber&) const = default;
};

inline Topology topologyOf(const GraphicsState& state) {
  const bool tessellates = state.shaders.tessEvaluation != nullptr;
  return {tessellates ? VK_PRIMITIVE_TOPOLOGY_PATCH_LIST : state.input.topology,
          state.input.patchControlPoints, state.rasterization.provokingVertex,
          state.shaders.geometry != nullptr};
}

}  // namespace scoria::raster
