// A readers-writer lock in one word, of which fork() is the writer. It is not a pthread_rwlock_t,
// since that one cannot both nest and prefer its writer.
#include "common/fork_delay.h"

#include <pthread.h>

#include <atomic>
#include <cstdint>

namespace scoria {
namespace {

constexpr uint32_t kForking = 1u << 31;

/// kForking, and the number of threads that delay it.
constinit std::atomic<uint32_t> state = 0;
constinit thread_local uint32_t nesting = 0;

/// Adds to the state as soon as no fork is under way.
void addBetweenForks(uint32_t amount) {
  uint32_t seen = state;
  do {
    for (; seen & kForking; seen = state) state.wait(seen);
  } while (!state.compare_exchange_weak(seen, seen + amount));
}

/// The application may fork inside a debug callback, and must not then wait for itself.
uint32_t ownShare() { return nesting != 0 ? 1 : 0; }

void beforeFork() {
  addBetweenForks(kForking);
  for (uint32_t seen = state; seen != kForking + ownShare(); seen = state) state.wait(seen);
  // The application's other fork handlers may call the driver.
  ++nesting;
}

void afterFork() {
  --nesting;
  state -= kForking;
  state.notify_all();
}

[[gnu::constructor]] void installForkHandlers() {
  pthread_atfork(beforeFork, afterFork, afterFork);
}

}  // namespace

void ForkDelay::begin() {
  if (nesting++ == 0) addBetweenForks(1);
}

void ForkDelay::end() {
  if (--nesting == 0 && (--state & kForking)) state.notify_all();
}

}  // namespace scoria
