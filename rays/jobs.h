#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>

namespace scoria::rays {

/// Calls `job` for every index below `count`, on any threads, and returns when all are done. It may
/// throw instead, to stop a build. No result depends on which thread ran what.
using RunJobs = std::function<void(uint32_t count, const std::function<void(uint32_t index)>& job)>;

inline void runInOrder(uint32_t count, const std::function<void(uint32_t index)>& job) {
  for (uint32_t index = 0; index < count; ++index) job(index);
}

/// `items` cut into jobs of `itemsPerJob`, the last of which may be short.
struct Chunks {
  uint32_t count() const { return (items + itemsPerJob - 1) / itemsPerJob; }
  uint32_t begin(uint32_t job) const { return job * itemsPerJob; }
  uint32_t end(uint32_t job) const { return std::min(items, begin(job + 1)); }

  uint32_t items;
  uint32_t itemsPerJob;
};

}  // namespace scoria::rays
