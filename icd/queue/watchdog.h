#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>

namespace scoria::icd {

/// Calls a function, from a thread of its own, if it stays armed for too long.
class Watchdog {
 public:
  Watchdog(std::chrono::milliseconds limit, std::function<void()> expire);
  ~Watchdog();

  void arm();
  void disarm();

 private:
  using Clock = std::chrono::steady_clock;

  void run();

  std::chrono::milliseconds limit_;
  std::function<void()> expire_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::optional<Clock::time_point> deadline_;
  bool closing_ = false;
  std::thread thread_;
};

}  // namespace scoria::icd
