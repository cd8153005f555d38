// The application's signals are not for the driver's threads. One of those that took a signal would
// run the application's handler at a surprising time, or hide the signal from its signalfd.
#pragma once

#include <csignal>
#include <functional>
#include <thread>

namespace scoria {

/// While it lives, this thread blocks all signals but the faults that it causes itself. Threads
/// that it starts meanwhile inherit that for good.
class BlockedSignals {
 public:
  BlockedSignals();
  ~BlockedSignals();
  BlockedSignals(const BlockedSignals&) = delete;
  BlockedSignals& operator=(const BlockedSignals&) = delete;

 private:
  bool wereBlocked_;
  sigset_t saved_{};
};

/// Starts a thread that takes no signals. `name` has at most 15 characters.
std::thread startThread(const char* name, std::function<void()> body);

}  // namespace scoria
