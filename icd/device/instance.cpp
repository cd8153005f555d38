#include "icd/device/instance.h"

#include <string>

#include "common/log.h"
#include "icd/device/capabilities.h"
#include "icd/device/usage.h"
#include "icd/resources/dma_buf.h"

namespace scoria::icd {

std::vector<std::string_view> checkExtensions(std::span<const char* const> requested,
                                              std::span<const VkExtensionProperties> supported) {
  std::vector<std::string_view> names;
  for (const std::string_view name : requested) {
    const auto found = std::ranges::find(supported, name, &VkExtensionProperties::extensionName);
    if (found == supported.end() || !kernelAllows(name))
      throw Error(VK_ERROR_EXTENSION_NOT_PRESENT, std::string(name) + " is not supported");
    names.emplace_back(found->extensionName);
  }
  return names;
}

Instance::Instance(const Allocator& allocator, const VkInstanceCreateInfo& info)
    : Parent(allocator),
      extensions_(checkExtensions(spanOf(info.ppEnabledExtensionNames, info.enabledExtensionCount),
                                  instanceExtensions())) {
  if (info.pApplicationInfo) apiVersion_ = std::max(apiVersion_, info.pApplicationInfo->apiVersion);
}

VkResult createInstance(const VkInstanceCreateInfo& info, const VkAllocationCallbacks* callbacks,
                        VkInstance& handle) {
  const Allocator allocator = Allocator().overriddenBy(callbacks);
  handle = handleOf(allocator.make<Instance>(VK_SYSTEM_ALLOCATION_SCOPE_INSTANCE, allocator, info));
  noteUsage(Milestone::Instance);
  return VK_SUCCESS;
}

void destroyInstance(Instance* instance, const VkAllocationCallbacks* callbacks) {
  if (instance) instance->destroy(instance, callbacks);
}

VkResult enumerateInstanceVersion(uint32_t& version) {
  version = kApiVersion;
  return VK_SUCCESS;
}

VkResult enumerateInstanceExtensionProperties(const char* layer, uint32_t& count,
                                              VkExtensionProperties* extensions) {
  return layer ? VK_ERROR_LAYER_NOT_PRESENT : enumerate(instanceExtensions(), count, extensions);
}

VkResult enumerateInstanceLayerProperties(uint32_t& count, VkLayerProperties*) {
  count = 0;
  return VK_SUCCESS;
}

VkResult enumeratePhysicalDevices(Instance& instance, uint32_t& count, VkPhysicalDevice* devices) {
  return enumerate(std::array{handleOf(&instance.physicalDevice())}, count, devices);
}

VkResult enumeratePhysicalDeviceGroups(Instance& instance, uint32_t& count,
                                       VkPhysicalDeviceGroupProperties* groups) {
  return enumerate(std::array{handleOf(&instance.physicalDevice())}, count, groups,
                   [](VkPhysicalDeviceGroupProperties& group, VkPhysicalDevice device) {
                     group.physicalDeviceCount = 1;
                     std::ranges::fill(group.physicalDevices, VK_NULL_HANDLE);
                     group.physicalDevices[0] = device;
                     group.subsetAllocation = VK_FALSE;
                   });
}

}  // namespace scoria::icd
