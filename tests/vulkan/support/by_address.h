// For the tests of commands and descriptors that take device addresses.
#pragma once

#include <vector>

#include "tests/vulkan/support/fixture.h"

namespace test {

/// A mapped buffer, and where the device finds it.
struct Addressed : Buffer {
  template <typename T>
  Addressed(Device& device, const std::vector<T>& content, VkBufferUsageFlags extraUsage = 0)
      : Buffer(createBuffer(device, content.size() * sizeof(T), content.data(),
                            VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT | extraUsage)),
        address(addressOf(device, *this)) {}

  VkDeviceAddressRangeKHR range() const { return {address, bytes}; }

  VkDeviceAddress address;
};

/// A device with more extensions, and a chain of their features.
template <typename Features>
Gpu gpuWith(std::vector<const char*> extensions, Features features,
            Validation validation = Validation::On) {
  return Gpu({.extensions = std::move(extensions), .features = &features}, validation);
}

/// A compute pipeline with flags that need 64 bits. `stageNext` extends its stage.
inline VkPipeline createWidePipeline(Device& device, const Shader& shader,
                                     VkPipelineCreateFlags2 flags, VkPipelineLayout layout,
                                     const void* stageNext = nullptr) {
  const VkShaderModuleCreateInfo module{VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, nullptr, 0,
                                        shader.words.size_bytes(), shader.words.data()};
  const VkPipelineCreateFlags2CreateInfo wide{VK_STRUCTURE_TYPE_PIPELINE_CREATE_FLAGS_2_CREATE_INFO,
                                              nullptr, flags};
  const VkComputePipelineCreateInfo info{
      .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
      .pNext = &wide,
      .stage = {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, stageNext, 0, shader.stage,
                device.create(vkCreateShaderModule, vkDestroyShaderModule, module), "main"},
      .layout = layout};
  VkPipeline pipeline{};
  KIT_CHECK(vkCreateComputePipelines(device.handle, VK_NULL_HANDLE, 1, &info, nullptr, &pipeline));
  device.defer([&device, pipeline] { vkDestroyPipeline(device.handle, pipeline, nullptr); });
  return pipeline;
}

/// A device with an extension that needs VK_KHR_maintenance5, which the kit's Vulkan 1.3 lacks.
template <typename Features>
Gpu gpuWithMaintenance5(std::vector<const char*> extensions, Features features,
                        Validation validation = Validation::On) {
  VkPhysicalDeviceMaintenance5Features maintenance5{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MAINTENANCE_5_FEATURES, &features, VK_TRUE};
  extensions.push_back(VK_KHR_MAINTENANCE_5_EXTENSION_NAME);
  return gpuWith(std::move(extensions), maintenance5, validation);
}

}  // namespace test
