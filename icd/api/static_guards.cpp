// The C++ runtime holds a lock while it initialises a static variable, and a child that is forked
// just then would wait on it for ever. So the linker sends the library's own calls that take and
// release such locks here, where they delay fork().
#include <cstdint>

#include "common/fork_delay.h"

using scoria::ForkDelay;

extern "C" {

int __real___cxa_guard_acquire(int64_t* guard);
void __real___cxa_guard_release(int64_t* guard);
void __real___cxa_guard_abort(int64_t* guard);
int __wrap___cxa_guard_acquire(int64_t* guard);
void __wrap___cxa_guard_release(int64_t* guard);
void __wrap___cxa_guard_abort(int64_t* guard);

/// Gives 0 if another thread has done the work. Otherwise one of the two below follows.
int __wrap___cxa_guard_acquire(int64_t* guard) {
  ForkDelay::begin();
  const int mustInitialise = __real___cxa_guard_acquire(guard);
  if (mustInitialise == 0) ForkDelay::end();
  return mustInitialise;
}

void __wrap___cxa_guard_release(int64_t* guard) {
  __real___cxa_guard_release(guard);
  ForkDelay::end();
}

void __wrap___cxa_guard_abort(int64_t* guard) {
  __real___cxa_guard_abort(guard);
  ForkDelay::end();
}

}  // extern "C"
