#include "spirv_jit/cache/code_cache.h"

#include "common/settings.h"
#include "spirv_jit/cache/disk_cache.h"
#include "spirv_jit/cache/entry.h"

namespace scoria::jit {
namespace {

DiskCache configuredDiskCache() { return {settings().cacheDirectory, settings().cacheLimitBytes}; }

}  // namespace

std::optional<Blob> CodeCache::find(const Hash& key) const {
  const std::scoped_lock lock(mutex_);
  const auto found = entries_.find(key);
  return found != entries_.end() ? std::optional(found->second) : std::nullopt;
}

void CodeCache::insert(const Hash& key, Blob blob) {
  const std::scoped_lock lock(mutex_);
  entries_.insert_or_assign(key, std::move(blob));
}

void CodeCache::merge(const CodeCache& other) {
  if (&other == this) return;
  const std::scoped_lock lock(mutex_, other.mutex_);
  entries_.insert(other.entries_.begin(), other.entries_.end());
}

Blob CodeCache::save(size_t maxBytes) const {
  const std::scoped_lock lock(mutex_);
  Blob saved;
  for (const auto& [key, blob] : entries_) {
    if (sizeof(EntryHeader) + blob.size() <= maxBytes - saved.size()) {
      appendEntry(saved, {key, blob});
    }
  }
  return saved;
}

size_t CodeCache::savedBytes() const {
  const std::scoped_lock lock(mutex_);
  size_t bytes = 0;
  for (const auto& [key, blob] : entries_) bytes += sizeof(EntryHeader) + blob.size();
  return bytes;
}

void CodeCache::load(std::span<const std::byte> saved) {
  while (!saved.empty()) {
    if (const auto entry = takeEntry(saved)) {
      insert(entry->key, Blob(entry->blob.begin(), entry->blob.end()));
    }
  }
}

std::optional<Blob> findOnDisk(const Hash& key) { return configuredDiskCache().find(key); }

void storeOnDisk(const Hash& key, std::span<const std::byte> blob) {
  configuredDiskCache().store(key, blob);
}

}  // namespace scoria::jit
