#include "spirv_jit/cache/entry.h"

#include <cstring>
#include <utility>

namespace scoria::jit {
namespace {

Hash checksumOf(const Entry& entry) {
  return hashBytes(entry.blob, hashBytes(std::as_bytes(std::span(&entry.key, 1)), buildHash()));
}

}  // namespace

void appendEntry(Blob& bytes, const Entry& entry) {
  const EntryHeader header{entry.key, checksumOf(entry), entry.blob.size()};
  const auto headerBytes = std::as_bytes(std::span(&header, 1));
  bytes.insert(bytes.end(), headerBytes.begin(), headerBytes.end());
  bytes.insert(bytes.end(), entry.blob.begin(), entry.blob.end());
}

std::optional<Entry> takeEntry(std::span<const std::byte>& bytes) {
  const std::span<const std::byte> all = std::exchange(bytes, {});
  EntryHeader header;
  if (all.size() < sizeof(header)) return std::nullopt;
  std::memcpy(&header, all.data(), sizeof(header));
  if (header.blobBytes > all.size() - sizeof(header)) return std::nullopt;

  const Entry entry{header.key, all.subspan(sizeof(header), header.blobBytes)};
  bytes = all.subspan(sizeof(header) + header.blobBytes);
  return checksumOf(entry) == header.checksum ? std::optional(entry) : std::nullopt;
}

std::optional<Entry> readSoleEntry(std::span<const std::byte> bytes) {
  const std::optional<Entry> entry = takeEntry(bytes);
  return bytes.empty() ? entry : std::nullopt;
}

}  // namespace scoria::jit
