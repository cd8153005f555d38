#pragma once

#include <chrono>
#include <mutex>

namespace scoria::raster {

/// Returns whether `condition` came true within about the time that it takes to put a thread to
/// sleep and wake it again.
template <typename Condition>
bool spinUntil(const Condition& condition) {
  constexpr std::chrono::microseconds kSpinTime{40};
  if (condition()) return true;
  const auto deadline = std::chrono::steady_clock::now() + kSpinTime;
  while (std::chrono::steady_clock::now() < deadline) {
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    asm volatile("isb");
#endif
    if (condition()) return true;
  }
  return false;
}

/// For a lock that is held for far less time than a sleep takes.
class SpinningMutex {
 public:
  void lock() {
    if (!spinUntil([&] { return mutex_.try_lock(); })) mutex_.lock();
  }
  void unlock() { mutex_.unlock(); }

 private:
  std::mutex mutex_;
};

}  // namespace scoria::raster
