// What the kit's three kinds of pipeline share.
#pragma once

#include "examples/kit/pipeline.h"

namespace kit {

template <typename T>
uint32_t countOf(const std::vector<T>& items) {
  return static_cast<uint32_t>(items.size());
}

/// The stages of one pipeline, and all that they point at.
class Stages {
 public:
  Stages(Device& device, const std::vector<Shader>& shaders,
         const std::vector<uint32_t>& constants) {
    for (uint32_t id = 0; id < constants.size(); ++id) entries_.push_back({id, id * 4, 4});
    specialization_ = {countOf(entries_), entries_.data(), constants.size() * 4, constants.data()};
    for (const Shader& shader : shaders) {
      VkShaderModule module = device.create(vkCreateShaderModule, vkDestroyShaderModule,
                                            {.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO,
                                             .codeSize = shader.words.size_bytes(),
                                             .pCode = shader.words.data()});
      infos.push_back({.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                       .stage = shader.stage,
                       .module = module,
                       .pName = "main",
                       .pSpecializationInfo = &specialization_});
    }
  }

  std::vector<VkPipelineShaderStageCreateInfo> infos;

 private:
  std::vector<VkSpecializationMapEntry> entries_;
  VkSpecializationInfo specialization_{};
};

inline VkPipelineLayout createLayout(Device& device, const std::vector<DescriptorSet>& sets) {
  std::vector<VkDescriptorSetLayout> layouts;
  layouts.reserve(sets.size());
  for (const DescriptorSet& set : sets) layouts.push_back(set.layout);
  const VkPushConstantRange range{VK_SHADER_STAGE_ALL, 0, kPushConstantBytes};
  return device.create(vkCreatePipelineLayout, vkDestroyPipelineLayout,
                       {.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                        .setLayoutCount = countOf(layouts),
                        .pSetLayouts = layouts.data(),
                        .pushConstantRangeCount = 1,
                        .pPushConstantRanges = &range});
}

template <typename Make, typename Info>
VkPipeline createOwned(Device& device, Make make, VkPipelineCache cache, const Info& info) {
  VkPipeline pipeline{};
  check(make(device.handle, cache, 1, &info, device.allocator(), &pipeline), "creating a pipeline");
  device.defer(
      [&device, pipeline] { vkDestroyPipeline(device.handle, pipeline, device.allocator()); });
  return pipeline;
}

}  // namespace kit
