#include "icd/resources/capture_replay.h"

#include <cstring>

#include "icd/rays/structure.h"
#include "icd/resources/buffer.h"
#include "icd/resources/image_view.h"
#include "icd/resources/memory.h"

namespace scoria::icd {
namespace {

/// Any other buffer gets its address from its memory.
uint64_t ownAddressOf(const Buffer& buffer) {
  return buffer.sparseRange() ? reinterpret_cast<uint64_t>(buffer.sparseRange()->data()) : 0;
}

VkResult handOut(const CaptureData& data, void* target) {
  std::memcpy(target, &data, sizeof(data));
  return VK_SUCCESS;
}

}  // namespace

Placement placementOf(const VkMemoryAllocateInfo& info) {
  const auto* flags = findNext<VkMemoryAllocateFlagsInfo>(info);
  const auto* captured = findNext<VkMemoryOpaqueCaptureAddressAllocateInfo>(info);
  return {flags && (flags->flags & VK_MEMORY_ALLOCATE_DEVICE_ADDRESS_CAPTURE_REPLAY_BIT),
          captured ? captured->opaqueCaptureAddress : 0};
}

Placement placementOf(const VkBufferCreateInfo& info) {
  constexpr VkBufferCreateFlags kFlags = VK_BUFFER_CREATE_DEVICE_ADDRESS_CAPTURE_REPLAY_BIT |
                                         VK_BUFFER_CREATE_DESCRIPTOR_BUFFER_CAPTURE_REPLAY_BIT_EXT;
  const auto* captured = findNext<VkBufferOpaqueCaptureAddressCreateInfo>(info);
  const uint64_t address = captured ? captured->opaqueCaptureAddress : 0;
  return {(info.flags & kFlags) != 0, address != 0 ? address : captureDataOf(info).address};
}

uint64_t getDeviceMemoryOpaqueCaptureAddress(Device&,
                                             const VkDeviceMemoryOpaqueCaptureAddressInfo& info) {
  return from(info.memory)->address();
}

uint64_t getBufferOpaqueCaptureAddress(Device&, const VkBufferDeviceAddressInfo& info) {
  return ownAddressOf(*from(info.buffer));
}

VkResult getBufferOpaqueCaptureDescriptorData(Device&,
                                              const VkBufferCaptureDescriptorDataInfoEXT& info,
                                              void* data) {
  return handOut({.address = ownAddressOf(*from(info.buffer))}, data);
}

VkResult getImageViewOpaqueCaptureDescriptorData(
    Device&, const VkImageViewCaptureDescriptorDataInfoEXT& info, void* data) {
  const ImageDescriptor& sampled =
      from(info.imageView)->descriptor(VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE);
  const ImageDescriptor& storage =
      from(info.imageView)->descriptor(VK_DESCRIPTOR_TYPE_STORAGE_IMAGE);
  return handOut({reinterpret_cast<uint64_t>(sampled.data), {sampled.state, storage.state}}, data);
}

VkResult getImageOpaqueCaptureDescriptorData(Device&, const VkImageCaptureDescriptorDataInfoEXT&,
                                             void* data) {
  return handOut({}, data);
}

VkResult getSamplerOpaqueCaptureDescriptorData(Device&,
                                               const VkSamplerCaptureDescriptorDataInfoEXT&,
                                               void* data) {
  return handOut({}, data);
}

VkResult getAccelerationStructureOpaqueCaptureDescriptorData(
    Device&, const VkAccelerationStructureCaptureDescriptorDataInfoEXT& info, void* data) {
  return handOut({.address = reinterpret_cast<uint64_t>(headerOf(info.accelerationStructure))},
                 data);
}

}  // namespace scoria::icd
