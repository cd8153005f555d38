#pragma once

#include <cstdint>

namespace scoria::icd {

/// Counts mappings that sparse binding adds to the process, for as long as it lives. Linux allows
/// `vm.max_map_count` of them, and a process that has none left cannot even grow its heap. So all
/// quotas together stay within three quarters of that.
class MappingQuota {
 public:
  MappingQuota() = default;
  MappingQuota(const MappingQuota&) = delete;
  MappingQuota& operator=(const MappingQuota&) = delete;
  ~MappingQuota() { set(0); }

  int64_t count() const { return count_; }
  /// Throws Error, and changes nothing, if there are not that many.
  void request(int64_t count);
  /// The same, without the limit: to go back to an earlier count.
  void set(int64_t count);

 private:
  int64_t count_ = 0;
};

}  // namespace scoria::icd
