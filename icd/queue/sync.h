// Fences, semaphores and events. Whoever changes one calls `Monitor::notify` afterwards.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>

#include "icd/api/file_descriptor.h"
#include "icd/api/object.h"

namespace scoria::icd {

/// The state behind a fence or a semaphore: a timeline's value, or 1 for signalled and 0 for not.
/// Any thread may call any member.
class Payload {
 public:
  /// A shareable payload lies in a file that other devices and processes can map.
  Payload(uint64_t value, bool shareable);

  /// Both own `fd` if they succeed. A sync file counts as 1 once it can be read, and -1 at once.
  static std::shared_ptr<Payload> fromOpaqueFd(int fd);
  static std::shared_ptr<Payload> fromSyncFd(int fd);
  int exportOpaqueFd() const { return file_.duplicate(); }

  uint64_t value() const;
  void set(uint64_t value) { *value_ = value; }
  /// Whether it can change without this device knowing.
  bool external() const { return static_cast<bool>(file_); }

 private:
  void share(int fd);

  std::atomic<uint64_t> own_;
  std::atomic<uint64_t>* value_ = &own_;
  FileDescriptor file_;
  Mapping mapping_;
};

/// A value for a payload to reach.
struct SyncPoint {
  std::shared_ptr<Payload> payload;
  uint64_t value = 1;
  /// A wait for a binary semaphore unsignals it.
  bool binary = true;

  bool reached() const { return payload->value() >= value; }
};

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
  /// Waits for the pending signal and consumes it, which is how a sync file is exported.
  VkResult consumeSignal(Device& device);

 private:
  std::shared_ptr<Payload> permanent_;
  std::shared_ptr<Payload> temporary_;
};

class Fence : public SyncObject {
 public:
  using SyncObject::SyncObject;

  SyncPoint signalPoint() const { return {.payload = payload()}; }
};

class Semaphore : public SyncObject {
 public:
  Semaphore(bool binary, uint64_t value, bool shareable)
      : SyncObject(value, shareable), binary_(binary) {}

  /// `value` matters only to a timeline.
  SyncPoint signalPoint(uint64_t value = 0) const {
    return {.payload = payload(), .value = binary_ ? 1 : value, .binary = binary_};
  }
  /// Submitting a wait also ends a temporary import.
  SyncPoint takeWaitPoint(uint64_t value = 0);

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
