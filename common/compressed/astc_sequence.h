// ASTC's "Integer Sequence Encoding", and the unquantization of what it holds.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "common/compressed/codecs.h"

namespace scoria::codecs {

/// Values below `base << bits`: a digit of base 1, 3 or 5 above some plain bits.
struct AstcRange {
  uint32_t base;
  uint32_t bits;

  /// Five digits of base 3 pack into eight bits, and three of base 5 into seven.
  constexpr uint32_t sequenceBits(uint32_t count) const {
    return count * bits + (base == 3 ? (8 * count + 4) / 5 : base == 5 ? (7 * count + 2) / 3 : 0);
  }
};

/// In rising order. Weights use the first twelve, and colours all but the first four.
inline constexpr std::array<AstcRange, 21> kAstcRanges = {
    {{1, 1}, {3, 0}, {1, 2}, {5, 0}, {3, 1}, {1, 3}, {5, 1}, {3, 2}, {1, 4}, {5, 2}, {3, 3},
     {1, 5}, {5, 3}, {3, 4}, {1, 6}, {5, 4}, {3, 5}, {1, 7}, {5, 5}, {3, 6}, {1, 8}}};
inline constexpr uint32_t kFirstAstcColorRange = 4;

/// Read a sequence from the start of `bits`, in the range with that index. Colour values become 0
/// to 255, and weights 0 to 64.
void readAstcColors(const BitReader& bits, uint32_t range, std::span<uint8_t> values);
void readAstcWeights(const BitReader& bits, uint32_t range, std::span<uint8_t> values);

}  // namespace scoria::codecs
