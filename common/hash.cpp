#include "common/hash.h"

#include <link.h>

#include <array>
#include <cinttypes>
#include <cstdio>
#include <cstring>

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace scoria {
namespace {

using Bytes = std::span<const std::byte>;
using Segment = ElfW(Phdr);

Hash digest(const void* data, size_t bytes) {
  const XXH128_hash_t hash = XXH3_128bits(data, bytes);
  return {hash.low64, hash.high64};
}

Bytes bytesOf(const dl_phdr_info& object, const Segment& segment) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr): the loader gives addresses as integers.
  return {reinterpret_cast<const std::byte*>(object.dlpi_addr + segment.p_vaddr), segment.p_memsz};
}

/// The build id among a segment's notes; empty if there is none.
Bytes findBuildId(Bytes notes, size_t alignment) {
  const auto aligned = [&](size_t offset) { return (offset + alignment - 1) & ~(alignment - 1); };
  ElfW(Nhdr) note{};
  for (size_t offset = 0; offset + sizeof(note) <= notes.size();) {
    std::memcpy(&note, &notes[offset], sizeof(note));
    const size_t content = aligned(offset + sizeof(note) + note.n_namesz);
    if (note.n_type == NT_GNU_BUILD_ID) return notes.subspan(content, note.n_descsz);
    offset = aligned(content + note.n_descsz);
  }
  return {};
}

/// If `object` is the driver, stores the digest of its build id, or for want of one of its code.
int hashOwnObject(dl_phdr_info* object, size_t /*size*/, void* result) {
  const auto* self = reinterpret_cast<const std::byte*>(&hashOwnObject);
  Bytes code;
  Bytes buildId;
  for (const Segment& segment : std::span(object->dlpi_phdr, object->dlpi_phnum)) {
    const Bytes bytes = bytesOf(*object, segment);
    if (segment.p_type == PT_LOAD && self >= bytes.data() && self < bytes.data() + bytes.size()) {
      code = bytes;
    } else if (segment.p_type == PT_NOTE && buildId.empty()) {
      buildId = findBuildId(bytes, segment.p_align == 8 ? 8 : 4);
    }
  }
  if (code.empty()) return 0;
  *static_cast<Hash*>(result) = hashBytes(buildId.empty() ? code : buildId);
  return 1;
}

}  // namespace

std::string Hash::hex() const {
  std::array<char, 33> text{};
  std::snprintf(text.data(), text.size(), "%016" PRIx64 "%016" PRIx64, high, low);
  return text.data();
}

Hash hashBytes(std::span<const std::byte> bytes, Hash previous) {
  const std::array chain = {previous, digest(bytes.data(), bytes.size())};
  return digest(chain.data(), sizeof(chain));
}

Hash buildHash() {
  static const Hash kHash = [] {
    Hash hash;
    dl_iterate_phdr(hashOwnObject, &hash);
    return hash;
  }();
  return kHash;
}

}  // namespace scoria
