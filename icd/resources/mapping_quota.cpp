#include "icd/resources/mapping_quota.h"

#include <atomic>
#include <fstream>
#include <string>
#include <utility>

#include "common/log.h"

namespace scoria::icd {
namespace {

std::atomic<int64_t>& totalCount() {
  static std::atomic<int64_t> count = 0;
  return count;
}

int64_t limit() {
  static const int64_t kLimit = [] {
    constexpr int64_t kLinuxDefault = 65530;
    int64_t most = 0;
    std::ifstream("/proc/sys/vm/max_map_count") >> most;
    return (most > 0 ? most : kLinuxDefault) / 4 * 3;
  }();
  return kLimit;
}

}  // namespace

void MappingQuota::request(int64_t count) {
  if (count > count_ && totalCount() + count - count_ > limit()) {
    throw Error(VK_ERROR_OUT_OF_DEVICE_MEMORY,
                "sparse resources would take over " + std::to_string(limit()) +
                    " of the process's mappings: bind longer runs, or raise vm.max_map_count");
  }
  set(count);
}

void MappingQuota::set(int64_t count) { totalCount() += count - std::exchange(count_, count); }

}  // namespace scoria::icd
