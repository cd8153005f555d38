// Draws, and the buffers that they read.
#include "icd/commands/command_buffer.h"
#include "icd/queue/executor.h"
#include "icd/resources/buffer.h"

namespace scoria::icd {
namespace {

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
  }
  return draw;
}

raster::MeshDraw captureMeshDraw(CommandBuffer& commands) {
  return {.state = commands.state().graphics.snapshot(commands.arena()),
          .resources = commands.state().draws.snapshot(commands.arena())};
}

// Direct and indirect draws alike are a captured draw plus the API's parameters.

raster::Draw with(raster::Draw draw, const VkDrawIndirectCommand& parameters,
                  uint32_t drawIndex = 0) {
  draw.first = parameters.firstVertex;
  draw.count = parameters.vertexCount;
  draw.firstInstance = parameters.firstInstance;
  draw.instanceCount = parameters.instanceCount;
  draw.drawIndex = drawIndex;
  return draw;
}

raster::Draw with(raster::Draw draw, const VkDrawIndexedIndirectCommand& parameters,
                  uint32_t drawIndex = 0) {
  draw.vertexOffset = parameters.vertexOffset;
  return with(draw,
              VkDrawIndirectCommand{parameters.indexCount, parameters.instanceCount,
                                    parameters.firstIndex, parameters.firstInstance},
              drawIndex);
}

raster::MeshDraw with(raster::MeshDraw draw, const VkDrawMeshTasksIndirectCommandEXT& parameters,
                      uint32_t drawIndex = 0) {
  draw.groupCount = {parameters.groupCountX, parameters.groupCountY, parameters.groupCountZ};
  draw.drawIndex = drawIndex;
  return draw;
}

void run(Executor& executor, const raster::Draw& draw) {
  if (!executor.discards()) executor.renderer().draw(draw);
}

void run(Executor& executor, const raster::MeshDraw& draw) {
  if (!executor.discards()) executor.renderer().drawMesh(draw);
}

[[gnu::always_inline]] inline void recordDirect(CommandBuffer& commands, const raster::Draw& draw) {
  if (draw.count && draw.instanceCount) commands.recordDraw(draw);
}

void recordDirect(CommandBuffer& commands, const raster::MeshDraw& draw) {
  commands.record([draw](Executor& executor) { run(executor, draw); });
}

struct IndirectDraws {
  std::span<const std::byte> parameters;
  uint32_t strideBytes = 0;
  uint32_t maxCount = 0;
  /// Holds the number of draws, unless it is null.
  std::span<const std::byte> count;
};

template <typename Parameters, typename Draw>
void recordIndirect(CommandBuffer& commands, const Draw& draw, const IndirectDraws& indirect) {
  commands.record([draw, indirect](Executor& executor) {
    uint32_t count = indirect.maxCount;
    if (indirect.count.data()) count = std::min(count, readIndirect<uint32_t>(indirect.count));
    for (uint32_t i = 0; i < count; ++i) {
      const uint64_t offsetBytes = uint64_t{i} * indirect.strideBytes;
      if (offsetBytes >= indirect.parameters.size()) return;
      run(executor, with(draw, readIndirect<Parameters>(indirect.parameters, offsetBytes), i));
    }
  });
}

template <typename T>
const T& strided(const T* items, uint32_t index, uint32_t strideBytes) {
  return *reinterpret_cast<const T*>(reinterpret_cast<const std::byte*>(items) +
                                     size_t{index} * strideBytes);
}

}  // namespace

void cmdBindIndexBuffer2(CommandBuffer& commands, Buffer* buffer, VkDeviceSize offset,
                         VkDeviceSize size, VkIndexType type) {
  commands.state().indices = rangeOf(handleOf(buffer), offset, size);
  commands.state().indexBytes = type == VK_INDEX_TYPE_UINT8    ? 1
                                : type == VK_INDEX_TYPE_UINT16 ? 2
                                                               : 4;
}

void cmdBindIndexBuffer(CommandBuffer& commands, Buffer* buffer, VkDeviceSize offset,
                        VkIndexType type) {
  cmdBindIndexBuffer2(commands, buffer, offset, VK_WHOLE_SIZE, type);
}

void cmdBindVertexBuffers2(CommandBuffer& commands, uint32_t first,
                           std::span<const VkBuffer> buffers, std::span<const VkDeviceSize> offsets,
                           std::span<const VkDeviceSize> sizes,
                           std::span<const VkDeviceSize> strides) {
  raster::VertexBuffers& bound = commands.state().vertexBuffers.edit();
  for (size_t i = 0; i < buffers.size(); ++i)
    bound.at(first + i) = rangeOf(buffers[i], offsets[i], itemOr(sizes, i, VK_WHOLE_SIZE));
  for (size_t i = 0; i < strides.size(); ++i)
    commands.editGraphics().input.bindings.at(first + i).strideBytes =
        static_cast<uint32_t>(strides[i]);
}

void cmdBindVertexBuffers(CommandBuffer& commands, uint32_t first,
                          std::span<const VkBuffer> buffers,
                          std::span<const VkDeviceSize> offsets) {
  cmdBindVertexBuffers2(commands, first, buffers, offsets, {}, {});
}

void cmdDraw(CommandBuffer& commands, uint32_t vertexCount, uint32_t instanceCount,
             uint32_t firstVertex, uint32_t firstInstance) {
  const VkDrawIndirectCommand parameters = {vertexCount, instanceCount, firstVertex, firstInstance};
  recordDirect(commands, with(captureDraw(commands, Indexed::No), parameters));
}

void cmdDrawIndexed(CommandBuffer& commands, uint32_t indexCount, uint32_t instanceCount,
                    uint32_t firstIndex, int32_t vertexOffset, uint32_t firstInstance) {
  const VkDrawIndexedIndirectCommand parameters = {indexCount, instanceCount, firstIndex,
                                                   vertexOffset, firstInstance};
  recordDirect(commands, with(captureDraw(commands, Indexed::Yes), parameters));
}

void cmdDrawMeshTasks(CommandBuffer& commands, uint32_t x, uint32_t y, uint32_t z) {
  recordDirect(commands, with(captureMeshDraw(commands), {x, y, z}));
}

void cmdDrawMulti(CommandBuffer& commands, uint32_t drawCount, const VkMultiDrawInfoEXT* draws,
                  uint32_t instanceCount, uint32_t firstInstance, uint32_t strideBytes) {
  const raster::Draw common = captureDraw(commands, Indexed::No);
  for (uint32_t i = 0; i < drawCount; ++i) {
    const VkMultiDrawInfoEXT& draw = strided(draws, i, strideBytes);
    const VkDrawIndirectCommand parameters = {draw.vertexCount, instanceCount, draw.firstVertex,
                                              firstInstance};
    recordDirect(commands, with(common, parameters, i));
  }
}

void cmdDrawMultiIndexed(CommandBuffer& commands, uint32_t drawCount,
                         const VkMultiDrawIndexedInfoEXT* draws, uint32_t instanceCount,
                         uint32_t firstInstance, uint32_t strideBytes,
                         const int32_t* vertexOffset) {
  const raster::Draw common = captureDraw(commands, Indexed::Yes);
  for (uint32_t i = 0; i < drawCount; ++i) {
    const VkMultiDrawIndexedInfoEXT& draw = strided(draws, i, strideBytes);
    const VkDrawIndexedIndirectCommand parameters = {
        draw.indexCount, instanceCount, draw.firstIndex,
        vertexOffset ? *vertexOffset : draw.vertexOffset, firstInstance};
    recordDirect(commands, with(common, parameters, i));
  }
}

void cmdDrawIndirect(CommandBuffer& commands, Buffer& buffer, VkDeviceSize offset, uint32_t count,
                     uint32_t strideBytes) {
  recordIndirect<VkDrawIndirectCommand>(commands, captureDraw(commands, Indexed::No),
                                        {buffer.range(offset), strideBytes, count});
}

void cmdDrawIndexedIndirect(CommandBuffer& commands, Buffer& buffer, VkDeviceSize offset,
                            uint32_t count, uint32_t strideBytes) {
  recordIndirect<VkDrawIndexedIndirectCommand>(commands, captureDraw(commands, Indexed::Yes),
                                               {buffer.range(offset), strideBytes, count});
}

void cmdDrawMeshTasksIndirect(CommandBuffer& commands, Buffer& buffer, VkDeviceSize offset,
                              uint32_t count, uint32_t strideBytes) {
  recordIndirect<VkDrawMeshTasksIndirectCommandEXT>(commands, captureMeshDraw(commands),
                                                    {buffer.range(offset), strideBytes, count});
}

void cmdDrawIndirectCount(CommandBuffer& commands, Buffer& buffer, VkDeviceSize offset,
                          Buffer& countBuffer, VkDeviceSize countOffset, uint32_t maxCount,
                          uint32_t strideBytes) {
  recordIndirect<VkDrawIndirectCommand>(
      commands, captureDraw(commands, Indexed::No),
      {buffer.range(offset), strideBytes, maxCount, countBuffer.range(countOffset)});
}

void cmdDrawIndexedIndirectCount(CommandBuffer& commands, Buffer& buffer, VkDeviceSize offset,
                                 Buffer& countBuffer, VkDeviceSize countOffset, uint32_t maxCount,
                                 uint32_t strideBytes) {
  recordIndirect<VkDrawIndexedIndirectCommand>(
      commands, captureDraw(commands, Indexed::Yes),
      {buffer.range(offset), strideBytes, maxCount, countBuffer.range(countOffset)});
}

void cmdDrawMeshTasksIndirectCount(CommandBuffer& commands, Buffer& buffer, VkDeviceSize offset,
                                   Buffer& countBuffer, VkDeviceSize countOffset, uint32_t maxCount,
                                   uint32_t strideBytes) {
  recordIndirect<VkDrawMeshTasksIndirectCommandEXT>(
      commands, captureMeshDraw(commands),
      {buffer.range(offset), strideBytes, maxCount, countBuffer.range(countOffset)});
}

void cmdDrawIndirectByteCount(CommandBuffer& commands, uint32_t instanceCount,
                              uint32_t firstInstance, Buffer& counterBuffer,
                              VkDeviceSize counterBufferOffset, uint32_t skippedBytes,
                              uint32_t strideBytes) {
  commands.record([=, draw = captureDraw(commands, Indexed::No),
                   counter = counterBuffer.range(counterBufferOffset)](Executor& executor) {
    const uint32_t bytes = std::max(readIndirect<uint32_t>(counter), skippedBytes) - skippedBytes;
    const VkDrawIndirectCommand parameters = {strideBytes ? bytes / strideBytes : 0, instanceCount,
                                              0, firstInstance};
    run(executor, with(draw, parameters));
  });
}

void cmdBeginConditionalRendering(CommandBuffer& commands,
                                  const VkConditionalRenderingBeginInfoEXT& info) {
  const bool inverted = info.flags & VK_CONDITIONAL_RENDERING_INVERTED_BIT_EXT;
  commands.record([inverted, condition = rangeOf(info.buffer, info.offset)](Executor& executor) {
    executor.setDiscards((readIndirect<uint32_t>(condition) == 0) != inverted);
  });
}

void cmdEndConditionalRendering(CommandBuffer& commands) {
  commands.record([](Executor& executor) { executor.setDiscards(false); });
}

}  // namespace scoria::icd
