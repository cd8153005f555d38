// VK_EXT_descriptor_heap: writing descriptors from create-infos, without sampler or view objects.
#include "icd/descriptors/heap.h"

#include <algorithm>

#include "icd/descriptors/update.h"
#include "icd/device/capabilities.h"
#include "icd/device/device.h"
#include "icd/rays/structure.h"
#include "icd/resources/buffer.h"
#include "icd/resources/image.h"
#include "icd/resources/image_view.h"
#include "icd/resources/sampler.h"

namespace scoria::icd {
namespace {

ImageDescriptor describeImage(VkDescriptorType type, const VkImageViewCreateInfo& info) {
  const ImageView view(info);
  ImageDescriptor descriptor = view.descriptor(type);
  descriptor.data = from(info.image)->keptPlanes().keep(std::as_bytes(view.planes(type)));
  return descriptor;
}

/// Data that is null gives a null descriptor.
void writeResource(const VkResourceDescriptorInfoEXT& info, std::span<std::byte> target) {
  const VkImageDescriptorInfoEXT* image = info.data.pImage;
  const VkTexelBufferDescriptorInfoEXT* texels = info.data.pTexelBuffer;
  const VkDeviceAddressRangeKHR* range = info.data.pAddressRange;
  switch (info.type) {
    case VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER:
    case VK_DESCRIPTOR_TYPE_STORAGE_BUFFER:
      return storeDescriptor(target, range ? describeBuffer(rangeAt(*range)) : BufferDescriptor{});
    case VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR:
      return storeDescriptor(target, describeStructure(range ? rangeAt(*range).data() : nullptr));
    case VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER:
    case VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER:
      return storeDescriptor(
          target, texels ? describeTexelBuffer(rangeAt(texels->addressRange), texels->format)
                         : ImageDescriptor{});
    default:
      return storeDescriptor(target,
                             image ? describeImage(info.type, *image->pView) : ImageDescriptor{});
  }
}

}  // namespace

const void* KeptPlanes::keep(std::span<const std::byte> planes) {
  const std::scoped_lock lock(mutex_);
  return kept_.emplace(planes.begin(), planes.end()).first->data();
}

std::optional<uint32_t> BorderColorIndices::take(std::optional<uint32_t> wanted, uint32_t limit) {
  const std::scoped_lock lock(mutex_);
  taken_.resize(limit);
  const auto index =
      wanted
          ? *wanted
          : static_cast<uint32_t>(std::find(taken_.begin(), taken_.end(), false) - taken_.begin());
  if (index >= limit || taken_[index]) return std::nullopt;
  taken_[index] = true;
  return index;
}

void BorderColorIndices::release(uint32_t index) {
  const std::scoped_lock lock(mutex_);
  if (index < taken_.size()) taken_[index] = false;
}

VkDeviceSize getPhysicalDeviceDescriptorSize(PhysicalDevice&, VkDescriptorType type) {
  switch (type) {
    case VK_DESCRIPTOR_TYPE_SAMPLER: return sizeof(SamplerDescriptor);
    case VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER:
    case VK_DESCRIPTOR_TYPE_STORAGE_BUFFER:
    case VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR: return sizeof(BufferDescriptor);
    default: return sizeof(ImageDescriptor);
  }
}

VkResult writeSamplerDescriptors(Device&, std::span<const VkSamplerCreateInfo> infos,
                                 std::span<const VkHostAddressRangeEXT> targets) {
  for (size_t i = 0; i < infos.size(); ++i)
    storeDescriptor(spanOf(targets[i].address, targets[i].size), Sampler(infos[i]).descriptor());
  return VK_SUCCESS;
}

VkResult writeResourceDescriptors(Device&, std::span<const VkResourceDescriptorInfoEXT> infos,
                                  std::span<const VkHostAddressRangeEXT> targets) {
  for (size_t i = 0; i < infos.size(); ++i)
    writeResource(infos[i], spanOf(targets[i].address, targets[i].size));
  return VK_SUCCESS;
}

VkResult registerCustomBorderColor(Device& device, const VkSamplerCustomBorderColorCreateInfoEXT&,
                                   VkBool32 isRequested, uint32_t& index) {
  const std::optional<uint32_t> taken =
      device.borderColorIndices().take(isRequested ? std::optional(index) : std::nullopt,
                                       coreProperties().limits.maxSamplerAllocationCount);
  if (!taken)
    return isRequested ? VK_ERROR_INVALID_OPAQUE_CAPTURE_ADDRESS : VK_ERROR_TOO_MANY_OBJECTS;
  index = *taken;
  return VK_SUCCESS;
}

void unregisterCustomBorderColor(Device& device, uint32_t index) {
  device.borderColorIndices().release(index);
}

}  // namespace scoria::icd
