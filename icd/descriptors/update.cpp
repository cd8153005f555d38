#include "icd/descriptors/update.h"

#include <cstring>

#include "icd/descriptors/set.h"
#include "icd/device/device.h"
#include "icd/rays/structure.h"
#include "icd/resources/buffer.h"
#include "icd/resources/image_view.h"
#include "icd/resources/sampler.h"

namespace scoria::icd {
namespace {

/// Walks the descriptors of a set. Vulkan "Consecutive Binding Updates": past the end of one
/// binding it goes on with the next. Each byte of an inline uniform block counts as a descriptor.
class Cursor {
 public:
  Cursor(const SetBytes& set, uint32_t binding, uint32_t element)
      : bindings_(set.layout.bindingsFrom(binding)), bytes_(set.bytes), element_(element) {}

  /// The next descriptor; empty past the end.
  std::span<std::byte> next() {
    while (!bindings_.empty() && element_ >= bindings_.front().count) {
      element_ -= bindings_.front().count;
      bindings_ = bindings_.subspan(1);
    }
    if (bindings_.empty()) return {};
    const SetBinding& binding = bindings_.front();
    const size_t offsetBytes = binding.offsetBytes + size_t{element_++} * binding.strideBytes;
    if (offsetBytes + binding.strideBytes > bytes_.size()) return {};
    return bytes_.subspan(offsetBytes, binding.strideBytes);
  }

  /// The same, less a sampler that is immutable.
  std::span<std::byte> nextWritable() {
    const std::span<std::byte> whole = next();
    if (whole.empty() || bindings_.front().immutableSamplers.empty()) return whole;
    return whole.first(offsetof(TextureDescriptor, sampler));
  }

 private:
  std::span<const SetBinding> bindings_;
  std::span<std::byte> bytes_;
  uint32_t element_;
};

/// The application's data need not be aligned.
template <typename T>
T read(const std::byte* source) {
  T value;
  std::memcpy(&value, source, sizeof(value));
  return value;
}

void writeDescriptor(std::span<std::byte> target, VkDescriptorType type, const std::byte* source) {
  switch (type) {
    case VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK: return storeDescriptor(target, *source);
    case VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER:
    case VK_DESCRIPTOR_TYPE_STORAGE_BUFFER:
    case VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC:
    case VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC: {
      const auto info = read<VkDescriptorBufferInfo>(source);
      return storeDescriptor(target, describeBuffer(rangeOf(info.buffer, info.offset, info.range)));
    }
    case VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR:
      return storeDescriptor(target,
                             describeStructure(headerOf(read<VkAccelerationStructureKHR>(source))));
    case VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER:
    case VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER: {
      const BufferView* view = from(read<VkBufferView>(source));
      return storeDescriptor(target, view ? view->descriptor() : ImageDescriptor{});
    }
    default: {
      auto info = read<VkDescriptorImageInfo>(source);
      // Where the sampler is immutable, the handle may be anything.
      if (target.size() < sizeof(TextureDescriptor)) info.sampler = VK_NULL_HANDLE;
      return storeDescriptor(target, describeTexture(type, info));
    }
  }
}

void applyEntry(const SetBytes& set, const VkDescriptorUpdateTemplateEntry& entry,
                const void* data) {
  const size_t strideBytes =
      entry.descriptorType == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK ? 1 : entry.stride;
  const std::byte* source = static_cast<const std::byte*>(data) + entry.offset;
  Cursor cursor(set, entry.dstBinding, entry.dstArrayElement);
  for (uint32_t i = 0; i < entry.descriptorCount; ++i) {
    const std::span<std::byte> target = cursor.nextWritable();
    if (target.empty()) return;
    writeDescriptor(target, entry.descriptorType, source + i * strideBytes);
  }
}

/// The array that a write of this type reads, and its stride.
std::pair<const void*, size_t> sourceOf(const VkWriteDescriptorSet& write) {
  switch (write.descriptorType) {
    case VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK:
      return {findNext<VkWriteDescriptorSetInlineUniformBlock>(write)->pData, 1};
    case VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER:
    case VK_DESCRIPTOR_TYPE_STORAGE_BUFFER:
    case VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC:
    case VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC:
      return {write.pBufferInfo, sizeof(VkDescriptorBufferInfo)};
    case VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER:
    case VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER:
      return {write.pTexelBufferView, sizeof(VkBufferView)};
    case VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR:
      return {
          findNext<VkWriteDescriptorSetAccelerationStructureKHR>(write)->pAccelerationStructures,
          sizeof(VkAccelerationStructureKHR)};
    default: return {write.pImageInfo, sizeof(VkDescriptorImageInfo)};
  }
}

SetBytes bytesOf(DescriptorSet& set) { return {set.layout(), set.bytes()}; }

void applyCopy(const VkCopyDescriptorSet& copy) {
  Cursor sources(bytesOf(*from(copy.srcSet)), copy.srcBinding, copy.srcArrayElement);
  Cursor targets(bytesOf(*from(copy.dstSet)), copy.dstBinding, copy.dstArrayElement);
  for (uint32_t i = 0; i < copy.descriptorCount; ++i) {
    const std::span<std::byte> source = sources.next();
    const std::span<std::byte> target = targets.nextWritable();
    std::copy_n(source.begin(), std::min(source.size(), target.size()), target.begin());
  }
}

}  // namespace

TextureDescriptor describeTexture(VkDescriptorType type, const VkDescriptorImageInfo& info) {
  TextureDescriptor descriptor{};
  const bool samplerOnly = type == VK_DESCRIPTOR_TYPE_SAMPLER;
  if (!samplerOnly && info.imageView) descriptor.image = from(info.imageView)->descriptor(type);
  if ((samplerOnly || type == VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER) && info.sampler)
    descriptor.sampler = from(info.sampler)->descriptor();
  return descriptor;
}

void applyWrite(const SetBytes& set, const VkWriteDescriptorSet& write) {
  const auto [data, strideBytes] = sourceOf(write);
  if (data)
    applyEntry(set,
               {write.dstBinding, write.dstArrayElement, write.descriptorCount,
                write.descriptorType, 0, strideBytes},
               data);
}

void DescriptorUpdateTemplate::apply(const SetBytes& set, const void* data) const {
  for (const VkDescriptorUpdateTemplateEntry& entry : entries_) applyEntry(set, entry, data);
}

void updateDescriptorSets(Device&, std::span<const VkWriteDescriptorSet> writes,
                          std::span<const VkCopyDescriptorSet> copies) {
  for (const VkWriteDescriptorSet& write : writes) applyWrite(bytesOf(*from(write.dstSet)), write);
  for (const VkCopyDescriptorSet& copy : copies) applyCopy(copy);
}

VkResult createDescriptorUpdateTemplate(Device& device,
                                        const VkDescriptorUpdateTemplateCreateInfo& info,
                                        const VkAllocationCallbacks* callbacks,
                                        VkDescriptorUpdateTemplate& handle) {
  return device.create(callbacks, handle, info);
}

void destroyDescriptorUpdateTemplate(Device& device, DescriptorUpdateTemplate* update,
                                     const VkAllocationCallbacks* callbacks) {
  device.destroy(update, callbacks);
}

void updateDescriptorSetWithTemplate(Device&, DescriptorSet& set, DescriptorUpdateTemplate& update,
                                     const void* data) {
  update.apply(bytesOf(set), data);
}

}  // namespace scoria::icd
