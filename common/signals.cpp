#include "common/signals.h"

#include <pthread.h>

namespace scoria {
namespace {

/// Spares the driver's own threads two system calls for each helper that they wake.
constinit thread_local bool isDriverThread = false;

}  // namespace

BlockedSignals::BlockedSignals() : wereBlocked_(isDriverThread) {
  if (wereBlocked_) return;
  sigset_t blocked;
  sigfillset(&blocked);
  // A fault that is blocked kills the process without calling its crash handler.
  for (const int fault : {SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP}) {
    sigdelset(&blocked, fault);
  }
  pthread_sigmask(SIG_BLOCK, &blocked, &saved_);
}

BlockedSignals::~BlockedSignals() {
  if (!wereBlocked_) pthread_sigmask(SIG_SETMASK, &saved_, nullptr);
}

std::thread startThread(const char* name, std::function<void()> body) {
  const BlockedSignals blocked;
  return std::thread([name, body = std::move(body)] {
    isDriverThread = true;
    pthread_setname_np(pthread_self(), name);
    body();
  });
}

}  // namespace scoria
