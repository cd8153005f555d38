#include "spirv_jit/side_work.h"

#include <ctime>
#include <exception>
#include <tuple>
#include <utility>

#include "common/float_state.h"

namespace scoria::jit {
namespace {

constinit thread_local const SideWork* innermost = nullptr;
constinit thread_local std::chrono::nanoseconds stalled{};

}  // namespace

SideWork::SideWork(std::function<bool()> doOne)
    : doOne_(std::move(doOne)), outer_(std::exchange(innermost, this)) {}

SideWork::~SideWork() { innermost = outer_; }

bool SideWork::doAny() const {
  if (outer_ != nullptr && outer_->doAny()) return true;
  try {
    // A running shader may be the caller.
    const DefaultFloatState floatState;
    return doOne_();
  } catch (const std::exception&) {
    return false;  // Whoever needs that code meets the same failure.
  }
}

std::unique_lock<std::mutex> SideWork::lock(std::mutex& compiling, Waiting waiting) {
  std::unique_lock lock(compiling, std::try_to_lock);
  while (!lock && waiting == Waiting::Yes) {
    if (innermost != nullptr && innermost->doAny()) {
      std::ignore = lock.try_lock();
    } else {
      lock.lock();
    }
  }
  return lock;
}

Stall::~Stall() { stalled += runningTime() - start_; }

std::chrono::nanoseconds Stall::runningTime() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return std::chrono::seconds(now.tv_sec) + std::chrono::nanoseconds(now.tv_nsec) - stalled;
}

}  // namespace scoria::jit
