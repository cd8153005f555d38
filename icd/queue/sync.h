// Fences, semaphores and events. Whoever changes one calls `Monitor::notify` afterwards.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>

#include "icd/api/object.h"
#include "icd/queue/monitor.h"
#include "icd/queue/payload.h"

namespace scoria::icd {

/// A value for a payload to reach.
struct SyncPoint {
  std::shared_ptr<Payload> payload;
  uint64_t value = 0;
  /// The signal of a fence or of a binary semaphore has no value of its own: it adds one.
  bool isTimeline = false;

  bool reached() const { return payload->value() >= value; }
  void signal() const { isTimeline ? payload->setValue(value) : payload->countSignal(); }
};

/// Waits for all of the points, or else for any.
VkResult waitForPoints(Device& device, std::span<const SyncPoint> points, bool all,
                       const Monitor::Wait& wait);

/// A fence or a semaphore: a permanent payload, which an import may hide for a while.
class SyncObject : public Object {
 public:
  SyncObject(uint64_t value, bool shareable)
      : permanent_(std::make_shared<Payload>(value, shareable)) {}

  const std::shared_ptr<Payload>& payload() const { return temporary_ ? temporary_ : permanent_; }
  void import(std::shared_ptr<Payload> payload, bool temporary);
  void dropTemporary() { temporary_.reset(); }

  /// Signals a fence or a binary semaphore from the host.
  void signalNow(Device& device) const;
  /// Moves the pending signal of a fence or a binary semaphore to a sync file. Where the kernel
  /// makes none, it waits for the signal and gives -1, which stands for a signalled file.
  VkResult exportSyncFile(Device& device, int& fd);

 private:
  std::shared_ptr<Payload> permanent_;
  std::shared_ptr<Payload> temporary_;
};

class Fence : public SyncObject {
 public:
  using SyncObject::SyncObject;

  SyncPoint signalPoint() const { return {.payload = payload()}; }
  SyncPoint waitPoint() const { return {.payload = payload(), .value = payload()->nextSignal()}; }
};

class Semaphore : public SyncObject {
 public:
  Semaphore(bool binary, uint64_t value, bool shareable)
      : SyncObject(value, shareable), binary_(binary) {}

  /// `value` matters only to a timeline.
  SyncPoint signalPoint(uint64_t value = 0) const {
    return {.payload = payload(), .value = value, .isTimeline = !binary_};
  }
  /// For a wait on a queue. That consumes a binary semaphore's signal, and any temporary import.
  SyncPoint consumeWaitPoint(uint64_t value = 0);

 private:
  bool binary_;
};

class Event : public Object {
 public:
  bool isSet() const { return set_; }
  void set(Device& device, bool value);

 private:
  std::atomic<bool> set_ = false;
};

}  // namespace scoria::icd
