#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include "icd/api/object.h"
#include "icd/queue/monitor.h"
#include "icd/queue/sync.h"

namespace scoria::icd {

class Executor;
class Watchdog;

/// What one VkSubmitInfo, sparse bind or present asks for, done in the order of its members.
struct Submission {
  std::vector<SyncPoint> waits;
  std::vector<const CommandBuffer*> commandBuffers;
  /// Other work for the queue's thread, such as presenting. An exception loses the device, and a
  /// lost device skips the task.
  std::function<void()> task;
  std::vector<SyncPoint> signals;
};

/// Runs submissions one after another on a thread of its own, which the first one starts.
class Queue : public Object {
 public:
  explicit Queue(Device& device);
  ~Queue();

  Device& device() const { return device_; }

  /// Returns at once, with VK_SUCCESS or VK_ERROR_DEVICE_LOST.
  VkResult submit(Submission submission);
  VkResult waitIdle(uint64_t timeoutNs = kForever);
  /// Stops the work in hand soon, from any thread.
  void cancel();
  /// Abandons what has not started, and ends the queue's threads.
  void close();

  /// Only for the queue's own thread, as in `Submission::task`.
  Executor& executor();

 private:
  void run();
  bool awaitSemaphores(const Submission& submission);
  void execute(const Submission& submission);
  /// Reports the exception being handled, and loses the device.
  void failDevice();

  Device& device_;
  std::mutex mutex_;
  std::condition_variable submitted_;
  std::deque<Submission> pending_;
  /// Pending submissions, and the one in hand.
  std::atomic<uint32_t> unfinished_ = 0;
  bool closing_ = false;
  std::unique_ptr<Executor> executor_;
  std::unique_ptr<Watchdog> watchdog_;
  std::thread thread_;
};

}  // namespace scoria::icd
