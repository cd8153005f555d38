// What direct and indirect draws share.
#pragma once

#include "icd/commands/command_buffer.h"
#include "icd/queue/executor.h"

namespace scoria::icd {

enum class Indexed : bool { No, Yes };

/// A draw of nothing, with all the state that is bound. Its way into the record is all inline: on
/// the stack, it would stall the wider loads that copy it.
[[gnu::always_inline]] inline raster::Draw captureDraw(CommandBuffer& commands, Indexed indexed) {
  RecordingState& state = commands.state();
  raster::Draw draw = {.state = state.graphics.snapshot(commands.arena()),
                       .resources = state.draws.snapshot(commands.arena()),
                       .vertexBuffers = state.vertexBuffers.snapshot(commands.arena())};
  if (indexed == Indexed::Yes) {
    draw.indices = state.indices;
    draw.indexBytes = state.indexBytes;
    draw.restartIndex = state.restartIndex;
  }
  return draw;
}

inline raster::MeshDraw captureMeshDraw(CommandBuffer& commands) {
  return {.state = commands.state().graphics.snapshot(commands.arena()),
          .resources = commands.state().draws.snapshot(commands.arena())};
}

// Direct and indirect draws alike are a captured draw plus the API's parameters.

inline raster::Draw with(raster::Draw draw, const VkDrawIndirectCommand& parameters,
                         uint32_t drawIndex = 0) {
  draw.first = parameters.firstVertex;
  draw.count = parameters.vertexCount;
  draw.firstInstance = parameters.firstInstance;
  draw.instanceCount = parameters.instanceCount;
  draw.drawIndex = drawIndex;
  return draw;
}

inline raster::Draw with(raster::Draw draw, const VkDrawIndexedIndirectCommand& parameters,
                         uint32_t drawIndex = 0) {
  draw.vertexOffset = parameters.vertexOffset;
  return with(draw,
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

inline void run(Executor& executor, const raster::Draw& draw) {
  if (!executor.discards()) executor.renderer().draw(draw);
}

inline void run(Executor& executor, const raster::MeshDraw& draw) {
  if (!executor.discards()) executor.renderer().drawMesh(draw);
}

}  // namespace scoria::icd
