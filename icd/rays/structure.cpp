// Acceleration structures as objects: creating, asking about, copying and serialising them.
#include "icd/rays/structure.h"

#include <unistd.h>

#include <cstring>

#include "common/log.h"
#include "icd/commands/command_buffer.h"
#include "icd/device/capabilities.h"
#include "icd/device/device.h"
#include "icd/resources/buffer.h"
#include "icd/resources/capture_replay.h"
#include "rays/build.h"
#include "rays/serialization.h"

namespace scoria::icd {
namespace {

rays::SerializedVersion ownVersion() { return rays::serializedVersion(driverUuid()); }

// Device addresses are host addresses, so each of these serves a host command and a recorded one.
void run(const VkCopyAccelerationStructureInfoKHR& info) {
  // A structure has no gaps, so a compacted copy is like any other.
  rays::copy(from(info.dst)->bytes(), headerOf(info.src));
}

void run(const VkCopyAccelerationStructureToMemoryInfoKHR& info) {
  rays::serialize(static_cast<std::byte*>(info.dst.hostAddress),
                  rays::requireBuilt(headerOf(info.src)), ownVersion());
}

void run(const VkCopyMemoryToAccelerationStructureInfoKHR& info) {
  rays::deserialize(from(info.dst)->bytes(), static_cast<const std::byte*>(info.src.hostAddress),
                    ownVersion());
}

template <typename Info>
void recordCopy(CommandBuffer& commands, const Info& info) {
  commands.record([info](Executor&) { runOrLog([&] { run(info); }); });
}

template <typename Info>
VkResult copyOnHost(const DeferredOperation* operation, const Info& info) {
  run(info);
  return doneAtOnce(operation);
}

}  // namespace

AccelerationStructure::AccelerationStructure(const VkAccelerationStructureCreateInfoKHR& info)
    : buffer_(info.buffer), offsetBytes_(info.offset), sizeBytes_(info.size) {
  moveToCaptured(captureDataOf(info).address);
}

AccelerationStructure::AccelerationStructure(const VkAccelerationStructureCreateInfo2KHR& info)
    : offsetBytes_(info.addressRange.address), sizeBytes_(info.addressRange.size) {
  moveToCaptured(captureDataOf(info).address);
}

/// Its descriptor holds its address. A tool should replay the address of the memory too; if it has
/// not, the structure leaves its buffer for pages of its own, where it was captured.
void AccelerationStructure::moveToCaptured(uint64_t address) {
  const auto inBuffer = reinterpret_cast<uint64_t>(bytes().data());
  if (address == 0 || inBuffer == 0 || inBuffer == address) return;
  const uint64_t inPage = address % getpagesize();
  ownMemory_ = Mapping::anonymous(inPage + sizeBytes_ + kOverreadBytes,
                                  {.isReplayable = true, .address = address - inPage});
  buffer_ = VK_NULL_HANDLE;
  offsetBytes_ = address;
}

std::span<std::byte> AccelerationStructure::bytes() const {
  return buffer_ ? rangeOf(buffer_, offsetBytes_, sizeBytes_) : rangeAt(offsetBytes_, sizeBytes_);
}

const rays::Header* AccelerationStructure::header() const {
  const std::span<std::byte> own = bytes();
  return own.size() < sizeof(rays::Header) ? nullptr : reinterpret_cast<rays::Header*>(own.data());
}

uint64_t AccelerationStructure::property(VkQueryType type) const {
  if (!rays::Header::isBuilt(header())) return 0;
  if (type == VK_QUERY_TYPE_ACCELERATION_STRUCTURE_SERIALIZATION_SIZE_KHR)
    return rays::serializedBytes(*header());
  if (type == VK_QUERY_TYPE_ACCELERATION_STRUCTURE_SERIALIZATION_BOTTOM_LEVEL_POINTERS_KHR)
    return rays::serializedAddressCount(*header());
  return header()->sizeBytes();
}

void runOrLog(const std::function<void()>& command) {
  try {
    command();
  } catch (const Error& error) {
    if (error.result() == VK_ERROR_DEVICE_LOST) throw;
    log(Severity::Error, error.what());
  }
}

VkResult createAccelerationStructure2(Device& device,
                                      const VkAccelerationStructureCreateInfo2KHR& info,
                                      const VkAllocationCallbacks* callbacks,
                                      VkAccelerationStructureKHR& handle) {
  return device.create(callbacks, handle, info);
}

VkResult createAccelerationStructure(Device& device,
                                     const VkAccelerationStructureCreateInfoKHR& info,
                                     const VkAllocationCallbacks* callbacks,
                                     VkAccelerationStructureKHR& handle) {
  return device.create(callbacks, handle, info);
}

void destroyAccelerationStructure(Device& device, AccelerationStructure* structure,
                                  const VkAllocationCallbacks* callbacks) {
  device.destroy(structure, callbacks);
}

VkDeviceAddress getAccelerationStructureDeviceAddress(
    Device&, const VkAccelerationStructureDeviceAddressInfoKHR& info) {
  return reinterpret_cast<VkDeviceAddress>(from(info.accelerationStructure)->bytes().data());
}

VkResult writeAccelerationStructuresProperties(Device&,
                                               std::span<const VkAccelerationStructureKHR> handles,
                                               VkQueryType type, std::span<std::byte> data,
                                               size_t strideBytes) {
  for (size_t i = 0; i < handles.size() && i * strideBytes + sizeof(uint64_t) <= data.size(); ++i) {
    const uint64_t value = from(handles[i])->property(type);
    std::memcpy(&data[i * strideBytes], &value, sizeof(value));
  }
  return VK_SUCCESS;
}

void getDeviceAccelerationStructureCompatibility(
    Device&, const VkAccelerationStructureVersionInfoKHR& info,
    VkAccelerationStructureCompatibilityKHR& compatibility) {
  const rays::SerializedVersion own = ownVersion();
  compatibility = std::memcmp(info.pVersionData, &own, sizeof(own)) == 0
                      ? VK_ACCELERATION_STRUCTURE_COMPATIBILITY_COMPATIBLE_KHR
                      : VK_ACCELERATION_STRUCTURE_COMPATIBILITY_INCOMPATIBLE_KHR;
}

void cmdCopyAccelerationStructure(CommandBuffer& commands,
                                  const VkCopyAccelerationStructureInfoKHR& info) {
  recordCopy(commands, info);
}

VkResult copyAccelerationStructure(Device&, DeferredOperation* operation,
                                   const VkCopyAccelerationStructureInfoKHR& info) {
  return copyOnHost(operation, info);
}

void cmdCopyAccelerationStructureToMemory(CommandBuffer& commands,
                                          const VkCopyAccelerationStructureToMemoryInfoKHR& info) {
  recordCopy(commands, info);
}

VkResult copyAccelerationStructureToMemory(Device&, DeferredOperation* operation,
                                           const VkCopyAccelerationStructureToMemoryInfoKHR& info) {
  return copyOnHost(operation, info);
}

void cmdCopyMemoryToAccelerationStructure(CommandBuffer& commands,
                                          const VkCopyMemoryToAccelerationStructureInfoKHR& info) {
  recordCopy(commands, info);
}

VkResult copyMemoryToAccelerationStructure(Device&, DeferredOperation* operation,
                                           const VkCopyMemoryToAccelerationStructureInfoKHR& info) {
  return copyOnHost(operation, info);
}

}  // namespace scoria::icd
