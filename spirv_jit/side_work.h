// What a thread does instead of waiting for code that another thread is compiling: it compiles
// something else that will probably be needed.
#pragma once

#include <chrono>
#include <functional>
#include <mutex>

namespace scoria::jit {

enum class Waiting : bool { No, Yes };

/// While it lives, its thread has this to do rather than wait. They nest, and the outermost is
/// asked first.
class SideWork {
 public:
  /// `doOne` does one job without waiting for any other, and returns false if there was none.
  explicit SideWork(std::function<bool()> doOne);
  ~SideWork();
  SideWork(const SideWork&) = delete;
  SideWork& operator=(const SideWork&) = delete;

  /// Locks a mutex that is held while compiling, and does side work for as long as it is taken.
  /// With `Waiting::No` it gives up at once instead.
  static std::unique_lock<std::mutex> lock(std::mutex& compiling, Waiting waiting);

 private:
  bool doAny() const;

  std::function<bool()> doOne_;
  const SideWork* outer_;
};

/// While it lives, its thread is getting code rather than running it.
class Stall {
 public:
  Stall() = default;
  ~Stall();
  Stall(const Stall&) = delete;
  Stall& operator=(const Stall&) = delete;

  /// The calling thread's CPU time, less its stalls. Unlike the time of day, it also stands still
  /// while a busy host runs other processes.
  static std::chrono::nanoseconds runningTime();

 private:
  std::chrono::nanoseconds start_ = runningTime();
};

}  // namespace scoria::jit
