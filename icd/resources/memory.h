#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "icd/api/file_descriptor.h"
#include "icd/api/object.h"
#include "icd/resources/shared_pages.h"

namespace scoria::icd {

/// Every allocation, buffer and image starts on a cache line.
inline constexpr uint32_t kMemoryAlignment = 64;
/// Of an allocation or a buffer. In practice the heap is the limit.
inline constexpr uint64_t kMaxAllocationBytes = uint64_t{1} << 40;
/// Of all sparse resources together: an eighth of a process's addresses on x86-64.
inline constexpr uint64_t kSparseAddressSpaceBytes = uint64_t{1} << 44;
inline constexpr uint32_t kHostPointerAlignment = 4096;

constexpr uint64_t alignUp(uint64_t value, uint64_t multiple) {
  return (value + multiple - 1) / multiple * multiple;
}
constexpr uint32_t divideUp(uint32_t value, uint32_t divisor) {
  return (value + divisor - 1) / divisor;
}

/// Host memory, of the device's one memory type. Unless it is imported, it starts as zeroes. Unless
/// it is an imported pointer, it is followed by kOverreadBytes that may be read.
class DeviceMemory : public Object {
 public:
  explicit DeviceMemory(const VkMemoryAllocateInfo& info);
  ~DeviceMemory();

  std::byte* data() const {
    sharedPages_.noteUse();
    return data_;
  }
  uint64_t address() const { return reinterpret_cast<uint64_t>(data_); }
  /// Where a sparse bind finds some whole sparse blocks, for `mapAgain`. Throws Error.
  std::byte* sparseSource(uint64_t offsetBytes, uint64_t bytes);
  uint64_t sizeBytes() const { return bytes_; }
  int exportFd() const { return file_.duplicate(); }

  /// The size of all allocations in the process.
  static uint64_t totalBytes();

 private:
  void allocate(const Placement& placement);
  void mapFile(int fd, const Placement& placement);

  uint64_t bytes_;
  std::byte* data_ = nullptr;
  std::unique_ptr<std::byte[]> small_;
  Mapping mapping_;
  FileDescriptor file_;
  mutable SharedPages sharedPages_;
};

/// The size of the device's one heap: the memory that the machine and the cgroup allow.
uint64_t heapBytes();

/// Answers a vkGet*MemoryRequirements2 for a resource of this size.
void describeRequirements(uint64_t bytes, bool isSparse, VkMemoryRequirements2& requirements);

/// What an image needs beyond its own bytes. An imported host pointer has none to spare.
uint32_t paddingBytes(VkExternalMemoryHandleTypeFlags types);

/// What the device can do with external memory of one type, for a resource that is sparse or not.
VkExternalMemoryProperties externalMemoryProperties(VkExternalMemoryHandleTypeFlagBits type,
                                                    bool isSparse);

/// Tells a VkBindMemoryStatus after `info`, if there is one, that the bind succeeded.
template <typename BindInfo>
void reportBound(const BindInfo& info) {
  if (const auto* status = findNext<VkBindMemoryStatus>(info)) *status->pResult = VK_SUCCESS;
}

}  // namespace scoria::icd
