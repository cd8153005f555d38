#pragma once

#include <cstdint>
#include <functional>
#include <memory>

namespace scoria::raster {

/// A private oneTBB arena. Any number of threads may hand it work at once. Jobs run with the
/// default floating-point state, whatever the caller's.
class Workers {
 public:
  explicit Workers(uint32_t threads);
  /// Waits for background jobs that have started, and runs those from `eventually`.
  ~Workers();

  uint32_t threads() const;

  /// Calls `job(workerIndex, index)` for every index below `count` and returns when all are done;
  /// the calling thread takes part. Indices start in rising order. `workerIndex` is below
  /// `threads()`, and no two jobs of one call have the same one at once. The first exception is
  /// rethrown.
  void forEach(uint32_t count,
               const std::function<void(uint32_t workerIndex, uint32_t index)>& job);

  /// The same, but each worker starts on a share of the indices of its own, and helps with the
  /// others when that is done. Threads then keep out of each other's memory, and come back to the
  /// same memory in the next call.
  void forEachApart(uint32_t count,
                    const std::function<void(uint32_t workerIndex, uint32_t index)>& job);

  /// Runs `job` some time soon, or never: it must be work that whoever needs it can also do.
  /// Exceptions are dropped.
  void inBackground(std::function<void()> job);
  /// Runs the oldest of those jobs that waits, and returns whether there was one. A thread of
  /// `forEach` does so by itself rather than wait for code: see `jit::SideWork`.
  bool helpInBackground();
  /// Runs `job` when a helper has nothing else to do, or at the latest as the workers end. Nothing
  /// may wait for it, and exceptions are dropped.
  void eventually(std::function<void()> job);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace scoria::raster
