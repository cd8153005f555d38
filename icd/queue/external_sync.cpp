// Sharing fences and semaphores as file descriptors.
//
// An opaque descriptor is the memory file that holds a payload. A sync file is the kernel's.
#include "icd/queue/sync.h"

namespace scoria::icd {
namespace {

VkResult exportFd(Device& device, SyncObject& object, bool syncFile, int& fd) {
  if (syncFile) return object.exportSyncFile(device, fd);
  fd = object.payload()->exportFile();
  return VK_SUCCESS;
}

VkResult importFd(SyncObject& object, bool syncFile, bool temporary, int fd) {
  object.import(syncFile ? Payload::fromSyncFd(fd) : Payload::fromOpaqueFd(fd), temporary);
  return VK_SUCCESS;
}

}  // namespace

void getPhysicalDeviceExternalFenceProperties(PhysicalDevice&,
                                              const VkPhysicalDeviceExternalFenceInfo& info,
                                              VkExternalFenceProperties& properties) {
  constexpr VkFlags kTypes =
      VK_EXTERNAL_FENCE_HANDLE_TYPE_OPAQUE_FD_BIT | VK_EXTERNAL_FENCE_HANDLE_TYPE_SYNC_FD_BIT;
  const bool supported = info.handleType & kTypes;
  properties.exportFromImportedHandleTypes = info.handleType & kTypes;
  properties.compatibleHandleTypes = supported ? kTypes : 0;
  properties.externalFenceFeatures = supported ? VK_EXTERNAL_FENCE_FEATURE_EXPORTABLE_BIT |
                                                     VK_EXTERNAL_FENCE_FEATURE_IMPORTABLE_BIT
                                               : 0;
}

VkResult getFenceFd(Device& device, const VkFenceGetFdInfoKHR& info, int& fd) {
  return exportFd(device, *from(info.fence),
                  info.handleType == VK_EXTERNAL_FENCE_HANDLE_TYPE_SYNC_FD_BIT, fd);
}

VkResult importFenceFd(Device&, const VkImportFenceFdInfoKHR& info) {
  return importFd(*from(info.fence), info.handleType == VK_EXTERNAL_FENCE_HANDLE_TYPE_SYNC_FD_BIT,
                  info.flags & VK_FENCE_IMPORT_TEMPORARY_BIT, info.fd);
}

void getPhysicalDeviceExternalSemaphoreProperties(PhysicalDevice&,
                                                  const VkPhysicalDeviceExternalSemaphoreInfo& info,
                                                  VkExternalSemaphoreProperties& properties) {
  const auto* type = findNext<VkSemaphoreTypeCreateInfo>(info);
  VkFlags types = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT;
  if (!type || type->semaphoreType == VK_SEMAPHORE_TYPE_BINARY)
    types |= VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT;
  const bool supported = info.handleType & types;
  properties.exportFromImportedHandleTypes = info.handleType & types;
  properties.compatibleHandleTypes = supported ? types : 0;
  properties.externalSemaphoreFeatures = supported
                                             ? VK_EXTERNAL_SEMAPHORE_FEATURE_EXPORTABLE_BIT |
                                                   VK_EXTERNAL_SEMAPHORE_FEATURE_IMPORTABLE_BIT
                                             : 0;
}

VkResult getSemaphoreFd(Device& device, const VkSemaphoreGetFdInfoKHR& info, int& fd) {
  return exportFd(device, *from(info.semaphore),
                  info.handleType == VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT, fd);
}

VkResult importSemaphoreFd(Device&, const VkImportSemaphoreFdInfoKHR& info) {
  return importFd(*from(info.semaphore),
                  info.handleType == VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT,
                  info.flags & VK_SEMAPHORE_IMPORT_TEMPORARY_BIT, info.fd);
}

}  // namespace scoria::icd
