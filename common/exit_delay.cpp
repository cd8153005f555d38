#include "common/exit_delay.h"

#include <unistd.h>

#include <atomic>
#include <chrono>
#include <thread>

namespace scoria {
namespace {

/// A forked child inherits its parent's count, but none of the threads that would bring it down.
struct alignas(8) Delays {
  pid_t process = 0;
  int count = 0;

  int countIn(pid_t asker) const { return asker == process ? count : 0; }
};

std::atomic<Delays>& delays() {
  static constinit std::atomic<Delays> all;
  return all;
}

void addToDelays(int change) {
  const pid_t process = getpid();
  for (Delays seen = delays();
       !delays().compare_exchange_weak(seen, {process, seen.countIn(process) + change});) {
  }
}

/// It takes no lock, since `exit()` may come from a signal handler or from a thread that holds one.
[[gnu::destructor]] void awaitDelays() {
  using namespace std::chrono_literals;
  const auto deadline = std::chrono::steady_clock::now() + 5s;
  while (delays().load().countIn(getpid()) != 0 && std::chrono::steady_clock::now() < deadline) {
    std::this_thread::sleep_for(1ms);
  }
}

}  // namespace

ExitDelay::ExitDelay() : process_(getpid()) { addToDelays(1); }

ExitDelay::~ExitDelay() {
  if (process_ == getpid()) addToDelays(-1);
}

}  // namespace scoria
