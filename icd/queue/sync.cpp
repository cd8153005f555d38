#include "icd/queue/sync.h"

#include <list>
#include <vector>

#include "icd/device/device.h"
#include "icd/queue/payload_watcher.h"

namespace scoria::icd {

VkResult waitForPoints(Device& device, std::span<const SyncPoint> points, bool all,
                       const Monitor::Wait& wait) {
  const auto met = [&] {
    return all ? std::ranges::all_of(points, &SyncPoint::reached)
               : std::ranges::any_of(points, &SyncPoint::reached);
  };
  if (met()) return VK_SUCCESS;
  std::list<PayloadWatcher> watchers;
  for (const SyncPoint& point : points) {
    if (wait.timeoutNs != 0 && point.payload->isExternal() && !point.reached()) {
      watchers.emplace_back(point.payload, device.monitor());
    }
  }
  return device.monitor().waitUntil(met, wait);
}

void SyncObject::import(std::shared_ptr<Payload> payload, bool temporary) {
  dropTemporary();
  (temporary ? temporary_ : permanent_) = std::move(payload);
}

void SyncObject::signalNow(Device& device) const {
  payload()->countSignal();
  device.monitor().notify();
}

VkResult SyncObject::exportSyncFile(Device& device, int& fd) {
  const std::shared_ptr<Payload> exported = payload();
  fd = exported->syncFile() >= 0 ? exported->exportFile() : -1;
  const SyncPoint point = {.payload = exported, .value = exported->consumeSignal()};
  dropTemporary();
  if (fd >= 0 || point.reached()) return VK_SUCCESS;

  FileDescriptor file;
  SyncFileSource source = exported->isExternal() ? SyncFileSource() : SyncFileSource::create(file);
  if (!source) return waitForPoints(device, {&point, 1}, true, {});
  // A later signal may overtake this one, and must not count for it.
  if (exported == permanent_) permanent_ = std::make_shared<Payload>(0, false);
  exported->forwardTo(std::move(source), point.value);
  fd = file.release();
  return VK_SUCCESS;
}

SyncPoint Semaphore::consumeWaitPoint(uint64_t value) {
  if (!binary_) return signalPoint(value);
  SyncPoint point = {.payload = payload(), .value = payload()->consumeSignal()};
  dropTemporary();
  return point;
}

void Event::set(Device& device, bool value) {
  set_ = value;
  device.monitor().notify();
}

// Fences

VkResult createFence(Device& device, const VkFenceCreateInfo& info,
                     const VkAllocationCallbacks* callbacks, VkFence& handle) {
  const auto* exported = findNext<VkExportFenceCreateInfo>(info);
  return device.create(
      callbacks, handle, info.flags & VK_FENCE_CREATE_SIGNALED_BIT ? 1 : 0,
      exported && (exported->handleTypes & VK_EXTERNAL_FENCE_HANDLE_TYPE_OPAQUE_FD_BIT));
}

void destroyFence(Device& device, Fence* fence, const VkAllocationCallbacks* callbacks) {
  device.destroy(fence, callbacks);
}

VkResult resetFences(Device&, std::span<const VkFence> fences) {
  for (VkFence fence : fences) {
    from(fence)->dropTemporary();
    from(fence)->payload()->consumePastSignals();
  }
  return VK_SUCCESS;
}

VkResult getFenceStatus(Device& device, Fence& fence) {
  if (fence.waitPoint().reached()) return VK_SUCCESS;
  return device.monitor().lost() ? VK_ERROR_DEVICE_LOST : VK_NOT_READY;
}

VkResult waitForFences(Device& device, std::span<const VkFence> fences, VkBool32 all,
                       uint64_t timeoutNs) {
  std::vector<SyncPoint> points;
  for (VkFence fence : fences) points.push_back(from(fence)->waitPoint());
  return waitForPoints(device, points, all, {.timeoutNs = timeoutNs});
}

// Semaphores

VkResult createSemaphore(Device& device, const VkSemaphoreCreateInfo& info,
                         const VkAllocationCallbacks* callbacks, VkSemaphore& handle) {
  const auto* type = findNext<VkSemaphoreTypeCreateInfo>(info);
  const auto* exported = findNext<VkExportSemaphoreCreateInfo>(info);
  const bool binary = !type || type->semaphoreType == VK_SEMAPHORE_TYPE_BINARY;
  return device.create(
      callbacks, handle, binary, binary ? 0 : type->initialValue,
      exported && (exported->handleTypes & VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT));
}

void destroySemaphore(Device& device, Semaphore* semaphore,
                      const VkAllocationCallbacks* callbacks) {
  device.destroy(semaphore, callbacks);
}

VkResult getSemaphoreCounterValue(Device& device, Semaphore& semaphore, uint64_t& value) {
  value = semaphore.payload()->value();
  return device.monitor().status();
}

VkResult waitSemaphores(Device& device, const VkSemaphoreWaitInfo& info, uint64_t timeoutNs) {
  std::vector<SyncPoint> points;
  for (uint32_t i = 0; i < info.semaphoreCount; ++i)
    points.push_back(from(info.pSemaphores[i])->signalPoint(info.pValues[i]));
  return waitForPoints(device, points, !(info.flags & VK_SEMAPHORE_WAIT_ANY_BIT),
                       {.timeoutNs = timeoutNs});
}

VkResult signalSemaphore(Device& device, const VkSemaphoreSignalInfo& info) {
  from(info.semaphore)->payload()->setValue(info.value);
  device.monitor().notify();
  return VK_SUCCESS;
}

// Events

VkResult createEvent(Device& device, const VkEventCreateInfo&,
                     const VkAllocationCallbacks* callbacks, VkEvent& handle) {
  return device.create(callbacks, handle);
}

void destroyEvent(Device& device, Event* event, const VkAllocationCallbacks* callbacks) {
  device.destroy(event, callbacks);
}

VkResult getEventStatus(Device& device, Event& event) {
  if (device.monitor().lost()) return VK_ERROR_DEVICE_LOST;
  return event.isSet() ? VK_EVENT_SET : VK_EVENT_RESET;
}

VkResult setEvent(Device& device, Event& event) {
  event.set(device, true);
  return VK_SUCCESS;
}

VkResult resetEvent(Device& device, Event& event) {
  event.set(device, false);
  return VK_SUCCESS;
}

}  // namespace scoria::icd
