// A cache entry as bytes, in a VkPipelineCache or a file: a header and then the blob.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "common/hash.h"
#include "spirv_jit/cache/code_cache.h"

namespace scoria::jit {

struct EntryHeader {
  Hash key;
  /// Covers the key, the blob and the driver's build.
  Hash checksum;
  uint64_t blobBytes = 0;
};

struct Entry {
  Hash key;
  std::span<const std::byte> blob;
};

void appendEntry(Blob& bytes, const Entry& entry);

/// Takes at least one byte off the front of `bytes`, and returns the entry there if it is sound.
std::optional<Entry> takeEntry(std::span<const std::byte>& bytes);

/// The entry that `bytes` holds, if it is sound and nothing follows it.
std::optional<Entry> readSoleEntry(std::span<const std::byte> bytes);

}  // namespace scoria::jit
