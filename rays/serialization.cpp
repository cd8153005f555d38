#include "rays/serialization.h"

#include <bit>
#include <cstring>

#include "common/hash.h"
#include "common/log.h"
#include "rays/build.h"

namespace scoria::rays {
namespace {

/// Vulkan "Copying Acceleration Structures" lays this out.
struct SerializedHeader {
  SerializedVersion version;
  uint64_t totalBytes;
  uint64_t structureBytes;
  uint64_t addressCount;
};

uint64_t bytesBeforeChecksum(uint64_t addressCount) {
  return sizeof(SerializedHeader) + addressCount * sizeof(uint64_t);
}

[[noreturn]] void refuse(const std::string& problem) {
  throw Error(VK_ERROR_UNKNOWN, "a serialised acceleration structure " + problem);
}

}  // namespace

SerializedVersion serializedVersion(const Uuid& driver) {
  const Hash format =
      hashBytes(std::as_bytes(std::span(&kSerializedFormatVersion, 1)), buildHash());
  return {driver, std::bit_cast<Uuid>(format)};
}

uint64_t serializedAddressCount(const Header& structure) {
  return structure.isTopLevel() ? structure.primitiveCount : 0;
}

uint64_t serializedBytes(const Header& structure) {
  return bytesBeforeChecksum(serializedAddressCount(structure)) + sizeof(Hash) +
         structure.sizeBytes();
}

void serialize(std::byte* target, const Header& structure, const SerializedVersion& version) {
  const auto append = [&](const void* data, size_t bytes) {
    std::memcpy(target, data, bytes);
    target += bytes;
  };
  const SerializedHeader header = {version, serializedBytes(structure), structure.sizeBytes(),
                                   serializedAddressCount(structure)};
  append(&header, sizeof(header));
  for (const Instance& instance :
       std::span(structure.primitives<Instance>(), header.addressCount)) {
    append(&instance.bottomLevel, sizeof(uint64_t));
  }
  const std::span bytes(reinterpret_cast<const std::byte*>(&structure), structure.sizeBytes());
  const Hash checksum = hashBytes(bytes);
  append(&checksum, sizeof(checksum));
  append(bytes.data(), bytes.size());
}

void deserialize(std::span<std::byte> target, const std::byte* source,
                 const SerializedVersion& version) {
  claim(target, sizeof(Header));
  SerializedHeader header{};
  std::memcpy(&header, source, sizeof(header));
  if (header.version != version) refuse("comes from another driver or another build");
  Header& structure = claim(target, header.structureBytes);
  const uint64_t checksumOffsetBytes = bytesBeforeChecksum(header.addressCount);
  if (header.addressCount > kMaxPrimitives || header.structureBytes < sizeof(Header) ||
      header.totalBytes != checksumOffsetBytes + sizeof(Hash) + header.structureBytes) {
    refuse("has a damaged header");
  }
  const std::span bytes(source + checksumOffsetBytes + sizeof(Hash), header.structureBytes);
  const Hash checksum = hashBytes(bytes);
  if (std::memcmp(&checksum, source + checksumOffsetBytes, sizeof(Hash)) != 0) refuse("is damaged");

  std::memcpy(&structure, bytes.data(), bytes.size());
  // The application has put in the addresses that the bottom-level structures have now.
  for (uint64_t i = 0; i < serializedAddressCount(structure); ++i) {
    std::memcpy(&structure.primitives<Instance>()[i].bottomLevel, source + bytesBeforeChecksum(i),
                sizeof(uint64_t));
  }
}

}  // namespace scoria::rays
