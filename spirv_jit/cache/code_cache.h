// Stores of compiled code by key. What they hold is derived data: an entry that is damaged or
// comes from another build is a miss, and a failure to store is not an error.
#pragma once

#include <cstddef>
#include <map>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "common/hash.h"

namespace scoria::jit {

using Blob = std::vector<std::byte>;

/// The content of a VkPipelineCache. Any thread may call any member.
class CodeCache {
 public:
  std::optional<Blob> find(const Hash& key) const;
  void insert(const Hash& key, Blob blob);
  void merge(const CodeCache& other);

  /// As many whole entries as fit in `maxBytes`.
  Blob save(size_t maxBytes) const;
  /// What `save` needs for every entry.
  size_t savedBytes() const;
  /// Adds the sound entries of what `save` once gave. Any bytes at all are safe.
  void load(std::span<const std::byte> saved);

 private:
  mutable std::mutex mutex_;
  std::map<Hash, Blob> entries_;
};

/// The disk cache in `settings().cacheDirectory`: private to its user, bounded in size, and safe
/// for many threads and processes at once.
std::optional<Blob> findOnDisk(const Hash& key);
void storeOnDisk(const Hash& key, std::span<const std::byte> blob);

}  // namespace scoria::jit
