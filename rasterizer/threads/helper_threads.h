#pragma once

#include <cstdint>
#include <functional>
#include <memory>

namespace scoria::raster {

/// The threads behind `Workers`. They all run one function, and sleep between runs.
class HelperThreads {
 public:
  /// A private oneTBB arena. Plain threads stand in where oneTBB cannot give `count` workers: in a
  /// forked child, beyond the number of cores, or under a limit that the application has set.
  /// `help` must not throw, and a copy of it may still run after the destructor.
  static std::unique_ptr<HelperThreads> create(uint32_t count, std::function<void()> help);

  virtual ~HelperThreads() = default;

  /// Has one thread call `help` soon. Any thread may ask. Throws when no thread can be had.
  virtual void wakeOne() = 0;
};

}  // namespace scoria::raster
