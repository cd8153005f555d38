// Direct draws, and the buffers that draws read.
#include "icd/commands/draw.h"

#include "icd/resources/buffer.h"

namespace scoria::icd {
namespace {

[[gnu::always_inline]] inline void recordDirect(CommandBuffer& commands, const BoundDraw& bound) {
  if (bound.draw.count && bound.draw.instanceCount) commands.recordDraw(bound.state, bound.draw);
}

void recordDirect(CommandBuffer& commands, const raster::MeshDraw& draw) {
  commands.record([draw](Executor& executor) { run(executor, draw); });
}

template <typename T>
const T& strided(const T* items, uint32_t index, uint32_t strideBytes) {
  return *reinterpret_cast<const T*>(reinterpret_cast<const std::byte*>(items) +
                                     size_t{index} * strideBytes);
}

void bindIndices(CommandBuffer& commands, std::span<const std::byte> indices, VkIndexType type) {
  RecordingState& state = commands.state();
  state.indices = indices;
  state.indexBytes = type == VK_INDEX_TYPE_UINT8 ? 1 : type == VK_INDEX_TYPE_UINT16 ? 2 : 4;
  state.restartIndex = UINT32_MAX;
}

void setVertexStride(CommandBuffer& commands, size_t binding, VkDeviceSize strideBytes) {
  commands.editGraphics().input.bindings.at(binding).strideBytes =
      static_cast<uint32_t>(strideBytes);
}

}  // namespace

void cmdBindIndexBuffer3(CommandBuffer& commands, const VkBindIndexBuffer3InfoKHR& info) {
  bindIndices(commands, rangeAt(info.addressRange), info.indexType);
}

void cmdBindIndexBuffer2(CommandBuffer& commands, Buffer* buffer, VkDeviceSize offset,
                         VkDeviceSize size, VkIndexType type) {
  bindIndices(commands, rangeOf(handleOf(buffer), offset, size), type);
}

void cmdBindIndexBuffer(CommandBuffer& commands, Buffer* buffer, VkDeviceSize offset,
                        VkIndexType type) {
  cmdBindIndexBuffer2(commands, buffer, offset, VK_WHOLE_SIZE, type);
}

void cmdSetPrimitiveRestartIndex(CommandBuffer& commands, uint32_t index) {
  commands.state().restartIndex = index;
}

void cmdBindVertexBuffers3(CommandBuffer& commands, uint32_t first,
                           std::span<const VkBindVertexBuffer3InfoKHR> infos) {
  for (const VkBindVertexBuffer3InfoKHR& info : infos) {
    commands.state().vertexBuffers.edit().at(first) = rangeAt(info.addressRange);
    if (info.setStride) setVertexStride(commands, first, info.addressRange.stride);
    ++first;
  }
}

void cmdBindVertexBuffers2(CommandBuffer& commands, uint32_t first,
                           std::span<const VkBuffer> buffers, std::span<const VkDeviceSize> offsets,
                           std::span<const VkDeviceSize> sizes,
                           std::span<const VkDeviceSize> strides) {
  raster::VertexBuffers& bound = commands.state().vertexBuffers.edit();
  for (size_t i = 0; i < buffers.size(); ++i)
    bound.at(first + i) = rangeOf(buffers[i], offsets[i], itemOr(sizes, i, VK_WHOLE_SIZE));
  for (size_t i = 0; i < strides.size(); ++i) setVertexStride(commands, first + i, strides[i]);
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
  const BoundDraw common = captureDraw(commands, Indexed::No);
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
  const BoundDraw common = captureDraw(commands, Indexed::Yes);
  for (uint32_t i = 0; i < drawCount; ++i) {
    const VkMultiDrawIndexedInfoEXT& draw = strided(draws, i, strideBytes);
    const VkDrawIndexedIndirectCommand parameters = {
        draw.indexCount, instanceCount, draw.firstIndex,
        vertexOffset ? *vertexOffset : draw.vertexOffset, firstInstance};
    recordDirect(commands, with(common, parameters, i));
  }
}

}  // namespace scoria::icd
