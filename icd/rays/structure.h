#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>

#include "common/descriptors.h"
#include "icd/api/file_descriptor.h"
#include "icd/api/object.h"
#include "rays/structure.h"

namespace scoria::icd {

/// A range of a buffer. All else that there is to know lies in those bytes: see rays/structure.h.
class AccelerationStructure : public Object {
 public:
  explicit AccelerationStructure(const VkAccelerationStructureCreateInfoKHR& info);
  explicit AccelerationStructure(const VkAccelerationStructureCreateInfo2KHR& info);

  std::span<std::byte> bytes() const;
  const rays::Header* header() const;
  /// What a query of this type gives; 0 if the structure has not been built.
  uint64_t property(VkQueryType type) const;

 private:
  void moveToCaptured(uint64_t address);

  /// It may get its memory after the structure has been created.
  VkBuffer buffer_ = VK_NULL_HANDLE;
  /// Without a buffer, this is a device address.
  uint64_t offsetBytes_;
  uint64_t sizeBytes_;
  /// Empty unless it has moved.
  Mapping ownMemory_;
};

inline const rays::Header* headerOf(VkAccelerationStructureKHR structure) {
  return structure ? from(structure)->header() : nullptr;
}

/// A structure's descriptor is that of an empty buffer at its address.
inline BufferDescriptor describeStructure(const void* address) {
  return {.base = reinterpret_cast<std::byte*>(reinterpret_cast<uintptr_t>(address))};
}

/// Runs a command on a structure from a queue, where no result can be returned. If it refuses its
/// input, that is logged and the device goes on: the target is then empty to rays.
void runOrLog(const std::function<void()>& command);

/// What a host command returns once it is done. None is ever deferred, since it runs on the
/// driver's threads anyway.
inline VkResult doneAtOnce(const DeferredOperation* operation) {
  return operation ? VK_OPERATION_NOT_DEFERRED_KHR : VK_SUCCESS;
}

}  // namespace scoria::icd
