// A sparse resource is a range of addresses, in which each sparse block is bound to memory or not.
// In a resource with sparse residency, a block that is not bound is a *hole*. It reads as zero, and
// writes to it are discarded.
//
//   resource   | bound | bound | hole  | bound | hole  |
//   pages        of device memory  zeroes  ...    zeroes
//   hole map       0       0       1       0       1
//
// Holes are pages of zeroes, so a read needs no test. A write either looks in the hole map first,
// or lands in those pages and is *wiped* before anything may read it.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>

namespace scoria {

inline constexpr uint32_t kSparseBlockBits = 16;
inline constexpr uint32_t kSparseBlockBytes = 1 << kSparseBlockBits;

/// The entry of an address in the hole map, for a number or a Value of the IR. The map covers 48
/// bits, which is all that Linux gives out unless it is asked for more.
template <typename Address>
Address indexInHoleMap(Address address) {
  return address >> kSparseBlockBits & uint64_t{UINT32_MAX};
}

/// A byte for each sparse block of the process's addresses: 1 for a hole, otherwise 0. It is null
/// until the first `markHoles`.
const std::atomic<uint8_t*>& holeMap();

/// `blocks` are whole sparse blocks. The first call throws Error if there is no room for the map.
void markHoles(std::span<std::byte> blocks, bool areHoles);

enum class Residency : uint8_t { Whole, Partial, None };
Residency residencyOf(std::span<const std::byte> bytes);

/// Calls `visit` with each longest run of `bytes` that has no hole.
void forEachResidentRun(std::span<std::byte> bytes,
                        const std::function<void(std::span<std::byte>)>& visit);

/// Gives the pages of `holes`, which are whole sparse blocks, back to the system. They then read as
/// zero again.
void wipe(std::span<std::byte> holes);
/// Wipes each hole that `bytes` touches.
void wipeHolesIn(std::span<std::byte> bytes);

}  // namespace scoria
