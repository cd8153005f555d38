#include "icd/queue/monitor.h"

#include <algorithm>
#include <chrono>

namespace scoria::icd {
namespace {

using Clock = std::chrono::steady_clock;

/// Longer than any process lives, and short enough to add to the clock.
constexpr uint64_t kLongestWaitNs = uint64_t{1} << 62;

}  // namespace

VkResult Monitor::waitUntil(const std::function<bool()>& condition, const Wait& wait) {
  const Clock::time_point deadline =
      Clock::now() + std::chrono::nanoseconds(std::min(wait.timeoutNs, kLongestWaitNs));
  std::unique_lock lock(mutex_);
  while (!condition()) {
    if (wait.insideWork ? stopping_ : lost_) return VK_ERROR_DEVICE_LOST;
    if (Clock::now() >= deadline) return VK_TIMEOUT;
    changed_.wait_until(lock, deadline);
  }
  return VK_SUCCESS;
}

void Monitor::notify() {
  // Taking the lock puts the change either before a waiter's test or after its going to sleep.
  {
    const std::scoped_lock lock(mutex_);
  }
  changed_.notify_all();
}

bool Monitor::beginWork() {
  const std::scoped_lock lock(mutex_);
  if (!stopping_) ++working_;
  return !stopping_;
}

void Monitor::endWork() {
  const std::scoped_lock lock(mutex_);
  if (--working_ > 0 || !stopping_) return;
  lost_ = true;
  changed_.notify_all();
}

void Monitor::stop(std::string_view cause) {
  const std::scoped_lock lock(mutex_);
  if (!stopping_) cause.copy(cause_.data(), cause_.size() - 1);
  stopping_ = true;
  lost_ = working_ == 0;
  changed_.notify_all();
}

}  // namespace scoria::icd
