#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "spirv_jit/cache/code_cache.h"

namespace scoria::jit {

/// A folder with one file an entry. It takes no lock, so no process can hold up another: files
/// appear whole, by renaming. It trusts only files that no other user can have written, and removes
/// only files that it could have made.
struct DiskCache {
  /// Made on the first store. Empty for a cache that holds nothing.
  std::string directory;
  uint64_t limitBytes = 0;

  std::optional<Blob> find(const Hash& key) const;
  /// Drops the entries that were used longest ago if the cache would outgrow its limit.
  void store(const Hash& key, std::span<const std::byte> blob) const;
};

}  // namespace scoria::jit
