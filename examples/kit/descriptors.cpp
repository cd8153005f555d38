#include "examples/kit/descriptors.h"

namespace kit {
namespace {

uint32_t writtenCount(const Binding& binding) {
  return static_cast<uint32_t>(binding.buffers.size() + binding.images.size() +
                               binding.bufferViews.size() + binding.structures.size());
}

DescriptorSet allocateSet(Device& device, const std::vector<Binding>& bindings) {
  const auto count = static_cast<uint32_t>(bindings.size());
  std::vector<VkDescriptorSetLayoutBinding> slots;
  std::vector<VkDescriptorPoolSize> sizes;
  for (uint32_t index = 0; index < count; ++index) {
    const Binding& binding = bindings[index];
    const uint32_t elements = writtenCount(binding) + binding.unwritten;
    slots.push_back({index, binding.type, elements, VK_SHADER_STAGE_ALL});
    sizes.push_back({binding.type, elements});
  }
  DescriptorSet set;
  set.layout = device.create(vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
                             {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                              .bindingCount = count,
                              .pBindings = slots.data()});
  VkDescriptorPool pool = device.create(vkCreateDescriptorPool, vkDestroyDescriptorPool,
                                        {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO,
                                         .maxSets = 1,
                                         .poolSizeCount = count,
                                         .pPoolSizes = sizes.data()});
  const VkDescriptorSetAllocateInfo info{.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO,
                                         .descriptorPool = pool,
                                         .descriptorSetCount = 1,
                                         .pSetLayouts = &set.layout};
  KIT_CHECK(vkAllocateDescriptorSets(device.handle, &info, &set.handle));
  return set;
}

}  // namespace

Binding uniform(const Buffer& buffer) {
  return {.type = VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER,
          .buffers = {{buffer.handle, 0, VK_WHOLE_SIZE}}};
}

Binding storage(const Buffer& buffer, VkDeviceSize offset, VkDeviceSize bytes) {
  return {.type = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffers = {{buffer.handle, offset, bytes}}};
}

Binding storage(const Image& image) {
  return {.type = VK_DESCRIPTOR_TYPE_STORAGE_IMAGE,
          .images = {{VK_NULL_HANDLE, image.view, VK_IMAGE_LAYOUT_GENERAL}}};
}

Binding sampled(const Image& image, VkSampler sampler) {
  return {.type = VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER,
          .images = {{sampler, image.view, VK_IMAGE_LAYOUT_GENERAL}}};
}

DescriptorSet createSet(Device& device, const std::vector<Binding>& bindings) {
  const DescriptorSet set = allocateSet(device, bindings);
  for (uint32_t index = 0; index < bindings.size(); ++index) {
    const Binding& binding = bindings[index];
    const VkWriteDescriptorSetAccelerationStructureKHR structures{
        VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET_ACCELERATION_STRUCTURE_KHR, nullptr,
        writtenCount(binding), binding.structures.data()};
    const VkWriteDescriptorSet write{.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                     .pNext = binding.structures.empty() ? nullptr : &structures,
                                     .dstSet = set.handle,
                                     .dstBinding = index,
                                     .descriptorCount = writtenCount(binding),
                                     .descriptorType = binding.type,
                                     .pImageInfo = binding.images.data(),
                                     .pBufferInfo = binding.buffers.data(),
                                     .pTexelBufferView = binding.bufferViews.data()};
    if (write.descriptorCount > 0) vkUpdateDescriptorSets(device.handle, 1, &write, 0, nullptr);
  }
  return set;
}

}  // namespace kit
