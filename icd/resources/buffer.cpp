#include "icd/resources/buffer.h"

#include <string>

#include "common/format.h"
#include "common/holes.h"
#include "common/log.h"
#include "common/texture_state.h"
#include "icd/device/device.h"
#include "icd/resources/capture_replay.h"
#include "icd/resources/memory.h"

namespace scoria::icd {
namespace {

constexpr VkBufferCreateFlags kSparseFlags = VK_BUFFER_CREATE_SPARSE_BINDING_BIT |
                                             VK_BUFFER_CREATE_SPARSE_RESIDENCY_BIT |
                                             VK_BUFFER_CREATE_SPARSE_ALIASED_BIT;

uint64_t bytesFor(uint64_t sizeBytes, bool isSparse) {
  return alignUp(sizeBytes, isSparse ? kSparseBlockBytes : 4);
}

}  // namespace

Buffer::Buffer(const VkBufferCreateInfo& info) : sizeBytes_(info.size) {
  if (!(info.flags & kSparseFlags)) return;
  sparse_ = std::make_unique<SparseRange>(bytesFor(info.size, true),
                                          info.flags & VK_BUFFER_CREATE_SPARSE_RESIDENCY_BIT
                                              ? SparseRange::Kind::PartlyResidentBuffer
                                              : SparseRange::Kind::FullyResident,
                                          placementOf(info));
  bind(sparse_->data());
}

uint64_t Buffer::requiredBytes() const { return bytesFor(sizeBytes_, sparseRange()); }

BufferDescriptor describeBuffer(std::span<std::byte> range) {
  const uint64_t bytes = std::min<uint64_t>(range.size(), kMaxBufferRangeBytes);
  return {.base = range.data(), .sizeBytes = static_cast<uint32_t>(bytes)};
}

ImageDescriptor describeTexelBuffer(std::span<std::byte> range, VkFormat format) {
  const uint32_t texelBytes = formatInfo(format).texelBytes;
  if (!range.data() || texelBytes == 0) return {};
  return {
      .data = range.data(),
      .state = internViewState({.format = format,
                                .singleLevel = 1,
                                .isSparse = SparseRange::isInPartlyResidentBuffer(range.data())}),
      .width = static_cast<uint32_t>(
          std::min<uint64_t>(range.size() / texelBytes, kMaxTexelBufferElements)),
      .height = 1,
      .slices = 1,
      .levels = 1,
      .samples = 1};
}

VkResult createBuffer(Device& device, const VkBufferCreateInfo& info,
                      const VkAllocationCallbacks* callbacks, VkBuffer& handle) {
  if (info.size > kMaxAllocationBytes)
    throw Error(VK_ERROR_OUT_OF_DEVICE_MEMORY,
                std::to_string(info.size) + " bytes is over maxBufferSize");
  return device.create(callbacks, handle, info);
}

void destroyBuffer(Device& device, Buffer* buffer, const VkAllocationCallbacks* callbacks) {
  device.destroy(buffer, callbacks);
}

void getBufferMemoryRequirements2(Device&, const VkBufferMemoryRequirementsInfo2& info,
                                  VkMemoryRequirements2& requirements) {
  const Buffer& buffer = *from(info.buffer);
  describeRequirements(buffer.requiredBytes(), buffer.sparseRange(), requirements);
}

void getBufferMemoryRequirements(Device& device, Buffer& buffer,
                                 VkMemoryRequirements& requirements) {
  auto newer = blank<VkMemoryRequirements2>();
  getBufferMemoryRequirements2(device, {.buffer = handleOf(&buffer)}, newer);
  requirements = newer.memoryRequirements;
}

void getDeviceBufferMemoryRequirements(Device&, const VkDeviceBufferMemoryRequirements& info,
                                       VkMemoryRequirements2& requirements) {
  const bool isSparse = info.pCreateInfo->flags & kSparseFlags;
  describeRequirements(bytesFor(info.pCreateInfo->size, isSparse), isSparse, requirements);
}

VkResult bindBufferMemory2(Device&, std::span<const VkBindBufferMemoryInfo> infos) {
  for (const VkBindBufferMemoryInfo& info : infos) {
    from(info.buffer)->bind(from(info.memory)->data() + info.memoryOffset);
    reportBound(info);
  }
  return VK_SUCCESS;
}

VkResult bindBufferMemory(Device& device, Buffer& buffer, DeviceMemory& memory,
                          VkDeviceSize offset) {
  const VkBindBufferMemoryInfo info = {
      .buffer = handleOf(&buffer), .memory = handleOf(&memory), .memoryOffset = offset};
  return bindBufferMemory2(device, {&info, 1});
}

VkDeviceAddress getBufferDeviceAddress(Device&, const VkBufferDeviceAddressInfo& info) {
  return reinterpret_cast<VkDeviceAddress>(rangeOf(info.buffer, 0).data());
}

void getPhysicalDeviceExternalBufferProperties(PhysicalDevice&,
                                               const VkPhysicalDeviceExternalBufferInfo& info,
                                               VkExternalBufferProperties& properties) {
  properties.externalMemoryProperties =
      externalMemoryProperties(info.handleType, info.flags & kSparseFlags);
  if (info.flags & VK_BUFFER_CREATE_PROTECTED_BIT)
    properties.externalMemoryProperties.externalMemoryFeatures = 0;
}

VkResult createBufferView(Device& device, const VkBufferViewCreateInfo& info,
                          const VkAllocationCallbacks* callbacks, VkBufferView& handle) {
  return device.create(callbacks, handle, info);
}

void destroyBufferView(Device& device, BufferView* view, const VkAllocationCallbacks* callbacks) {
  device.destroy(view, callbacks);
}

}  // namespace scoria::icd
