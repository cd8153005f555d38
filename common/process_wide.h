// State that belongs to the whole process, of which the driver is only a guest.
#pragma once

#include <pthread.h>

#include <mutex>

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
  T& operator*() const { return shared().value; }
  T* operator->() const { return &shared().value; }

 private:
  struct Shared {
    Shared() {
      pthread_atfork([] { mutex_.lock(); }, [] { mutex_.unlock(); }, [] { mutex_.unlock(); });
    }
    T value{};
  };

  static Shared& shared() {
    static Immortal<Shared> shared;
    return shared.value;
  }

  static std::mutex& guardedMutex() {
    shared();
    return mutex_;
  }

  static constinit inline std::mutex mutex_;
  std::scoped_lock<std::mutex> lock_{guardedMutex()};
};

}  // namespace scoria
