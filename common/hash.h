#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

namespace scoria {

/// A 128-bit digest that names content: caches trust equal digests to mean equal bytes.
struct Hash {
  uint64_t low = 0;
  uint64_t high = 0;

  auto operator<=>(const Hash&) const = default;
  std::string hex() const;
};

/// The digest of `bytes`, following on from `previous`.
Hash hashBytes(std::span<const std::byte> bytes, Hash previous = {});

/// Names this very build of the driver, for caches that hold its machine code.
Hash buildHash();

}  // namespace scoria
