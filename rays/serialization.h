// Acceleration structures as bytes that outlive the process.
//
//   | Vulkan's header | the address of each instance's structure | checksum | the structure |
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "rays/structure.h"

namespace scoria::rays {

inline constexpr uint32_t kSerializedFormatVersion = 1;

using Uuid = std::array<uint8_t, 16>;
/// What serialised bytes start with: the driver's UUID, and one that names the format.
using SerializedVersion = std::array<Uuid, 2>;

/// Only the same build of the driver has the same.
SerializedVersion serializedVersion(const Uuid& driver);

/// How many addresses follow Vulkan's header.
uint64_t serializedAddressCount(const Header& structure);
uint64_t serializedBytes(const Header& structure);

void serialize(std::byte* target, const Header& structure, const SerializedVersion& version);
/// Throws Error if the bytes are damaged, or of another version, or do not fit.
void deserialize(std::span<std::byte> target, const std::byte* source,
                 const SerializedVersion& version);

}  // namespace scoria::rays
