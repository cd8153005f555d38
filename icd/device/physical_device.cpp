// The physical device's queues and memory, and its smaller queries.
#include <utility>
#include <vector>

#include "common/host.h"
#include "icd/device/capabilities.h"
#include "icd/resources/dma_buf.h"
#include "icd/resources/memory.h"

namespace scoria::icd {
namespace {

constexpr VkQueueFamilyProperties kQueueFamily = {
    .queueFlags = VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT | VK_QUEUE_TRANSFER_BIT |
                  VK_QUEUE_SPARSE_BINDING_BIT,
    .queueCount = kQueueCount,
    .timestampValidBits = 64,
    .minImageTransferGranularity = {1, 1, 1},
};

/// A priority promises nothing, and the kernel schedules every queue alike.
constexpr std::array kPriorities = {VK_QUEUE_GLOBAL_PRIORITY_LOW, VK_QUEUE_GLOBAL_PRIORITY_MEDIUM,
                                    VK_QUEUE_GLOBAL_PRIORITY_HIGH,
                                    VK_QUEUE_GLOBAL_PRIORITY_REALTIME};

void describeFamily(VkQueueFamilyProperties2& out, const VkQueueFamilyProperties& family) {
  out.queueFamilyProperties = family;
  if (auto* global = findOutput<VkQueueFamilyGlobalPriorityProperties>(out)) {
    global->priorityCount = countOf(kPriorities);
    std::ranges::copy(kPriorities, global->priorities);
  }
  if (auto* ownership = findOutput<VkQueueFamilyOwnershipTransferPropertiesKHR>(out))
    ownership->optimalImageTransferToQueueFamilies = 1;
  if (auto* optimal = findOutput<VkQueueFamilyOptimalImageTransferGranularityPropertiesKHR>(out))
    optimal->optimalImageTransferGranularity = family.minImageTransferGranularity;
}

}  // namespace

VkResult enumerateDeviceExtensionProperties(PhysicalDevice&, const char* layer, uint32_t& count,
                                            VkExtensionProperties* extensions) {
  if (layer) return VK_ERROR_LAYER_NOT_PRESENT;
  std::vector<VkExtensionProperties> offered;
  for (const VkExtensionProperties& extension : deviceExtensions())
    if (kernelAllows(extension.extensionName)) offered.push_back(extension);
  return enumerate(offered, count, extensions);
}

VkResult enumerateDeviceLayerProperties(PhysicalDevice&, uint32_t& count,
                                        VkLayerProperties* layers) {
  return enumerateInstanceLayerProperties(count, layers);
}

VkResult getPhysicalDeviceToolProperties(PhysicalDevice&, uint32_t& count,
                                         VkPhysicalDeviceToolProperties*) {
  count = 0;
  return VK_SUCCESS;
}

void getPhysicalDeviceQueueFamilyProperties(PhysicalDevice&, uint32_t& count,
                                            VkQueueFamilyProperties* families) {
  enumerate(std::array{kQueueFamily}, count, families);
}

void getPhysicalDeviceQueueFamilyProperties2(PhysicalDevice&, uint32_t& count,
                                             VkQueueFamilyProperties2* families) {
  enumerate(std::array{kQueueFamily}, count, families, describeFamily);
}

void getPhysicalDeviceMemoryProperties(PhysicalDevice&, VkPhysicalDeviceMemoryProperties& memory) {
  memory = {.memoryTypeCount = 1, .memoryHeapCount = 1};
  memory.memoryTypes[0].propertyFlags =
      VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT | VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT |
      VK_MEMORY_PROPERTY_HOST_COHERENT_BIT | VK_MEMORY_PROPERTY_HOST_CACHED_BIT;
  memory.memoryHeaps[0] = {heapBytes(), VK_MEMORY_HEAP_DEVICE_LOCAL_BIT};
}

void getPhysicalDeviceMemoryProperties2(PhysicalDevice& device,
                                        VkPhysicalDeviceMemoryProperties2& memory) {
  getPhysicalDeviceMemoryProperties(device, memory.memoryProperties);
  if (auto* budget = findOutput<VkPhysicalDeviceMemoryBudgetPropertiesEXT>(memory)) {
    std::ranges::fill(budget->heapBudget, 0);
    std::ranges::fill(budget->heapUsage, 0);
    budget->heapUsage[0] = DeviceMemory::totalBytes();
    // The budget includes what is in use already, and may not be zero.
    budget->heapBudget[0] =
        std::clamp<uint64_t>(budget->heapUsage[0] + hostMemory().freeBytes, 1, heapBytes());
  }
}

void getPhysicalDeviceMultisampleProperties(PhysicalDevice&, VkSampleCountFlagBits samples,
                                            VkMultisamplePropertiesEXT& properties) {
  const uint32_t side = samples & kSampleLocationCounts ? 1 : 0;
  properties.maxSampleLocationGridSize = {side, side};
}

VkResult getPhysicalDeviceFragmentShadingRates(PhysicalDevice&, uint32_t& count,
                                               VkPhysicalDeviceFragmentShadingRateKHR* rates) {
  // The spec orders them from the widest, then from the tallest, and gives 1x1 every sample count.
  constexpr std::array<VkExtent2D, 4> kSizes = {{{2, 2}, {2, 1}, {1, 2}, {1, 1}}};
  return enumerate(
      kSizes, count, rates, [](VkPhysicalDeviceFragmentShadingRateKHR& rate, VkExtent2D size) {
        rate.fragmentSize = size;
        rate.sampleCounts =
            size.width * size.height == 1 ? ~0u : kSampleCounts & ~VK_SAMPLE_COUNT_8_BIT;
      });
}

}  // namespace scoria::icd
