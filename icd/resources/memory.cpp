#include "icd/resources/memory.h"

#include <atomic>
#include <string>

#include "common/holes.h"
#include "common/host.h"
#include "common/limits.h"
#include "common/log.h"
#include "icd/device/device.h"
#include "icd/resources/capture_replay.h"
#include "icd/resources/dma_buf.h"

namespace scoria::icd {
namespace {

/// Below this, a mapping of its own would cost more than it saves.
constexpr uint64_t kSmallBytes = 64 << 10;
static_assert(kSmallBytes <= kSparseBlockBytes, "a sparse bind needs a mapping");
constexpr uint32_t kMemoryTypeBits = 1;

std::atomic<uint64_t>& allocatedBytes() {
  static std::atomic<uint64_t> bytes = 0;
  return bytes;
}

}  // namespace

DeviceMemory::DeviceMemory(const VkMemoryAllocateInfo& info) : bytes_(info.allocationSize) {
  if (bytes_ > kMaxAllocationBytes)
    throw Error(VK_ERROR_OUT_OF_DEVICE_MEMORY,
                std::to_string(bytes_) + " bytes is over maxMemoryAllocationSize");
  const auto* hostPointer = findNext<VkImportMemoryHostPointerInfoEXT>(info);
  // The kernel would grant it, and kill the process when it came to be used.
  if (bytes_ > heapBytes() && !(hostPointer && hostPointer->handleType))
    throw Error(VK_ERROR_OUT_OF_DEVICE_MEMORY, std::to_string(bytes_) + " bytes is over the heap");
  const auto* imported = findNext<VkImportMemoryFdInfoKHR>(info);
  const auto* exported = findNext<VkExportMemoryAllocateInfo>(info);
  const Placement placement = placementOf(info);
  if (hostPointer && hostPointer->handleType) {
    data_ = static_cast<std::byte*>(hostPointer->pHostPointer);
  } else if (imported && imported->handleType) {
    mapFile(imported->fd, placement);
    file_ = FileDescriptor(imported->fd);
  } else if (exported && exported->handleTypes) {
    const bool asDmaBuf = exported->handleTypes & VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT;
    file_ = asDmaBuf ? makeDmaBuf(bytes_) : FileDescriptor::inMemory(bytes_);
    mapFile(file_.get(), placement);
  } else {
    allocate(placement);
  }
  allocatedBytes() += bytes_;
}

DeviceMemory::~DeviceMemory() { allocatedBytes() -= bytes_; }

uint64_t DeviceMemory::totalBytes() { return allocatedBytes(); }

std::byte* DeviceMemory::sparseSource(uint64_t offsetBytes, uint64_t bytes) {
  if (offsetBytes % kSparseBlockBytes != 0 || bytes > bytes_ || offsetBytes > bytes_ - bytes)
    throw Error(VK_ERROR_UNKNOWN, "a sparse bind's blocks do not lie in its memory");
  if (!mapping_.data())
    throw Error(VK_ERROR_UNKNOWN, "an imported host pointer cannot be bound to a sparse resource");
  return file_ ? data_ + offsetBytes : sharedPages_.share({data_, bytes_}, offsetBytes, bytes);
}

void DeviceMemory::mapFile(int fd, const Placement& placement) {
  mapping_ = Mapping::ofFile(fd, bytes_, placement);
  data_ = mapping_.data();
}

void DeviceMemory::allocate(const Placement& placement) {
  if (bytes_ >= kSmallBytes || placement.isReplayable) {
    mapping_ = Mapping::anonymous(bytes_ + kOverreadBytes, placement);
    data_ = mapping_.data();
    return;
  }
  small_ = std::make_unique<std::byte[]>(kMemoryAlignment + bytes_ + kOverreadBytes);
  data_ = small_.get() + -reinterpret_cast<uintptr_t>(small_.get()) % kMemoryAlignment;
}

uint64_t heapBytes() {
  static const uint64_t kBytes = hostMemory().limitBytes;
  return kBytes;
}

void describeRequirements(uint64_t bytes, bool isSparse, VkMemoryRequirements2& requirements) {
  requirements.memoryRequirements = {bytes, isSparse ? kSparseBlockBytes : kMemoryAlignment,
                                     kMemoryTypeBits};
  if (auto* dedicated = findOutput<VkMemoryDedicatedRequirements>(requirements))
    dedicated->prefersDedicatedAllocation = dedicated->requiresDedicatedAllocation = VK_FALSE;
}

uint32_t paddingBytes(VkExternalMemoryHandleTypeFlags types) {
  return types & VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT ? kOverreadBytes : 0;
}

VkExternalMemoryProperties externalMemoryProperties(VkExternalMemoryHandleTypeFlagBits type,
                                                    bool isSparse) {
  const VkExternalMemoryHandleTypeFlags same = type;
  switch (type) {
    case VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT:
      // The kernel will not map a dma-buf's pages a second time, as a sparse bind does.
      if (isSparse || !canMakeDmaBufs()) return {0, 0, same};
      [[fallthrough]];
    case VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT:
      return {VK_EXTERNAL_MEMORY_FEATURE_EXPORTABLE_BIT | VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT,
              same, same};
    case VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT:
      if (isSparse) return {0, 0, same};
      return {VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT, 0, same};
    default: return {0, 0, same};
  }
}

VkResult allocateMemory(Device& device, const VkMemoryAllocateInfo& info,
                        const VkAllocationCallbacks* callbacks, VkDeviceMemory& handle) {
  return device.create(callbacks, handle, info);
}

void freeMemory(Device& device, DeviceMemory* memory, const VkAllocationCallbacks* callbacks) {
  device.destroy(memory, callbacks);
}

VkResult mapMemory2(Device&, const VkMemoryMapInfo& info, void** data) {
  *data = from(info.memory)->data() + info.offset;
  return VK_SUCCESS;
}

VkResult mapMemory(Device& device, DeviceMemory& memory, VkDeviceSize offset, VkDeviceSize,
                   VkMemoryMapFlags, void** data) {
  return mapMemory2(device, {.memory = handleOf(&memory), .offset = offset}, data);
}

// Memory is always mapped, coherent and committed, and the kernel alone decides what to page out.
VkResult unmapMemory2(Device&, const VkMemoryUnmapInfo&) { return VK_SUCCESS; }
void unmapMemory(Device&, DeviceMemory&) {}
VkResult flushMappedMemoryRanges(Device&, std::span<const VkMappedMemoryRange>) {
  return VK_SUCCESS;
}
VkResult invalidateMappedMemoryRanges(Device&, std::span<const VkMappedMemoryRange>) {
  return VK_SUCCESS;
}
void getDeviceMemoryCommitment(Device&, DeviceMemory& memory, VkDeviceSize& bytes) {
  bytes = memory.sizeBytes();
}
void setDeviceMemoryPriority(Device&, DeviceMemory&, float) {}

void getDeviceGroupPeerMemoryFeatures(Device&, uint32_t, uint32_t, uint32_t,
                                      VkPeerMemoryFeatureFlags& features) {
  features = VK_PEER_MEMORY_FEATURE_COPY_SRC_BIT | VK_PEER_MEMORY_FEATURE_COPY_DST_BIT |
             VK_PEER_MEMORY_FEATURE_GENERIC_SRC_BIT | VK_PEER_MEMORY_FEATURE_GENERIC_DST_BIT;
}

VkResult getMemoryFd(Device&, const VkMemoryGetFdInfoKHR& info, int& fd) {
  fd = from(info.memory)->exportFd();
  return VK_SUCCESS;
}

// The spec bars asking about an opaque descriptor.
VkResult getMemoryFdProperties(Device&, VkExternalMemoryHandleTypeFlagBits type, int fd,
                               VkMemoryFdPropertiesKHR& properties) {
  if (type != VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT || !isDmaBuf(fd))
    return VK_ERROR_INVALID_EXTERNAL_HANDLE;
  properties.memoryTypeBits = kMemoryTypeBits;
  return VK_SUCCESS;
}

VkResult getMemoryHostPointerProperties(Device&, VkExternalMemoryHandleTypeFlagBits type,
                                        const void*, VkMemoryHostPointerPropertiesEXT& properties) {
  if (type != VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT)
    return VK_ERROR_INVALID_EXTERNAL_HANDLE;
  properties.memoryTypeBits = kMemoryTypeBits;
  return VK_SUCCESS;
}

}  // namespace scoria::icd
