// How a batch of packets lies in memory. A shader and the routines that it calls for a whole batch
// agree on it.
#pragma once

#include <cstdint>

#include "common/limits.h"
#include "spirv_jit/ir/builder.h"

namespace scoria::jit::ir {

/// With this many, a word for each packet is one vector.
inline constexpr uint32_t kBatchPackets = kLanes;

/// A *row* holds a vector of words for each packet, or one word for each. It has a line to spare,
/// so that the vectors of one packet fall in different sets of the cache.
inline constexpr uint32_t kRowBytes = (kBatchPackets + 1) * kLanes * sizeof(uint32_t);

/// Set in a routine's key, it names the form that runs a batch. That takes the same uniform
/// arguments up to the mask, and then the number of packets and the addresses of three things: a
/// row of masks, a row for each vector argument, and a row for each result.
inline constexpr uint64_t kBatchKeyBit = uint64_t{1} << 63;

/// A packet's place in row number `row`.
inline Address inRow(Value rows, uint32_t row, Value packet, bool isVector) {
  const uint32_t packetBytes = sizeof(uint32_t) * (isVector ? kLanes : 1);
  const Value inVector = isVector ? packet.builder()->lane() * sizeof(uint32_t) : 0;
  return {rows + resize(Type::I64, packet) * packetBytes, inVector, int64_t{row} * kRowBytes};
}

}  // namespace scoria::jit::ir
