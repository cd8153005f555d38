#include "icd/pipeline/stage.h"

#include <cstring>

#include "common/log.h"
#include "icd/descriptors/layout.h"
#include "icd/device/device.h"
#include "icd/pipeline/heap_mappings.h"
#include "icd/pipeline/module_identifier.h"

namespace scoria::icd {
namespace {

using Words = std::shared_ptr<const std::vector<uint32_t>>;

Words copyWords(const void* code, size_t bytes) {
  if (bytes == 0 || bytes % sizeof(uint32_t) != 0)
    throw Error(VK_ERROR_INITIALIZATION_FAILED, std::to_string(bytes) + " bytes cannot be SPIR-V");
  std::vector<uint32_t> words(bytes / sizeof(uint32_t));
  std::memcpy(words.data(), code, bytes);
  return std::make_shared<const std::vector<uint32_t>>(std::move(words));
}

std::vector<jit::SpecializationValue> specializationOf(const VkSpecializationInfo* info) {
  std::vector<jit::SpecializationValue> values;
  if (!info) return values;
  for (const VkSpecializationMapEntry& entry : spanOf(info->pMapEntries, info->mapEntryCount)) {
    if (entry.size > info->dataSize || entry.offset > info->dataSize - entry.size)
      throw Error(
          VK_ERROR_INITIALIZATION_FAILED,
          "specialization constant " + std::to_string(entry.constantID) + " lies outside its data");
    uint64_t bits = 0;
    std::copy_n(static_cast<const std::byte*>(info->pData) + entry.offset,
                std::min(entry.size, sizeof(bits)), reinterpret_cast<std::byte*>(&bits));
    values.push_back({entry.constantID, bits});
  }
  return values;
}

template <typename Info>
jit::ShaderSource assemble(const Words& words, const Info& info, const PipelineLayout* layout) {
  return {.spirv = *words,
          .entryPoint = info.pName,
          .stage = info.stage,
          .specialization = specializationOf(info.pSpecializationInfo),
          .bindings = layout ? layout->bindingsOf(info.stage) : std::vector<BindingLayout>(),
          .mappings = heapMappingsOf(findNext<VkShaderDescriptorSetAndBindingMappingInfoEXT>(info)),
          .owner = words};
}

}  // namespace

/// SPIR-V means little without an entry point and its constants, so a module only keeps it.
class ShaderModule : public Object {
 public:
  explicit ShaderModule(const VkShaderModuleCreateInfo& info)
      : words(copyWords(info.pCode, info.codeSize)) {}

  const Words words;
  std::string name;
};

std::optional<jit::ShaderSource> sourceOf(const VkPipelineShaderStageCreateInfo& info,
                                          const PipelineLayout* layout,
                                          const PipelineCache* cache) {
  if (info.module) return assemble(from(info.module)->words, info, layout);
  const auto* identifier = findNext<VkPipelineShaderStageModuleIdentifierCreateInfoEXT>(info);
  if (identifier && identifier->identifierSize != 0) {
    const std::optional<jit::Blob> spirv = findModule(*identifier, cache);
    if (!spirv) return std::nullopt;
    return assemble(copyWords(spirv->data(), spirv->size()), info, layout);
  }
  const auto* module = findNext<VkShaderModuleCreateInfo>(info);
  if (!module) throw Error(VK_ERROR_INITIALIZATION_FAILED, "a stage has no shader module");
  return assemble(ShaderModule(*module).words, info, layout);
}

jit::ShaderSource sourceOf(const VkShaderCreateInfoEXT& info) {
  const PipelineLayout layout(spanOf(info.pSetLayouts, info.setLayoutCount));
  return assemble(copyWords(info.pCode, info.codeSize), info, &layout);
}

void nameShaderModule(VkShaderModule module, std::string name) {
  from(module)->name = std::move(name);
}

std::string nameOf(const VkPipelineShaderStageCreateInfo& info) {
  const auto* chained = findNext<VkDebugUtilsObjectNameInfoEXT>(info);
  if (chained && chained->pObjectName) return chained->pObjectName;
  return info.module ? from(info.module)->name : "";
}

VkResult createShaderModule(Device& device, const VkShaderModuleCreateInfo& info,
                            const VkAllocationCallbacks* callbacks, VkShaderModule& handle) {
  return device.create(callbacks, handle, info);
}

void getShaderModuleIdentifier(Device&, ShaderModule& module,
                               VkShaderModuleIdentifierEXT& identifier) {
  handOutIdentifier(std::as_bytes(std::span(*module.words)), identifier);
}

void destroyShaderModule(Device& device, ShaderModule* module,
                         const VkAllocationCallbacks* callbacks) {
  device.destroy(module, callbacks);
}

}  // namespace scoria::icd
