#include "icd/queue/sync.h"

#include <poll.h>

#include <vector>

#include "icd/device/device.h"

namespace scoria::icd {
namespace {

VkResult waitForPoints(Device& device, std::span<const SyncPoint> points, bool all,
                       uint64_t timeoutNs) {
  const auto met = [&] {
    return all ? std::ranges::all_of(points, &SyncPoint::reached)
               : std::ranges::any_of(points, &SyncPoint::reached);
  };
  const bool poll =
      std::ranges::any_of(points, [](const SyncPoint& point) { return point.payload->external(); });
  return device.monitor().waitUntil(met, {.timeoutNs = timeoutNs, .poll = poll});
}

}  // namespace

Payload::Payload(uint64_t value, bool shareable) : own_(value) {
  if (!shareable) return;
  file_ = FileDescriptor::inMemory(sizeof(own_));
  share(file_.get());
  set(value);
}

void Payload::share(int fd) {
  static_assert(std::atomic<uint64_t>::is_always_lock_free);
  mapping_ = Mapping::ofFile(fd, sizeof(own_));
  value_ = reinterpret_cast<std::atomic<uint64_t>*>(mapping_.data());
}

std::shared_ptr<Payload> Payload::fromOpaqueFd(int fd) {
  auto payload = std::make_shared<Payload>(0, false);
  payload->share(fd);
  payload->file_ = FileDescriptor(fd);
  return payload;
}

std::shared_ptr<Payload> Payload::fromSyncFd(int fd) {
  auto payload = std::make_shared<Payload>(fd < 0 ? 1 : 0, false);
  payload->file_ = FileDescriptor(fd);
  return payload;
}

uint64_t Payload::value() const {
  if (!file_ || mapping_.data()) return *value_;
  pollfd syncFile = {.fd = file_.get(), .events = POLLIN};
  return poll(&syncFile, 1, 0) > 0 ? 1 : 0;
}

void SyncObject::import(std::shared_ptr<Payload> payload, bool temporary) {
  dropTemporary();
  (temporary ? temporary_ : permanent_) = std::move(payload);
}

void SyncObject::signalNow(Device& device) const {
  payload()->set(1);
  device.monitor().notify();
}

VkResult SyncObject::consumeSignal(Device& device) {
  const VkResult result = waitForPoints(device, std::array{SyncPoint{payload()}}, true, kForever);
  payload()->set(0);
  dropTemporary();
  return result;
}

SyncPoint Semaphore::takeWaitPoint(uint64_t value) {
  SyncPoint point = signalPoint(value);
  if (binary_) dropTemporary();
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
    from(fence)->payload()->set(0);
  }
  return VK_SUCCESS;
}

VkResult getFenceStatus(Device& device, Fence& fence) {
  if (fence.payload()->value()) return VK_SUCCESS;
  return device.monitor().lost() ? VK_ERROR_DEVICE_LOST : VK_NOT_READY;
}

VkResult waitForFences(Device& device, std::span<const VkFence> fences, VkBool32 all,
                       uint64_t timeoutNs) {
  std::vector<SyncPoint> points;
  for (VkFence fence : fences) points.push_back(from(fence)->signalPoint());
  return waitForPoints(device, points, all, timeoutNs);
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
  return waitForPoints(device, points, !(info.flags & VK_SEMAPHORE_WAIT_ANY_BIT), timeoutNs);
}

VkResult signalSemaphore(Device& device, const VkSemaphoreSignalInfo& info) {
  from(info.semaphore)->payload()->set(info.value);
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
