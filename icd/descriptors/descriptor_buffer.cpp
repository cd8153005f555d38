// VK_EXT_descriptor_buffer: the application places the bytes of descriptors itself.
#include "icd/descriptors/update.h"
#include "icd/rays/structure.h"
#include "icd/resources/buffer.h"

namespace scoria::icd {
namespace {

std::span<std::byte> rangeOrNull(const VkDescriptorAddressInfoEXT* info) {
  return info ? rangeAt(info->address, info->range) : std::span<std::byte>();
}

TextureDescriptor describeTexels(const VkDescriptorGetInfoEXT& info) {
  switch (info.type) {
    case VK_DESCRIPTOR_TYPE_SAMPLER:
      return describeTexture(info.type, {.sampler = *info.data.pSampler});
    case VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER:
    case VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER: {
      const VkDescriptorAddressInfoEXT* buffer = info.data.pUniformTexelBuffer;
      return {.image = describeTexelBuffer(rangeOrNull(buffer),
                                           buffer ? buffer->format : VK_FORMAT_UNDEFINED)};
    }
    default: {
      const VkDescriptorImageInfo* image = info.data.pSampledImage;
      return image ? describeTexture(info.type, *image) : TextureDescriptor{};
    }
  }
}

}  // namespace

void getDescriptorSetLayoutSize(Device&, DescriptorSetLayout& layout, VkDeviceSize& bytes) {
  bytes = layout.content()->sizeBytes();
}

void getDescriptorSetLayoutBindingOffset(Device&, DescriptorSetLayout& layout, uint32_t binding,
                                         VkDeviceSize& offsetBytes) {
  const std::span<const SetBinding> found = layout.content()->bindingsFrom(binding);
  offsetBytes = found.empty() ? layout.content()->sizeBytes() : found.front().offsetBytes;
}

void getDescriptor(Device&, const VkDescriptorGetInfoEXT& info, std::span<std::byte> target) {
  if (info.type == VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER ||
      info.type == VK_DESCRIPTOR_TYPE_STORAGE_BUFFER)
    storeDescriptor(target, describeBuffer(rangeOrNull(info.data.pUniformBuffer)));
  else if (info.type == VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR)
    storeDescriptor(target,
                    describeStructure(reinterpret_cast<void*>(info.data.accelerationStructure)));
  else
    storeDescriptor(target, describeTexels(info));
}

}  // namespace scoria::icd
