#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <mutex>
#include <string_view>

namespace scoria::icd {

inline constexpr uint64_t kForever = UINT64_MAX;

/// Where the threads of one device wait for its fences, semaphores, events and queues, and learn
/// that the device is lost. Any thread may call any member.
class Monitor {
 public:
  struct Wait {
    uint64_t timeoutNs = kForever;
    /// The waiter is work on a queue, which gives up as soon as the device is being stopped.
    bool insideWork = false;
  };

  /// Returns VK_SUCCESS once `condition` holds, else VK_TIMEOUT or VK_ERROR_DEVICE_LOST.
  VkResult waitUntil(const std::function<bool()>& condition, const Wait& wait);
  /// Call after each change that a condition may depend on.
  void notify();

  /// Queues bracket their work with these. `beginWork` refuses once the device is being stopped.
  bool beginWork();
  void endWork();

  /// Begins to lose the device. It counts as lost only when no queue is at work, since the
  /// application is then free to destroy what the queues were using.
  void stop(std::string_view cause);
  /// What the first call of `stop` gave, cut to fit. It is final once the device is being stopped.
  const char* cause() const { return stopping_ ? cause_.data() : ""; }
  const std::atomic<bool>& stopping() const { return stopping_; }
  const std::atomic<bool>& lost() const { return lost_; }
  VkResult status() const { return lost_ ? VK_ERROR_DEVICE_LOST : VK_SUCCESS; }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  uint32_t working_ = 0;
  /// Not a string, since the cause may be a lack of memory.
  std::array<char, VK_MAX_DESCRIPTION_SIZE> cause_{};
  std::atomic<bool> stopping_ = false;
  std::atomic<bool> lost_ = false;
};

}  // namespace scoria::icd
