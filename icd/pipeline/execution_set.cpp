#include "icd/pipeline/execution_set.h"

#include <string>

#include "common/log.h"
#include "icd/device/device.h"

namespace scoria::icd {
namespace {

template <typename Handle>
Handle entryOf(const std::vector<Handle>& entries, uint32_t index) {
  if (index < entries.size() && entries[index]) return entries[index];
  throw Error(VK_ERROR_DEVICE_LOST, "a generated command binds index " + std::to_string(index) +
                                        " of an execution set, which holds nothing there");
}

}  // namespace

IndirectExecutionSet::IndirectExecutionSet(const VkIndirectExecutionSetCreateInfoEXT& info) {
  if (info.type == VK_INDIRECT_EXECUTION_SET_INFO_TYPE_PIPELINES_EXT) {
    pipelines_.resize(info.info.pPipelineInfo->maxPipelineCount);
    set(0, info.info.pPipelineInfo->initialPipeline);
    return;
  }
  const VkIndirectExecutionSetShaderInfoEXT& initial = *info.info.pShaderInfo;
  shaders_.resize(initial.maxShaderCount);
  for (uint32_t i = 0; i < initial.shaderCount; ++i) set(i, initial.pInitialShaders[i]);
}

VkPipeline IndirectExecutionSet::pipeline(uint32_t index) const {
  return entryOf(pipelines_, index);
}

VkShaderEXT IndirectExecutionSet::shader(uint32_t index) const { return entryOf(shaders_, index); }

VkResult createIndirectExecutionSet(Device& device, const VkIndirectExecutionSetCreateInfoEXT& info,
                                    const VkAllocationCallbacks* callbacks,
                                    VkIndirectExecutionSetEXT& handle) {
  return device.create(callbacks, handle, info);
}

void destroyIndirectExecutionSet(Device& device, IndirectExecutionSet* set,
                                 const VkAllocationCallbacks* callbacks) {
  device.destroy(set, callbacks);
}

void updateIndirectExecutionSetPipeline(
    Device&, IndirectExecutionSet& set,
    std::span<const VkWriteIndirectExecutionSetPipelineEXT> writes) {
  for (const auto& write : writes) set.set(write.index, write.pipeline);
}

void updateIndirectExecutionSetShader(
    Device&, IndirectExecutionSet& set,
    std::span<const VkWriteIndirectExecutionSetShaderEXT> writes) {
  for (const auto& write : writes) set.set(write.index, write.shader);
}

}  // namespace scoria::icd
