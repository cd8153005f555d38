// Query pools and their commands, and calibrated timestamps.
#include <ctime>

#include "icd/commands/command_buffer.h"
#include "icd/device/device.h"
#include "icd/queue/executor.h"
#include "icd/rays/structure.h"
#include "icd/resources/buffer.h"

namespace scoria::icd {

class QueryPool : public Object {
 public:
  explicit QueryPool(const VkQueryPoolCreateInfo& info)
      : results(info.queryType, info.queryCount, info.pipelineStatistics) {}

  query::Pool results;
};

namespace {

uint64_t timeNs(VkTimeDomainKHR domain) {
  if (domain != VK_TIME_DOMAIN_CLOCK_MONOTONIC_RAW_KHR) return query::deviceTimeNs();
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC_RAW, &now);
  return static_cast<uint64_t>(now.tv_sec) * 1'000'000'000 + static_cast<uint64_t>(now.tv_nsec);
}

void recordResultCopy(CommandBuffer& commands, QueryPool& pool, query::QueryRange range,
                      const query::ResultLayout& layout) {
  commands.record([&pool, range, layout](Executor& executor) {
    pool.results.read(range, layout, executor.device().monitor().stopping());
  });
}

}  // namespace

VkResult createQueryPool(Device& device, const VkQueryPoolCreateInfo& info,
                         const VkAllocationCallbacks* callbacks, VkQueryPool& handle) {
  return device.create(callbacks, handle, info);
}

void destroyQueryPool(Device& device, QueryPool* pool, const VkAllocationCallbacks* callbacks) {
  device.destroy(pool, callbacks);
}

void resetQueryPool(Device&, QueryPool& pool, uint32_t first, uint32_t count) {
  pool.results.reset({first, count});
}

VkResult getQueryPoolResults(Device& device, QueryPool& pool, uint32_t first, uint32_t count,
                             std::span<std::byte> data, VkDeviceSize strideBytes,
                             VkQueryResultFlags flags) {
  return pool.results.read({first, count}, {data, strideBytes, flags}, device.monitor().lost());
}

void cmdResetQueryPool(CommandBuffer& commands, QueryPool& pool, uint32_t first, uint32_t count) {
  commands.record([&pool, first, count](Executor&) { pool.results.reset({first, count}); });
}

// Occlusion queries are always precise.
void cmdBeginQueryIndexed(CommandBuffer& commands, QueryPool& pool, uint32_t query,
                          VkQueryControlFlags, uint32_t stream) {
  commands.record([&pool, query, stream](Executor& executor) {
    executor.beginQuery(pool.results, query, stream);
  });
}

void cmdBeginQuery(CommandBuffer& commands, QueryPool& pool, uint32_t query,
                   VkQueryControlFlags flags) {
  cmdBeginQueryIndexed(commands, pool, query, flags, 0);
}

void cmdEndQueryIndexed(CommandBuffer& commands, QueryPool& pool, uint32_t query, uint32_t) {
  commands.record([&pool, query](Executor& executor) { executor.endQuery(pool.results, query); });
}

void cmdEndQuery(CommandBuffer& commands, QueryPool& pool, uint32_t query) {
  cmdEndQueryIndexed(commands, pool, query, 0);
}

void cmdWriteTimestamp2(CommandBuffer& commands, VkPipelineStageFlags2, QueryPool& pool,
                        uint32_t query) {
  commands.record(
      [&pool, query](Executor& executor) { executor.writeTimestamp(pool.results, query); });
}

void cmdWriteTimestamp(CommandBuffer& commands, VkPipelineStageFlagBits stage, QueryPool& pool,
                       uint32_t query) {
  cmdWriteTimestamp2(commands, stage, pool, query);
}

void cmdWriteAccelerationStructuresProperties(CommandBuffer& commands,
                                              std::span<const VkAccelerationStructureKHR> handles,
                                              VkQueryType type, QueryPool& pool, uint32_t query) {
  for (VkAccelerationStructureKHR handle : handles)
    commands.record([structure = from(handle), type, &pool, query = query++](Executor&) {
      pool.results.publishValue({query, 1}, structure->property(type));
    });
}

void cmdCopyQueryPoolResultsToMemory(CommandBuffer& commands, QueryPool& pool, uint32_t first,
                                     uint32_t count, const VkStridedDeviceAddressRangeKHR& target,
                                     VkAddressCommandFlagsKHR, VkQueryResultFlags flags) {
  recordResultCopy(commands, pool, {first, count}, {rangeAt(target), target.stride, flags});
}

void cmdCopyQueryPoolResults(CommandBuffer& commands, QueryPool& pool, uint32_t first,
                             uint32_t count, Buffer& buffer, VkDeviceSize offset,
                             VkDeviceSize strideBytes, VkQueryResultFlags flags) {
  recordResultCopy(commands, pool, {first, count}, {buffer.range(offset), strideBytes, flags});
}

VkResult getPhysicalDeviceCalibrateableTimeDomains(PhysicalDevice&, uint32_t& count,
                                                   VkTimeDomainKHR* domains) {
  constexpr std::array kDomains = {VK_TIME_DOMAIN_DEVICE_KHR, VK_TIME_DOMAIN_CLOCK_MONOTONIC_KHR,
                                   VK_TIME_DOMAIN_CLOCK_MONOTONIC_RAW_KHR};
  return enumerate(kDomains, count, domains);
}

VkResult getCalibratedTimestamps(Device&, std::span<const VkCalibratedTimestampInfoKHR> infos,
                                 std::span<uint64_t> timestamps, uint64_t& maxDeviationNs) {
  const uint64_t startNs = query::deviceTimeNs();
  for (size_t i = 0; i < infos.size(); ++i) timestamps[i] = timeNs(infos[i].timeDomain);
  maxDeviationNs = query::deviceTimeNs() - startNs + 1;
  return VK_SUCCESS;
}

}  // namespace scoria::icd
