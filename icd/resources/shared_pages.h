#pragma once

#include <cstddef>
#include <cstdint>
#include <mutex>
#include <span>
#include <vector>

#include "icd/api/file_descriptor.h"
#include "icd/resources/mapping_quota.h"

namespace scoria::icd {

/// A sparse bind maps the pages of an allocation a second time, which only shared pages allow. But
/// those are slower to touch than private ones, and seldom huge. So an allocation starts private,
/// and this makes it shared when a bind needs that. Any thread may call any member.
class SharedPages {
 public:
  /// The allocation has been mapped or bound, and so may hold data.
  void noteUse();

  /// Makes some whole sparse blocks of `allocation` shared, and returns a source for `mapAgain`.
  /// The allocation is followed by kOverreadBytes. Throws Error.
  std::byte* share(std::span<std::byte> allocation, uint64_t offsetBytes, uint64_t bytes);

 private:
  void moveToTwin(std::span<std::byte> allocation, size_t block);

  std::mutex mutex_;
  bool isUsed_ = false;
  /// Memory that was not yet used is replaced whole.
  bool isReplaced_ = false;
  /// Other memory moves here a block at a time, since the rest of it may be being written.
  Mapping twin_;
  std::vector<bool> isMoved_;
  MappingQuota quota_;
};

}  // namespace scoria::icd
