// Binding descriptors, descriptor heaps and push constants.
#include "common/log.h"
#include "icd/commands/command_buffer.h"
#include "icd/descriptors/set.h"
#include "icd/descriptors/update.h"
#include "icd/resources/buffer.h"
#include "spirv_jit/stage_names.h"

namespace scoria::icd {
namespace {

VkShaderStageFlags stagesOf(VkPipelineBindPoint point) {
  if (point == VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR) return jit::kRayStages;
  return point == VK_PIPELINE_BIND_POINT_COMPUTE ? VK_SHADER_STAGE_COMPUTE_BIT
                                                 : VK_SHADER_STAGE_ALL_GRAPHICS;
}

template <typename Visit>
void forEachBindPoint(CommandBuffer& commands, VkShaderStageFlags stages, Visit visit) {
  if (stages & VK_SHADER_STAGE_COMPUTE_BIT) visit(commands.state().dispatches);
  if (stages & jit::kRayStages) visit(commands.state().launches);
  if (stages & ~(VK_SHADER_STAGE_COMPUTE_BIT | jit::kRayStages)) visit(commands.state().draws);
}

void bindSet(BindPoint& point, uint32_t index, const BoundSet* set) {
  point.resources.edit().sets.at(index) = set;
}

const BoundSet* describeSet(CommandBuffer& commands, std::span<const std::byte> descriptors,
                            const uint32_t* dynamicOffsets = nullptr) {
  return commands.arena().copy(BoundSet{descriptors.data(), dynamicOffsets, countOf(descriptors)});
}

/// A set that lives in the command buffer. It starts from `previous` as far as that goes.
SetBytes makeSet(CommandBuffer& commands, const SetLayout& layout,
                 std::span<const std::byte> previous) {
  const std::span bytes(commands.arena().allocate(layout.sizeBytes(), kDescriptorAlignment),
                        layout.sizeBytes());
  const auto rest =
      std::copy_n(previous.begin(), std::min(previous.size(), bytes.size()), bytes.begin());
  std::fill(rest, bytes.end(), std::byte{0});
  layout.writeImmutableSamplers(bytes);
  return {layout, bytes};
}

/// Earlier draws still point at the descriptors of the last push, so each push makes a new set.
template <typename Write>
void pushSet(CommandBuffer& commands, VkShaderStageFlags stages, const SetLayout& layout,
             uint32_t index, Write write) {
  forEachBindPoint(commands, stages, [&](BindPoint& point) {
    const SetBytes set = makeSet(commands, layout, point.pushedDescriptors);
    write(set);
    point.pushedDescriptors = set.bytes;
    bindSet(point, index, describeSet(commands, set.bytes));
  });
}

void bindHeap(CommandBuffer& commands, uint32_t set, const VkBindHeapInfoEXT& info) {
  const uint64_t bytes = std::min(info.heapRange.size, kMaxOffsetBytes);
  const BoundSet* heap = describeSet(commands, rangeAt(info.heapRange.address, bytes));
  forEachBindPoint(commands, VK_SHADER_STAGE_ALL,
                   [&](BindPoint& point) { bindSet(point, set, heap); });
}

}  // namespace

void cmdBindDescriptorSets2(CommandBuffer& commands, const VkBindDescriptorSetsInfo& info) {
  const uint32_t* dynamicOffsets = nullptr;
  if (info.dynamicOffsetCount)
    dynamicOffsets = commands.arena().copy(info.pDynamicOffsets, info.dynamicOffsetCount).data();
  for (uint32_t i = 0; i < info.descriptorSetCount; ++i) {
    DescriptorSet* set = from(info.pDescriptorSets[i]);
    if (!set) continue;
    const BoundSet* bound =
        dynamicOffsets ? describeSet(commands, set->bytes(), dynamicOffsets) : &set->bound();
    forEachBindPoint(commands, info.stageFlags,
                     [&](BindPoint& point) { bindSet(point, info.firstSet + i, bound); });
    if (dynamicOffsets) dynamicOffsets += set->layout().dynamicOffsetCount();
  }
}

void cmdBindDescriptorSets(CommandBuffer& commands, VkPipelineBindPoint point, PipelineLayout&,
                           uint32_t firstSet, std::span<const VkDescriptorSet> sets,
                           std::span<const uint32_t> dynamicOffsets) {
  cmdBindDescriptorSets2(commands, {.stageFlags = stagesOf(point),
                                    .firstSet = firstSet,
                                    .descriptorSetCount = countOf(sets),
                                    .pDescriptorSets = sets.data(),
                                    .dynamicOffsetCount = countOf(dynamicOffsets),
                                    .pDynamicOffsets = dynamicOffsets.data()});
}

void cmdPushConstants2(CommandBuffer& commands, const VkPushConstantsInfo& info) {
  if (uint64_t{info.offset} + info.size > kMaxPushConstantBytes)
    throw Error(VK_ERROR_UNKNOWN, "the range ends past maxPushConstantsSize");
  forEachBindPoint(commands, info.stageFlags, [&](BindPoint& point) {
    std::memcpy(point.resources.edit().pushConstants.data() + info.offset, info.pValues, info.size);
    point.pushedBytes = std::max(point.pushedBytes, info.offset + info.size);
  });
}

void cmdPushConstants(CommandBuffer& commands, PipelineLayout&, VkShaderStageFlags stages,
                      uint32_t offset, std::span<const std::byte> values) {
  cmdPushConstants2(
      commands,
      {.stageFlags = stages, .offset = offset, .size = countOf(values), .pValues = values.data()});
}

void cmdPushDescriptorSet2(CommandBuffer& commands, const VkPushDescriptorSetInfo& info) {
  pushSet(commands, info.stageFlags, from(info.layout)->set(info.set), info.set,
          [&](const SetBytes& set) {
            for (const VkWriteDescriptorSet& write :
                 spanOf(info.pDescriptorWrites, info.descriptorWriteCount))
              applyWrite(set, write);
          });
}

void cmdPushDescriptorSet(CommandBuffer& commands, VkPipelineBindPoint point,
                          PipelineLayout& layout, uint32_t set,
                          std::span<const VkWriteDescriptorSet> writes) {
  cmdPushDescriptorSet2(commands, {.stageFlags = stagesOf(point),
                                   .layout = handleOf(&layout),
                                   .set = set,
                                   .descriptorWriteCount = countOf(writes),
                                   .pDescriptorWrites = writes.data()});
}

void cmdPushDescriptorSetWithTemplate2(CommandBuffer& commands,
                                       const VkPushDescriptorSetWithTemplateInfo& info) {
  const DescriptorUpdateTemplate& update = *from(info.descriptorUpdateTemplate);
  pushSet(commands, stagesOf(update.bindPoint()), from(info.layout)->set(info.set), info.set,
          [&](const SetBytes& set) { update.apply(set, info.pData); });
}

void cmdPushDescriptorSetWithTemplate(CommandBuffer& commands, DescriptorUpdateTemplate& update,
                                      PipelineLayout& layout, uint32_t set, const void* data) {
  cmdPushDescriptorSetWithTemplate2(commands, {.descriptorUpdateTemplate = handleOf(&update),
                                               .layout = handleOf(&layout),
                                               .set = set,
                                               .pData = data});
}

void cmdBindDescriptorBuffers(CommandBuffer& commands,
                              std::span<const VkDescriptorBufferBindingInfoEXT> buffers) {
  for (size_t i = 0; i < buffers.size(); ++i)
    commands.state().descriptorBuffers.at(i) = buffers[i].address;
}

void cmdSetDescriptorBufferOffsets2(CommandBuffer& commands,
                                    const VkSetDescriptorBufferOffsetsInfoEXT& info) {
  for (uint32_t i = 0; i < info.setCount; ++i) {
    const VkDeviceAddress address =
        commands.state().descriptorBuffers.at(info.pBufferIndices[i]) + info.pOffsets[i];
    const std::span descriptors(reinterpret_cast<const std::byte*>(address),
                                from(info.layout)->set(info.firstSet + i).sizeBytes());
    forEachBindPoint(commands, info.stageFlags, [&](BindPoint& point) {
      bindSet(point, info.firstSet + i, describeSet(commands, descriptors));
    });
  }
}

void cmdSetDescriptorBufferOffsets(CommandBuffer& commands, VkPipelineBindPoint point,
                                   PipelineLayout& layout, uint32_t firstSet,
                                   std::span<const uint32_t> bufferIndices,
                                   std::span<const VkDeviceSize> offsets) {
  cmdSetDescriptorBufferOffsets2(commands, {.stageFlags = stagesOf(point),
                                            .layout = handleOf(&layout),
                                            .firstSet = firstSet,
                                            .setCount = countOf(offsets),
                                            .pBufferIndices = bufferIndices.data(),
                                            .pOffsets = offsets.data()});
}

void cmdBindDescriptorBufferEmbeddedSamplers2(
    CommandBuffer& commands, const VkBindDescriptorBufferEmbeddedSamplersInfoEXT& info) {
  const SetBytes set = makeSet(commands, from(info.layout)->set(info.set), {});
  forEachBindPoint(commands, info.stageFlags, [&](BindPoint& point) {
    bindSet(point, info.set, describeSet(commands, set.bytes));
  });
}

void cmdBindDescriptorBufferEmbeddedSamplers(CommandBuffer& commands, VkPipelineBindPoint point,
                                             PipelineLayout& layout, uint32_t set) {
  cmdBindDescriptorBufferEmbeddedSamplers2(
      commands, {.stageFlags = stagesOf(point), .layout = handleOf(&layout), .set = set});
}

void cmdBindResourceHeap(CommandBuffer& commands, const VkBindHeapInfoEXT& info) {
  bindHeap(commands, jit::kResourceHeapSet, info);
}

void cmdBindSamplerHeap(CommandBuffer& commands, const VkBindHeapInfoEXT& info) {
  bindHeap(commands, jit::kSamplerHeapSet, info);
}

void cmdPushData(CommandBuffer& commands, const VkPushDataInfoEXT& info) {
  cmdPushConstants2(commands, {.stageFlags = VK_SHADER_STAGE_ALL,
                               .offset = info.offset,
                               .size = static_cast<uint32_t>(info.data.size),
                               .pValues = info.data.address});
}

}  // namespace scoria::icd
