// How a batch lies in memory. A *packet* is the kLanes invocations that run together, and a *batch*
// is up to 16 packets that go through a shader a phase at a time (passes/batch_plan.h). A shader
// and the routines that it calls for a whole batch agree on this layout.
//
// A *row* holds one value for every packet:
//
//   a row of vectors   | packet 0: 16 words | packet 1: 16 words | ... | packet 15 | spare line |
//   a row of words     | 0 | 1 | ... | 15 | unused                                              |
//
// Masks and uniform values lie in rows of words. Such a row loads as one vector with a lane for
// each packet, so one comparison tests all the packets.
#pragma once

#include <cstdint>

#include "common/limits.h"
#include "spirv_jit/ir/builder.h"

namespace scoria::jit::ir {

/// With this many, a word for each packet is one vector.
inline constexpr uint32_t kBatchPackets = kLanes;

/// The spare line makes the vectors of one packet fall in different sets of the cache.
inline constexpr uint32_t kRowBytes = (kBatchPackets + 1) * kVectorBytes;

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
