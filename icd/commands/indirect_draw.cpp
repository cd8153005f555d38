// Indirect draws and conditional rendering: both read memory when they run.
#include "icd/commands/draw.h"
#include "icd/resources/buffer.h"

namespace scoria::icd {
namespace {

struct IndirectDraws {
  std::span<const std::byte> parameters;
  uint64_t strideBytes = 0;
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
      const uint64_t offsetBytes = i * indirect.strideBytes;
      if (offsetBytes >= indirect.parameters.size()) return;
      run(executor, with(draw, readIndirect<Parameters>(indirect.parameters, offsetBytes), i));
    }
  });
}

void recordDraws(CommandBuffer& commands, const IndirectDraws& indirect) {
  recordIndirect<VkDrawIndirectCommand>(commands, captureDraw(commands, Indexed::No), indirect);
}

void recordIndexedDraws(CommandBuffer& commands, const IndirectDraws& indirect) {
  recordIndirect<VkDrawIndexedIndirectCommand>(commands, captureDraw(commands, Indexed::Yes),
                                               indirect);
}

void recordMeshDraws(CommandBuffer& commands, const IndirectDraws& indirect) {
  recordIndirect<VkDrawMeshTasksIndirectCommandEXT>(commands, captureMeshDraw(commands), indirect);
}

IndirectDraws drawsOf(const VkDrawIndirect2InfoKHR& info) {
  return {rangeAt(info.addressRange), info.addressRange.stride, info.drawCount};
}

IndirectDraws drawsOf(const VkDrawIndirectCount2InfoKHR& info) {
  return {rangeAt(info.addressRange), info.addressRange.stride, info.maxDrawCount,
          rangeAt(info.countAddressRange)};
}

/// Draws the vertices that transform feedback has counted in `counter`.
void recordByteCountDraw(CommandBuffer& commands, uint32_t instanceCount, uint32_t firstInstance,
                         std::span<const std::byte> counter, uint32_t skippedBytes,
                         uint32_t strideBytes) {
  commands.record([=, draw = captureDraw(commands, Indexed::No)](Executor& executor) {
    const uint32_t bytes = std::max(readIndirect<uint32_t>(counter), skippedBytes) - skippedBytes;
    const VkDrawIndirectCommand parameters = {strideBytes ? bytes / strideBytes : 0, instanceCount,
                                              0, firstInstance};
    run(executor, with(draw, parameters));
  });
}

void recordCondition(CommandBuffer& commands, std::span<const std::byte> condition,
                     VkConditionalRenderingFlagsEXT flags) {
  const bool inverted = flags & VK_CONDITIONAL_RENDERING_INVERTED_BIT_EXT;
  commands.record([inverted, condition](Executor& executor) {
    executor.setDiscards((readIndirect<uint32_t>(condition) == 0) != inverted);
  });
}

}  // namespace

void cmdDrawIndirect2(CommandBuffer& commands, const VkDrawIndirect2InfoKHR& info) {
  recordDraws(commands, drawsOf(info));
}

void cmdDrawIndexedIndirect2(CommandBuffer& commands, const VkDrawIndirect2InfoKHR& info) {
  recordIndexedDraws(commands, drawsOf(info));
}

void cmdDrawMeshTasksIndirect2(CommandBuffer& commands, const VkDrawIndirect2InfoKHR& info) {
  recordMeshDraws(commands, drawsOf(info));
}

void cmdDrawIndirectCount2(CommandBuffer& commands, const VkDrawIndirectCount2InfoKHR& info) {
  recordDraws(commands, drawsOf(info));
}

void cmdDrawIndexedIndirectCount2(CommandBuffer& commands,
                                  const VkDrawIndirectCount2InfoKHR& info) {
  recordIndexedDraws(commands, drawsOf(info));
}

void cmdDrawMeshTasksIndirectCount2(CommandBuffer& commands,
                                    const VkDrawIndirectCount2InfoKHR& info) {
  recordMeshDraws(commands, drawsOf(info));
}

void cmdDrawIndirect(CommandBuffer& commands, Buffer& buffer, VkDeviceSize offset, uint32_t count,
                     uint32_t strideBytes) {
  recordDraws(commands, {buffer.range(offset), strideBytes, count});
}

void cmdDrawIndexedIndirect(CommandBuffer& commands, Buffer& buffer, VkDeviceSize offset,
                            uint32_t count, uint32_t strideBytes) {
  recordIndexedDraws(commands, {buffer.range(offset), strideBytes, count});
}

void cmdDrawMeshTasksIndirect(CommandBuffer& commands, Buffer& buffer, VkDeviceSize offset,
                              uint32_t count, uint32_t strideBytes) {
  recordMeshDraws(commands, {buffer.range(offset), strideBytes, count});
}

void cmdDrawIndirectCount(CommandBuffer& commands, Buffer& buffer, VkDeviceSize offset,
                          Buffer& countBuffer, VkDeviceSize countOffset, uint32_t maxCount,
                          uint32_t strideBytes) {
  recordDraws(commands,
              {buffer.range(offset), strideBytes, maxCount, countBuffer.range(countOffset)});
}

void cmdDrawIndexedIndirectCount(CommandBuffer& commands, Buffer& buffer, VkDeviceSize offset,
                                 Buffer& countBuffer, VkDeviceSize countOffset, uint32_t maxCount,
                                 uint32_t strideBytes) {
  recordIndexedDraws(commands,
                     {buffer.range(offset), strideBytes, maxCount, countBuffer.range(countOffset)});
}

void cmdDrawMeshTasksIndirectCount(CommandBuffer& commands, Buffer& buffer, VkDeviceSize offset,
                                   Buffer& countBuffer, VkDeviceSize countOffset, uint32_t maxCount,
                                   uint32_t strideBytes) {
  recordMeshDraws(commands,
                  {buffer.range(offset), strideBytes, maxCount, countBuffer.range(countOffset)});
}

void cmdDrawIndirectByteCount2(CommandBuffer& commands, uint32_t instanceCount,
                               uint32_t firstInstance,
                               const VkBindTransformFeedbackBuffer2InfoEXT& counter,
                               uint32_t skippedBytes, uint32_t strideBytes) {
  recordByteCountDraw(commands, instanceCount, firstInstance, rangeAt(counter.addressRange),
                      skippedBytes, strideBytes);
}

void cmdDrawIndirectByteCount(CommandBuffer& commands, uint32_t instanceCount,
                              uint32_t firstInstance, Buffer& counter, VkDeviceSize counterOffset,
                              uint32_t skippedBytes, uint32_t strideBytes) {
  recordByteCountDraw(commands, instanceCount, firstInstance, counter.range(counterOffset),
                      skippedBytes, strideBytes);
}

void cmdBeginConditionalRendering2(CommandBuffer& commands,
                                   const VkConditionalRenderingBeginInfo2EXT& info) {
  recordCondition(commands, rangeAt(info.addressRange), info.flags);
}

void cmdBeginConditionalRendering(CommandBuffer& commands,
                                  const VkConditionalRenderingBeginInfoEXT& info) {
  recordCondition(commands, rangeOf(info.buffer, info.offset), info.flags);
}

void cmdEndConditionalRendering(CommandBuffer& commands) {
  commands.record([](Executor& executor) { executor.setDiscards(false); });
}

}  // namespace scoria::icd
