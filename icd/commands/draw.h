// What direct and indirect draws share.
#pragma once

#include "icd/commands/command_buffer.h"
#include "icd/queue/executor.h"

namespace scoria::icd {

enum class Indexed : bool { No, Yes };

/// A draw and the state that was bound for it.
struct BoundDraw {
  const raster::GraphicsState* state;
  raster::Draw draw;
};

/// A draw of nothing, with all the state that is bound. Its way into the command is all inline: on
/// the stack, it would stall the wider loads that copy it.
[[gnu::always_inline]] inline BoundDraw captureDraw(CommandBuffer& commands, Indexed indexed) {
  RecordingState& state = commands.state();
  const raster::GraphicsState* graphics = state.graphics.snapshot(commands.arena());
  raster::Draw draw = {.resources = state.draws.snapshot(commands.arena()),
                       .vertexBuffers = state.vertexBuffers.snapshot(commands.arena())};
  if (indexed == Indexed::Yes) {
    draw.indices = state.indices;
    draw.indexBytes = state.indexBytes;
    draw.restartIndex = state.restartIndex;
  }
  return {graphics, draw};
}

inline raster::MeshDraw captureMeshDraw(CommandBuffer& commands) {
  return {.state = commands.state().graphics.snapshot(commands.arena()),
          .resources = commands.state().draws.snapshot(commands.arena())};
}

// Direct and indirect draws alike are a captured draw plus the API's parameters.

inline BoundDraw with(BoundDraw bound, const VkDrawIndirectCommand& parameters,
                      uint32_t drawIndex = 0) {
  raster::Draw& draw = bound.draw;
  draw.first = parameters.firstVertex;
  draw.count = parameters.vertexCount;
  draw.firstInstance = parameters.firstInstance;
  draw.instanceCount = parameters.instanceCount;
  draw.drawIndex = drawIndex;
  return bound;
}

inline BoundDraw with(BoundDraw bound, const VkDrawIndexedIndirectCommand& parameters,
                      uint32_t drawIndex = 0) {
  bound.draw.vertexOffset = parameters.vertexOffset;
  return with(bound,
              VkDrawIndirectCommand{parameters.indexCount, parameters.instanceCount,
                                    parameters.firstIndex, parameters.firstInstance},
              drawIndex);
}

inline raster::MeshDraw with(raster::MeshDraw draw,
                             const VkDrawMeshTasksIndirectCommandEXT& parameters,
                             uint32_t drawIndex = 0) {
  draw.groupCount = {parameters.groupCountX, parameters.groupCountY, parameters.groupCountZ};
  draw.drawIndex = drawIndex;
  return draw;
}

inline void run(Executor& executor, const BoundDraw& bound) {
  if (!executor.discards()) executor.renderer().draw(*bound.state, bound.draw);
}

inline void run(Executor& executor, const raster::MeshDraw& draw) {
  if (!executor.discards()) executor.renderer().drawMesh(draw);
}

}  // namespace scoria::icd
