#include "icd/device/device.h"

#include <unistd.h>

#include <chrono>
#include <cstdlib>
#include <map>
#include <thread>

#include "common/log.h"
#include "common/process_wide.h"
#include "common/settings.h"
#include "icd/device/capabilities.h"
#include "icd/device/instance.h"
#include "icd/queue/queue.h"
#include "rasterizer/workers.h"

namespace scoria::icd {
namespace {

/// How long exit() lets work finish before it stops it, and then how long it waits for it to stop.
constexpr uint64_t kExitGraceNs = 100'000'000;
constexpr uint64_t kExitStopNs = 2'000'000'000;

/// exit() destroys statics, LLVM's among them, under the feet of any thread that is still at work.
/// This handler is registered after they were constructed, so it runs before.
struct LiveDevices {
  LiveDevices() {
    std::atexit([] {
      const ProcessWide<LiveDevices> live;
      // A forked child inherits its parent's devices, but none of their threads.
      for (const auto& [device, process] : live->creators)
        if (process == getpid()) device->settleForExit();
    });
  }

  std::map<Device*, pid_t> creators;
};

uint32_t checkQueues(const VkDeviceCreateInfo& info) {
  uint32_t count = 0;
  for (const VkDeviceQueueCreateInfo& queues :
       spanOf(info.pQueueCreateInfos, info.queueCreateInfoCount)) {
    count += queues.queueCount;
    if (queues.queueFamilyIndex != 0 || queues.flags != 0 || count > kQueueCount)
      throw Error(VK_ERROR_INITIALIZATION_FAILED, "the device has no such queues");
    const auto* global = findNext<VkDeviceQueueGlobalPriorityCreateInfo>(queues);
    if (global && global->globalPriority > VK_QUEUE_GLOBAL_PRIORITY_MEDIUM)
      throw Error(VK_ERROR_INITIALIZATION_FAILED, "no queue can have a priority above medium");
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
  ProcessWide<LiveDevices>()->creators[this] = getpid();
}

Device::~Device() {
  ProcessWide<LiveDevices>()->creators.erase(this);
  exiting_ = true;
  lose();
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

void Device::lose() {
  monitor_.stop();
  for (const std::unique_ptr<Queue>& queue : queues_) queue->cancel();
}

void Device::inBackground(std::function<void()> job) {
  workers().inBackground([this, job = std::move(job)] {
    ++backgroundJobs_;
    const auto finish = [](std::atomic<uint32_t>* jobs) { --*jobs; };
    const std::unique_ptr<std::atomic<uint32_t>, decltype(finish)> running(&backgroundJobs_,
                                                                           finish);
    if (!exiting_) job();
  });
}

void Device::settleForExit() {
  exiting_ = true;
  // An idle device stays usable, since the application's own destructors are yet to run.
  for (const std::unique_ptr<Queue>& queue : queues_) {
    if (queue->waitIdle(kExitGraceNs) == VK_SUCCESS) continue;
    lose();
    queue->waitIdle(kExitStopNs);
  }
  while (backgroundJobs_ > 0) std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

VkResult createDevice(PhysicalDevice& physicalDevice, const VkDeviceCreateInfo& info,
                      const VkAllocationCallbacks* callbacks, VkDevice& handle) {
  Instance& instance = physicalDevice.instance();
  const Allocator allocator = instance.allocator(callbacks);
  handle = handleOf(
      allocator.make<Device>(VK_SYSTEM_ALLOCATION_SCOPE_DEVICE, allocator, instance, info));
  return VK_SUCCESS;
}

void destroyDevice(Device* device, const VkAllocationCallbacks* callbacks) {
  if (device) device->destroy(device, callbacks);
}

void getDeviceQueue2(Device& device, const VkDeviceQueueInfo2& info, VkQueue& queue) {
  const bool exists =
      info.flags == 0 && info.queueFamilyIndex == 0 && info.queueIndex < device.queues().size();
  queue = exists ? handleOf(device.queues()[info.queueIndex].get()) : VK_NULL_HANDLE;
}

void getDeviceQueue(Device& device, uint32_t family, uint32_t index, VkQueue& queue) {
  getDeviceQueue2(device, {.queueFamilyIndex = family, .queueIndex = index}, queue);
}

VkResult deviceWaitIdle(Device& device) {
  for (const std::unique_ptr<Queue>& queue : device.queues()) queue->waitIdle();
  return device.monitor().status();
}

}  // namespace scoria::icd
