// State that belongs to the whole process, of which the driver is only a guest.
#pragma once

#include <mutex>

#include "common/fork_delay.h"

namespace scoria {

/// Holds a value whose destructor never runs. As a static it stays usable for the threads that are
/// still at work while the application calls exit().
template <typename T>
union Immortal {
  Immortal() : value() {}
  explicit Immortal(T initial) : value(std::move(initial)) {}
  ~Immortal() {}  // NOLINT(modernize-use-equals-default): the default would be deleted.

  T value;
};

/// Locks the process's one `T`, which is made on first use and never destroyed. fork() waits for
/// the lock, so a child finds the value whole and unlocked. Never hold two of these at once.
///
///     ProcessWide<Names> names;
///     names->push_back(name);
template <typename T>
class ProcessWide {
 public:
  T& operator*() const { return shared(); }
  T* operator->() const { return &shared(); }

 private:
  static T& shared() {
    static Immortal<T> shared;
    return shared.value;
  }

  static constinit inline std::mutex mutex_;
  ForkDelay forkDelay_;
  std::scoped_lock<std::mutex> lock_{mutex_};
};

}  // namespace scoria
