#include "common/compressed/astc_sequence.h"

#include <string_view>

namespace scoria::codecs {
namespace {

using Digits = std::array<int, 5>;

constexpr Digits unpackTrits(int packed) {
  Digits trits{};
  int rest = bitsOf(packed, 4, 0);
  if (bitsOf(packed, 4, 2) == 7) {
    rest = bitsOf(packed, 7, 5) << 2 | bitsOf(packed, 1, 0);
    trits[3] = trits[4] = 2;
  } else if (bitsOf(packed, 6, 5) == 3) {
    trits[3] = bitsOf(packed, 7, 7);
    trits[4] = 2;
  } else {
    trits[3] = bitsOf(packed, 6, 5);
    trits[4] = bitsOf(packed, 7, 7);
  }
  const int low = bitsOf(rest, 1, 0);
  const int middle = bitsOf(rest, 3, 2);
  const int high = bitsOf(rest, 4, 4);
  if (low == 3) return {middle == 3 ? 2 : middle, high, 2, trits[3], trits[4]};
  if (middle == 3) return {low, 2, 2, trits[3], trits[4]};
  return {low, middle, high, trits[3], trits[4]};
}

constexpr Digits unpackQuints(int packed) {
  int rest = bitsOf(packed, 4, 0);
  int last = bitsOf(packed, 6, 5);
  if (bitsOf(packed, 2, 1) == 3) {
    if (last == 0) return {4, 4, (packed & 1) != 0 ? 4 : bitsOf(packed, 4, 3)};
    rest = bitsOf(packed, 4, 3) << 3 | (3 - last) << 1 | (packed & 1);
    last = 4;
  }
  if (bitsOf(rest, 2, 0) == 5) return {bitsOf(rest, 4, 3), 4, last};
  return {bitsOf(rest, 2, 0), bitsOf(rest, 4, 3), last};
}

/// Scales a value with a digit to eight or six bits. The lowest plain bit mirrors the result, and
/// the others, lettered from b, are spread over it.
struct Scaling {
  int digitFactor = 0;
  std::string_view spread;

  constexpr int apply(int digit, int plain) const {
    int sum = 0;
    for (const char bit : spread) sum = sum << 1 | (bit == '0' ? 0 : plain >> (bit - 'a') & 1);
    sum = (sum + digit * digitFactor) >> 2;
    return (plain & 1) != 0 ? (1 << (spread.size() - 1)) - 1 - sum : sum;
  }
};

/// By range. Those without a digit have no entry.
constexpr std::array<Scaling, kAstcRanges.size()> kColorScalings = {{{},
                                                                     {},
                                                                     {},
                                                                     {},
                                                                     {204, "000000000"},
                                                                     {},
                                                                     {113, "000000000"},
                                                                     {93, "b000b0bb0"},
                                                                     {},
                                                                     {54, "b0000bb00"},
                                                                     {44, "cb000cbcb"},
                                                                     {},
                                                                     {26, "cb0000cbc"},
                                                                     {22, "dcb000dcb"},
                                                                     {},
                                                                     {13, "dcb0000dc"},
                                                                     {11, "edcb000ed"},
                                                                     {},
                                                                     {6, "edcb0000e"},
                                                                     {5, "fedcb000f"},
                                                                     {}}};
constexpr std::array<Scaling, 12> kWeightScalings = {{{},
                                                      {},
                                                      {},
                                                      {},
                                                      {50, "0000000"},
                                                      {},
                                                      {28, "0000000"},
                                                      {23, "b000b0b"},
                                                      {},
                                                      {13, "b0000b0"},
                                                      {11, "cb000cb"},
                                                      {}}};

using Unquantized = std::array<uint8_t, 256>;

template <size_t kCount>
constexpr auto tabulate(const std::array<Scaling, kCount>& scalings, uint32_t resultBits) {
  std::array<Unquantized, kCount> tables{};
  for (size_t range = 0; range < kCount; ++range) {
    const auto [base, bits] = kAstcRanges[range];
    for (int value = 0; value < static_cast<int>(base << bits) && bits != 0; ++value) {
      tables[range][value] = base == 1 ? replicate(value, bits, resultBits)
                                       : scalings[range].apply(value >> bits, value);
    }
  }
  return tables;
}

constexpr auto kColors = tabulate(kColorScalings, 8);
constexpr auto kWeights = [] {
  auto tables = tabulate(kWeightScalings, 6);
  tables[1] = {0, 32, 63};
  tables[3] = {0, 16, 32, 47, 63};
  for (Unquantized& table : tables) {
    for (uint8_t& weight : table) weight += weight > 32 ? 1 : 0;
  }
  return tables;
}();

void readSequence(const BitReader& source, AstcRange range, const Unquantized& table,
                  std::span<uint8_t> values) {
  BitReader bits = source.part(0, range.sequenceBits(values.size()));
  if (range.base == 1) {
    for (uint8_t& value : values) value = table[bits.read(range.bits)];
    return;
  }
  // In a group, each value's plain bits are followed by a share of the packed digits.
  const size_t groupSize = range.base == 3 ? 5 : 3;
  const Digits shares = range.base == 3 ? Digits{2, 2, 1, 2, 1} : Digits{3, 2, 2};
  for (size_t first = 0; first < values.size(); first += groupSize) {
    Digits plain{};
    int packed = 0;
    for (size_t i = 0, filled = 0; i < groupSize; filled += shares[i++]) {
      plain[i] = bits.read(range.bits);
      packed |= bits.read(shares[i]) << filled;
    }
    const Digits digits = range.base == 3 ? unpackTrits(packed) : unpackQuints(packed);
    for (size_t i = 0; i < groupSize && first + i < values.size(); ++i) {
      values[first + i] = table[digits[i] << range.bits | plain[i]];
    }
  }
}

}  // namespace

void readAstcColors(const BitReader& bits, uint32_t range, std::span<uint8_t> values) {
  readSequence(bits, kAstcRanges[range], kColors[range], values);
}

void readAstcWeights(const BitReader& bits, uint32_t range, std::span<uint8_t> values) {
  readSequence(bits, kAstcRanges[range], kWeights[range], values);
}

}  // namespace scoria::codecs
