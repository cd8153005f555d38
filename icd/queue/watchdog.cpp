#include "icd/queue/watchdog.h"

#include "common/signals.h"

namespace scoria::icd {

Watchdog::Watchdog(std::chrono::milliseconds limit, std::function<void()> expire)
    : limit_(limit),
      expire_(std::move(expire)),
      thread_(startThread("scoria-watchdog", [this] { run(); })) {}

Watchdog::~Watchdog() {
  {
    const std::scoped_lock lock(mutex_);
    closing_ = true;
  }
  changed_.notify_one();
  thread_.join();
}

void Watchdog::arm() {
  const std::scoped_lock lock(mutex_);
  deadline_ = Clock::now() + limit_;
  changed_.notify_one();
}

void Watchdog::disarm() {
  const std::scoped_lock lock(mutex_);
  deadline_.reset();
}

void Watchdog::run() {
  std::unique_lock lock(mutex_);
  while (!closing_) {
    if (!deadline_) {
      changed_.wait(lock);
    } else if (const Clock::time_point deadline = *deadline_; Clock::now() < deadline) {
      changed_.wait_until(lock, deadline);
    } else {
      deadline_.reset();
      expire_();
    }
  }
}

}  // namespace scoria::icd
