#include "icd/device/device.h"

#include "common/log.h"
#include "common/settings.h"
#include "icd/device/capabilities.h"
#include "icd/device/instance.h"
#include "icd/device/usage.h"
#include "icd/queue/queue.h"
#include "rasterizer/threads/workers.h"

namespace scoria::icd {
namespace {

uint32_t checkQueues(const VkDeviceCreateInfo& info) {
  uint32_t count = 0;
  for (const VkDeviceQueueCreateInfo& queues :
       spanOf(info.pQueueCreateInfos, info.queueCreateInfoCount)) {
    count += queues.queueCount;
    if (queues.queueFamilyIndex != 0 || queues.flags != 0 || count > kQueueCount)
      throw Error(VK_ERROR_INITIALIZATION_FAILED, "the device has no such queues");
  }
  return count;
}

}  // namespace

Device::Device(const Allocator& allocator, Instance& instance, const VkDeviceCreateInfo& info)
    : Parent(allocator),
      apiVersion_(instance.apiVersion()),
      extensions_(checkExtensions(spanOf(info.ppEnabledExtensionNames, info.enabledExtensionCount),
                                  deviceExtensions())) {
  checkFeatures(info);
  extensions_.insert(extensions_.end(), instance.extensions().begin(), instance.extensions().end());
  queues_.resize(checkQueues(info));
  for (std::unique_ptr<Queue>& queue : queues_) queue = std::make_unique<Queue>(*this);
}

Device::~Device() {
  lose("the device is being destroyed");
  // The threads of one queue may still call on the others, so all end before any is destroyed.
  for (const std::unique_ptr<Queue>& queue : queues_) queue->close();
}

bool Device::hasExtension(std::string_view name) const {
  return std::ranges::find(extensions_, name) != extensions_.end();
}

raster::Workers& Device::workers() {
  std::call_once(workersStarted_,
                 [this] { workers_ = std::make_unique<raster::Workers>(settings().threads); });
  return *workers_;
}

void Device::lose(std::string_view cause) {
  monitor_.stop(cause);
  for (const std::unique_ptr<Queue>& queue : queues_) queue->cancel();
}

VkResult createDevice(PhysicalDevice& physicalDevice, const VkDeviceCreateInfo& info,
                      const VkAllocationCallbacks* callbacks, VkDevice& handle) {
  Instance& instance = physicalDevice.instance();
  const Allocator allocator = instance.allocator(callbacks);
  handle = handleOf(
      allocator.make<Device>(VK_SYSTEM_ALLOCATION_SCOPE_DEVICE, allocator, instance, info));
  noteUsage(Milestone::Device);
  return VK_SUCCESS;
}

void destroyDevice(Device* device, const VkAllocationCallbacks* callbacks) {
  if (device) device->destroy(device, callbacks);
}

void getDeviceQueue2(Device& device, const VkDeviceQueueInfo2& info, VkQueue& queue) {
  // This command cannot fail, and the loader would crash on a null queue.
  if (info.queueFamilyIndex != 0)
    log(Severity::Warning, "there is no queue family " + std::to_string(info.queueFamilyIndex) +
                               ", so family 0 serves for it");
  const bool exists = info.flags == 0 && info.queueIndex < device.queues().size();
  queue = exists ? handleOf(device.queues()[info.queueIndex].get()) : VK_NULL_HANDLE;
}

void getDeviceQueue(Device& device, uint32_t family, uint32_t index, VkQueue& queue) {
  getDeviceQueue2(device, {.queueFamilyIndex = family, .queueIndex = index}, queue);
}

// A stray address is the host's own fault, so a lost device has only a description.
VkResult getDeviceFaultInfo(Device& device, VkDeviceFaultCountsEXT& counts,
                            VkDeviceFaultInfoEXT* info) {
  counts = {.sType = counts.sType, .pNext = counts.pNext};
  if (info) setText(info->description, device.monitor().cause());
  return VK_SUCCESS;
}

VkResult deviceWaitIdle(Device& device) {
  for (const std::unique_ptr<Queue>& queue : device.queues()) queue->waitIdle();
  return device.monitor().status();
}

}  // namespace scoria::icd
