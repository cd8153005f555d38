#pragma once

#include <vulkan/vulkan_core.h>

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <span>
#include <vector>

#include "query/counters.h"

namespace scoria::query {

/// What timestamps hold: nanoseconds of CLOCK_MONOTONIC, with all 64 bits valid.
uint64_t deviceTimeNs();

struct QueryRange {
  uint32_t first = 0;
  uint32_t count = 1;
};

/// Where results go and in what form, as vkGetQueryPoolResults describes it.
struct ResultLayout {
  /// A query that does not fit whole is left out.
  std::span<std::byte> target;
  uint64_t strideBytes = 0;
  VkQueryResultFlags flags = 0;
};

/// The results of a VkQueryPool. Any thread may call any member, so the host and the queues use
/// the same ones. Queries start unavailable, and those past the pool's end are ignored.
class Pool {
 public:
  /// `statistics` matters only for pipeline statistics. Throws Error for an unknown type.
  Pool(VkQueryType type, uint32_t count, VkQueryPipelineStatisticFlags statistics = 0);

  VkQueryType type() const { return type_; }
  bool counts(Counter counter) const;

  void reset(QueryRange range);

  /// Both make a range available. It has one query a view under multiview: the first takes the
  /// result for all views, and the others are zero.
  void publish(QueryRange range, const Counters& sums, uint32_t stream);
  void publishValue(QueryRange range, uint64_t value);

  /// Returns VK_NOT_READY if some query is unavailable. With VK_QUERY_RESULT_WAIT_BIT it blocks
  /// instead, and gives up with VK_ERROR_DEVICE_LOST soon after `deviceLost` is set.
  VkResult read(QueryRange range, const ResultLayout& layout,
                const std::atomic<bool>& deviceLost) const;

 private:
  QueryRange clip(QueryRange range) const;
  /// Zeroes the values of a clipped range. The caller holds the lock.
  void fill(QueryRange range, bool available);
  void store(QueryRange range, std::span<const uint64_t> firstValues);
  void write(uint32_t query, std::span<std::byte> target, VkQueryResultFlags flags) const;

  VkQueryType type_;
  /// What a query reports, in order. Empty for timestamps and for properties of acceleration
  /// structures, which are one value.
  std::vector<Counter> counters_;
  size_t valuesPerQuery_;

  mutable std::mutex mutex_;
  mutable std::condition_variable published_;
  std::vector<uint64_t> values_;
  std::vector<bool> available_;
};

}  // namespace scoria::query
