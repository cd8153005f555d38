// The work that the renderer has noted, and the spans that it is cut into.
#pragma once

#include <array>
#include <cstdint>
#include <variant>

#include "rasterizer/geometry/topology.h"
#include "rasterizer/state/prepared_state.h"
#include "rasterizer/work.h"

namespace scoria::raster {

struct Command {
  std::variant<DrawList, MeshDraw, AttachmentClear> work;
  Counting counting;
  /// Transform feedback is active.
  bool captures = false;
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

inline Topology topologyOf(const GraphicsState& state) {
  const bool tessellates = state.shaders.tessEvaluation != nullptr;
  return {tessellates ? VK_PRIMITIVE_TOPOLOGY_PATCH_LIST : state.input.topology,
          state.input.patchControlPoints, state.rasterization.provokingVertex,
          state.shaders.geometry != nullptr};
}

/// The workgroups of a launch; none if it is over the device's limit.
inline uint32_t totalGroups(const std::array<uint32_t, 3>& count) {
  constexpr uint64_t kLimit = uint64_t{1} << 24;
  const uint64_t plane = uint64_t{count[0]} * count[1];
  return plane > kLimit || plane * count[2] > kLimit ? 0 : static_cast<uint32_t>(plane * count[2]);
}

/// The workgroup at `index`, counted along x, then y, then z.
template <typename Index>
std::array<uint32_t, 3> groupAt(Index index, const std::array<uint32_t, 3>& count) {
  const Index row = index / count[0];
  return {static_cast<uint32_t>(index % count[0]), static_cast<uint32_t>(row % count[1]),
          static_cast<uint32_t>(row / count[1])};
}

inline uint32_t invocationsInGroup(const jit::ShaderInfo& info) {
  return info.workgroupSize[0] * info.workgroupSize[1] * info.workgroupSize[2];
}

}  // namespace scoria::raster
