// Descriptor sets, written once from a list of what they bind.
#pragma once

#include <vector>

#include "examples/kit/resources.h"

namespace kit {

/// What one binding holds: one descriptor, or an array of them.
struct Binding {
  VkDescriptorType type{};
  std::vector<VkDescriptorBufferInfo> buffers;
  std::vector<VkDescriptorImageInfo> images;
  std::vector<VkBufferView> bufferViews;
  /// Array elements at the end, which are left unwritten.
  uint32_t unwritten = 0;
  std::vector<VkAccelerationStructureKHR> structures;
};

Binding uniform(const Buffer& buffer);
Binding storage(const Buffer& buffer, VkDeviceSize offset = 0, VkDeviceSize bytes = VK_WHOLE_SIZE);
Binding storage(const Image& image);
Binding sampled(const Image& image, VkSampler sampler);

struct DescriptorSet {
  VkDescriptorSetLayout layout{};
  VkDescriptorSet handle{};
};

/// Bindings are numbered from 0 and visible to every stage. Two sets with the same types of binding
/// fit the same pipelines.
DescriptorSet createSet(Device& device, const std::vector<Binding>& bindings);

}  // namespace kit
