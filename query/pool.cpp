#include "query/pool.h"

#include <algorithm>
#include <chrono>
#include <cstring>
#include <string>

#include "common/log.h"

namespace scoria::query {
namespace {

/// Nothing wakes a waiter when the device is lost, so it looks this often.
constexpr std::chrono::milliseconds kLossCheckPeriod{20};

std::vector<Counter> statisticsOf(VkQueryPipelineStatisticFlags statistics) {
  std::vector<Counter> counters;
  for (uint32_t bit = 0; bit <= static_cast<uint32_t>(Counter::MeshInvocations); ++bit) {
    if ((statistics >> bit & 1) != 0) counters.push_back(static_cast<Counter>(bit));
  }
  return counters;
}

bool isOneValue(VkQueryType type) {
  return type == VK_QUERY_TYPE_TIMESTAMP || type == VK_QUERY_TYPE_ACCELERATION_STRUCTURE_SIZE_KHR ||
         type == VK_QUERY_TYPE_ACCELERATION_STRUCTURE_COMPACTED_SIZE_KHR ||
         type == VK_QUERY_TYPE_ACCELERATION_STRUCTURE_SERIALIZATION_SIZE_KHR ||
         type == VK_QUERY_TYPE_ACCELERATION_STRUCTURE_SERIALIZATION_BOTTOM_LEVEL_POINTERS_KHR;
}

std::vector<Counter> countersOf(VkQueryType type, VkQueryPipelineStatisticFlags statistics) {
  if (isOneValue(type)) return {};
  switch (type) {
    case VK_QUERY_TYPE_OCCLUSION: return {Counter::SamplesPassed};
    case VK_QUERY_TYPE_PIPELINE_STATISTICS: return statisticsOf(statistics);
    case VK_QUERY_TYPE_PRIMITIVES_GENERATED_EXT: return {Counter::PrimitivesGenerated};
    case VK_QUERY_TYPE_MESH_PRIMITIVES_GENERATED_EXT: return {Counter::MeshPrimitivesGenerated};
    case VK_QUERY_TYPE_TRANSFORM_FEEDBACK_STREAM_EXT:
      return {Counter::FeedbackWritten, Counter::FeedbackNeeded};
    default:
      throw Error(VK_ERROR_FEATURE_NOT_PRESENT, "unsupported query type " + std::to_string(type));
  }
}

size_t valueBytes(VkQueryResultFlags flags) {
  return (flags & VK_QUERY_RESULT_64_BIT) != 0 ? sizeof(uint64_t) : sizeof(uint32_t);
}

bool wantsAvailability(VkQueryResultFlags flags) {
  return (flags & VK_QUERY_RESULT_WITH_AVAILABILITY_BIT) != 0;
}

}  // namespace

uint64_t deviceTimeNs() {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  return static_cast<uint64_t>(now.tv_sec) * 1'000'000'000 + static_cast<uint64_t>(now.tv_nsec);
}

Pool::Pool(VkQueryType type, uint32_t count, VkQueryPipelineStatisticFlags statistics)
    : type_(type),
      counters_(countersOf(type, statistics)),
      valuesPerQuery_(isOneValue(type) ? 1 : counters_.size()),
      values_(valuesPerQuery_ * count),
      available_(count) {}

bool Pool::counts(Counter counter) const {
  return std::ranges::find(counters_, counter) != counters_.end();
}

void Pool::reset(QueryRange range) {
  const std::scoped_lock lock(mutex_);
  fill(clip(range), false);
}

void Pool::publish(QueryRange range, const Counters& sums, uint32_t stream) {
  std::array<uint64_t, static_cast<size_t>(Counter::Count)> values{};
  std::ranges::transform(counters_, values.begin(), [&](Counter counter) {
    const bool perStream = counter >= Counter::PrimitivesGenerated;
    return sums.at(counter, perStream ? stream % kMaxStreams : 0);
  });
  store(range, std::span(values).first(counters_.size()));
}

void Pool::publishValue(QueryRange range, uint64_t value) {
  store(range, std::span(&value, 1).first(std::min<size_t>(valuesPerQuery_, 1)));
}

VkResult Pool::read(QueryRange range, const ResultLayout& layout,
                    const std::atomic<bool>& deviceLost) const {
  const size_t queryBytes =
      (valuesPerQuery_ + (wantsAvailability(layout.flags) ? 1 : 0)) * valueBytes(layout.flags);
  VkResult result = VK_SUCCESS;
  std::unique_lock lock(mutex_);
  range = clip(range);
  std::span<std::byte> target = layout.target;
  for (uint32_t query = range.first; query < range.first + range.count; ++query) {
    while ((layout.flags & VK_QUERY_RESULT_WAIT_BIT) != 0 && !available_[query]) {
      if (deviceLost) return VK_ERROR_DEVICE_LOST;
      published_.wait_for(lock, kLossCheckPeriod);
    }
    if (!available_[query]) result = VK_NOT_READY;
    if (target.size() >= queryBytes) write(query, target, layout.flags);
    target = target.subspan(std::min<uint64_t>(layout.strideBytes, target.size()));
  }
  return result;
}

QueryRange Pool::clip(QueryRange range) const {
  const auto size = static_cast<uint32_t>(available_.size());
  const uint32_t first = std::min(range.first, size);
  return {first, std::min(range.count, size - first)};
}

void Pool::fill(QueryRange range, bool available) {
  std::fill_n(available_.begin() + range.first, range.count, available);
  std::fill_n(values_.data() + range.first * valuesPerQuery_, range.count * valuesPerQuery_, 0);
}

void Pool::store(QueryRange range, std::span<const uint64_t> firstValues) {
  // The lock is held while notifying: a reader may destroy the pool as soon as it has its result.
  const std::scoped_lock lock(mutex_);
  range = clip(range);
  if (range.count == 0) return;
  fill(range, true);
  std::ranges::copy(firstValues, values_.data() + range.first * valuesPerQuery_);
  published_.notify_all();
}

// Vulkan "Query Operation": an unavailable query leaves its values unwritten unless a partial
// result is asked for, and zero is a valid one. A value too large for 32 bits may wrap.
void Pool::write(uint32_t query, std::span<std::byte> target, VkQueryResultFlags flags) const {
  const size_t bytes = valueBytes(flags);
  const auto put = [&](size_t index, uint64_t value) {
    std::memcpy(&target[index * bytes], &value, bytes);
  };
  if (available_[query] || (flags & VK_QUERY_RESULT_PARTIAL_BIT) != 0) {
    for (size_t i = 0; i < valuesPerQuery_; ++i) put(i, values_[query * valuesPerQuery_ + i]);
  }
  if (wantsAvailability(flags)) put(valuesPerQuery_, available_[query] ? 1 : 0);
}

}  // namespace scoria::query
