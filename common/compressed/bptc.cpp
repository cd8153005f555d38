// BC6H and BC7: Khronos Data Format Specification, "BPTC Compressed Texture Image Formats".
#include <algorithm>
#include <bit>
#include <cstdlib>
#include <string_view>
#include <utility>

#include "common/compressed/codecs.h"

namespace scoria::codecs {
namespace {

/// The subset of each texel, row by row. A capital marks the subset's anchor, whose index is stored
/// without its top bit.
using Partition = std::string_view;

constexpr Partition kOneSubset = "Aaaaaaaaaaaaaaaa";
constexpr std::array<Partition, 64> kTwoSubsets = {
    "AabbaabbaabbaabB", "AaabaaabaaabaaaB", "AbbbabbbabbbabbB", "AaabaabbaabbabbB",
    "AaaaaaabaaabaabB", "AabbabbbabbbbbbB", "AaabaabbabbbbbbB", "AaaaaaabaabbabbB",
    "AaaaaaaaaaabaabB", "AabbabbbbbbbbbbB", "AaaaaaababbbbbbB", "AaaaaaaaaaababbB",
    "AaababbbbbbbbbbB", "AaaaaaaabbbbbbbB", "AaaabbbbbbbbbbbB", "AaaaaaaaaaaabbbB",
    "AaaabaaabbbabbbB", "AbBbaaabaaaaaaaa", "AaaaaaaaBaaabbba", "AbBbaabbaaabaaaa",
    "AaBbaaabaaaaaaaa", "AaaabaaaBbaabbba", "AaaaaaaaBaaabbaa", "AbbbaabbaabbaaaB",
    "AaBbaaabaaabaaaa", "AaaabaaaBaaabbaa", "AbBaabbaabbaabba", "AaBbabbaabbabbaa",
    "AaababbbBbbabaaa", "AaaabbbbBbbbaaaa", "AbBbaaabbaaabbba", "AaBbbaabbaabbbaa",
    "AbababababababaB", "AaaabbbbaaaabbbB", "AbabbaBaababbaba", "AabbaabbBbaabbaa",
    "AaBbbbaaaabbbbaa", "AbabababBabababa", "AbbabaababbabaaB", "AbabbabababaabaB",
    "AbBbaabbbbaabbba", "AaabaabbBbaabaaa", "AaBbaabaabaabbaa", "AaBbbabbbbabbbaa",
    "AbBabaabbaababba", "AabbbbaabbaaaabB", "AbbaabbabaabbaaB", "AaaaabBaabbaaaaa",
    "AbaabbBaabaaaaaa", "AaBaabbbaabaaaaa", "AaaaaaBaabbbaaba", "AaaaabaaBbbaabaa",
    "AbbabbaabaabaabB", "AabbabbabbaabaaB", "AbBaaabbbaabbbaa", "AaBbbaabbbaaabba",
    "AbbabbaabbaabaaB", "AbbaaabbaabbbaaB", "AbbbbbbabaaaaaaB", "AaabbaaabbbaabbB",
    "AaaabbbbaabbaabB", "AaBbaabbbbbbaaaa", "AaBaaababbbabbba", "AbaaabaaabbbabbB",
};
constexpr std::array<Partition, 64> kThreeSubsets = {
    "AabBaabbaccbcccC", "AaaBaabbCcbbcccb", "AaaacaabCcbbccbB", "AccCaaccaabbabbB",
    "AaaaaaaaBbccbbcC", "AabBaabbaaccaacC", "AacCaaccbbbbbbbB", "AabbaabbCcbbccbB",
    "AaaaaaaaBbbbcccC", "AaaabbbbBbbbcccC", "AaaabbBbcccccccC", "AabcaaBcaabcaabC",
    "AbbcabBcabbcabbC", "AbccaBccabccabcC", "AabBabbcbbccbccC", "AabBcaabCcaaccca",
    "AaaBaabbabbcbbcC", "AbbBaabbCaabccaa", "AaaabbccBbccbbcC", "AacCaaccaaccbbbB",
    "AbbBabbbacccaccC", "AaaBaaabCccbcccb", "AaaaaaBbabccabcC", "AaaabbaaCcBaccba",
    "AbcCaBccaabbaaaa", "AabcaabcBbcccccC", "AbbabcCbBccbabba", "AaaaabBabcCbbccb",
    "AaccbbacBbacaacC", "AbbaaBbacaaccccC", "AabbabccabCcaabB", "AaaacaaaCcbbcccB",
    "AaaaaaacBbccbccC", "AccCaaccaabcaabB", "AabBaabcaaccaccC", "AbcaaBcaabCaabca",
    "AaaabbBbccCcaaaa", "AbcabcabCaBcabca", "AbcacabcBCababca", "AabbccaabbCcaabB",
    "AabbbbCcccaaaabB", "AbaBababcccccccC", "AaaaaaaaCbcbcbcB", "AaccbBccaaccbbcC",
    "AacCaabbaaccaabB", "AccabcCbaccabccB", "AbabccCcccccabaB", "AaaacbcbCbcbcbcB",
    "AbaBababababcccC", "AccCabbbacccabbB", "AaacbBbcaaacbbbC", "AaaacBbccbbccbbC",
    "AcccaBbbabbbaccC", "AaacbbbcBbbcaaaC", "AbbaaBbaabbacccC", "AaaaaaaacbBccbbC",
    "AbbaaBbacccccccC", "AaccaabbaaBbaacC", "AaccbbccBbccaacC", "AaaaaaaaaaaacBbC",
    "AaaCaaabaaacaaaB", "AcccbcccacccBccC", "AbaBcccccccccccC", "AbbBcabbCcabccca",
};

Partition partitionOf(uint32_t subsets, uint32_t number) {
  return subsets == 1 ? kOneSubset : (subsets == 2 ? kTwoSubsets : kThreeSubsets)[number];
}

uint32_t subsetOf(char mark) { return (mark | ('a' - 'A')) - 'a'; }

/// Reads an index for each texel, as a weight out of 64.
std::array<int, 16> readWeights(BitReader& bits, Partition partition, uint32_t indexBits) {
  constexpr static std::array<std::array<uint8_t, 16>, 3> kWeights = {{
      {0, 21, 43, 64},
      {0, 9, 18, 27, 37, 46, 55, 64},
      {0, 4, 9, 13, 17, 21, 26, 30, 34, 38, 43, 47, 51, 55, 60, 64},
  }};
  std::array<int, 16> weights{};
  for (size_t i = 0; i < weights.size(); ++i) {
    weights[i] = kWeights[indexBits - 2][bits.read(indexBits - (partition[i] < 'a' ? 1 : 0))];
  }
  return weights;
}

/// All but the first are numbers of bits.
struct Bc7Mode {
  uint32_t subsets;
  uint32_t partition;
  uint32_t rotation;
  uint32_t indexSelection;
  uint32_t color;
  uint32_t alpha;
  uint32_t lowBitPerEndpoint;
  uint32_t lowBitPerSubset;
  uint32_t index;
  uint32_t secondIndex;
};

constexpr std::array<Bc7Mode, 8> kBc7Modes = {{
    {3, 4, 0, 0, 4, 0, 1, 0, 3, 0},
    {2, 6, 0, 0, 6, 0, 0, 1, 3, 0},
    {3, 6, 0, 0, 5, 0, 0, 0, 2, 0},
    {2, 6, 0, 0, 7, 0, 1, 0, 2, 0},
    {1, 0, 2, 1, 5, 6, 0, 0, 2, 3},
    {1, 0, 2, 0, 7, 8, 0, 0, 2, 2},
    {1, 0, 0, 0, 7, 7, 1, 0, 4, 0},
    {2, 6, 0, 0, 5, 5, 1, 0, 2, 0},
}};

/// Two endpoints a subset.
std::array<Color, 6> readBc7Endpoints(BitReader& bits, const Bc7Mode& mode) {
  const uint32_t count = 2 * mode.subsets;
  const std::array widths = {mode.color, mode.color, mode.color, mode.alpha};
  std::array<Color, 6> endpoints{};
  for (uint32_t c = 0; c < 4; ++c) {
    for (uint32_t i = 0; i < count; ++i) endpoints[i][c] = bits.read(widths[c]);
  }
  const uint32_t lowBits = mode.lowBitPerEndpoint + mode.lowBitPerSubset;
  int low = 0;
  for (uint32_t i = 0; i < count; ++i) {
    if (mode.lowBitPerEndpoint != 0 || i % 2 == 0) low = bits.read(lowBits);
    for (uint32_t c = 0; c < 4; ++c) {
      const int value = endpoints[i][c] << lowBits | low;
      endpoints[i][c] = widths[c] == 0 ? 255 : replicate(value, widths[c] + lowBits, 8);
    }
  }
  return endpoints;
}

/// Consecutive bits of a block that belong to one channel of one endpoint.
struct Field {
  uint8_t endpoint = 0;
  uint8_t channel = 0;
  /// The places, in the channel, of the block's last and first bit. A few fields run backwards.
  uint8_t last = 0;
  uint8_t first = 0;
};

struct Layout {
  std::array<Field, 23> fields{};
  size_t count = 0;
};

/// "g2:3-0 b3:4" is bits 3 to 0 of endpoint 2's green, then bit 4 of endpoint 3's blue.
consteval Layout parseLayout(const char* text) {
  const auto number = [&] {
    uint8_t value = 0;
    for (++text; *text >= '0' && *text <= '9'; ++text) value = value * 10 + (*text - '0');
    return value;
  };
  Layout layout;
  do {
    Field& field = layout.fields.at(layout.count++);
    field.channel = std::string_view("rgb").find(*text);
    field.endpoint = number();
    field.last = number();
    field.first = *text == '-' ? number() : field.last;
  } while (*text++ == ' ');
  return layout;
}

struct Bc6Mode {
  int number;
  uint32_t endpointBits;
  /// Zero where the later endpoints are stored whole, not as offsets from the first.
  std::array<uint32_t, 3> offsetBits;
  Layout layout;
};

constexpr std::array<Bc6Mode, 14> kBc6Modes = {{
    {0,
     10,
     {5, 5, 5},
     parseLayout("g2:4 b2:4 b3:4 r0:9-0 g0:9-0 b0:9-0 r1:4-0 g3:4 g2:3-0 g1:4-0 b3:0 g3:3-0 b1:4-0 "
                 "b3:1 b2:3-0 r2:4-0 b3:2 r3:4-0 b3:3")},
    {1,
     7,
     {6, 6, 6},
     parseLayout("g2:5 g3:4 g3:5 r0:6-0 b3:0 b3:1 b2:4 g0:6-0 b2:5 b3:2 g2:4 b0:6-0 b3:3 b3:5 b3:4 "
                 "r1:5-0 g2:3-0 g1:5-0 g3:3-0 b1:5-0 b2:3-0 r2:5-0 r3:5-0")},
    {2,
     11,
     {5, 4, 4},
     parseLayout("r0:9-0 g0:9-0 b0:9-0 r1:4-0 r0:10 g2:3-0 g1:3-0 g0:10 b3:0 g3:3-0 b1:3-0 b0:10 "
                 "b3:1 b2:3-0 r2:4-0 b3:2 r3:4-0 b3:3")},
    {6,
     11,
     {4, 5, 4},
     parseLayout("r0:9-0 g0:9-0 b0:9-0 r1:3-0 r0:10 g3:4 g2:3-0 g1:4-0 g0:10 g3:3-0 b1:3-0 b0:10 "
                 "b3:1 b2:3-0 r2:3-0 b3:0 b3:2 r3:3-0 g2:4 b3:3")},
    {10,
     11,
     {4, 4, 5},
     parseLayout("r0:9-0 g0:9-0 b0:9-0 r1:3-0 r0:10 b2:4 g2:3-0 g1:3-0 g0:10 b3:0 g3:3-0 b1:4-0 "
                 "b0:10 b2:3-0 r2:3-0 b3:1 b3:2 r3:3-0 b3:4 b3:3")},
    {14,
     9,
     {5, 5, 5},
     parseLayout("r0:8-0 b2:4 g0:8-0 g2:4 b0:8-0 b3:4 r1:4-0 g3:4 g2:3-0 g1:4-0 b3:0 g3:3-0 b1:4-0 "
                 "b3:1 b2:3-0 r2:4-0 b3:2 r3:4-0 b3:3")},
    {18,
     8,
     {6, 5, 5},
     parseLayout("r0:7-0 g3:4 b2:4 g0:7-0 b3:2 g2:4 b0:7-0 b3:3 b3:4 r1:5-0 g2:3-0 g1:4-0 b3:0 "
                 "g3:3-0 b1:4-0 b3:1 b2:3-0 r2:5-0 r3:5-0")},
    {22,
     8,
     {5, 6, 5},
     parseLayout("r0:7-0 b3:0 b2:4 g0:7-0 g2:5 g2:4 b0:7-0 g3:5 b3:4 r1:4-0 g3:4 g2:3-0 g1:5-0 "
                 "g3:3-0 b1:4-0 b3:1 b2:3-0 r2:4-0 b3:2 r3:4-0 b3:3")},
    {26,
     8,
     {5, 5, 6},
     parseLayout("r0:7-0 b3:1 b2:4 g0:7-0 b2:5 g2:4 b0:7-0 b3:5 b3:4 r1:4-0 g3:4 g2:3-0 g1:4-0 "
                 "b3:0 g3:3-0 b1:5-0 b2:3-0 r2:4-0 b3:2 r3:4-0 b3:3")},
    {30,
     6,
     {0, 0, 0},
     parseLayout("r0:5-0 g3:4 b3:0 b3:1 b2:4 g0:5-0 g2:5 b2:5 b3:2 g2:4 b0:5-0 g3:5 b3:3 b3:5 b3:4 "
                 "r1:5-0 g2:3-0 g1:5-0 g3:3-0 b1:5-0 b2:3-0 r2:5-0 r3:5-0")},
    {3, 10, {0, 0, 0}, parseLayout("r0:9-0 g0:9-0 b0:9-0 r1:9-0 g1:9-0 b1:9-0")},
    {7, 11, {9, 9, 9}, parseLayout("r0:9-0 g0:9-0 b0:9-0 r1:8-0 r0:10 g1:8-0 g0:10 b1:8-0 b0:10")},
    {11,
     12,
     {8, 8, 8},
     parseLayout("r0:9-0 g0:9-0 b0:9-0 r1:7-0 r0:10-11 g1:7-0 g0:10-11 b1:7-0 b0:10-11")},
    {15,
     16,
     {4, 4, 4},
     parseLayout("r0:9-0 g0:9-0 b0:9-0 r1:3-0 r0:10-15 g1:3-0 g0:10-15 b1:3-0 b0:10-15")},
}};

int unquantizeBc6(int value, uint32_t bits, bool isSigned) {
  if (isSigned) value = signExtend(value, bits);
  if (bits == 16 || value == 0) return value;
  const int largest = (1 << (isSigned ? bits - 1 : bits)) - 1;
  const int scaled = ((std::abs(value) << 15) + 0x4000) >> (bits - 1);
  const int magnitude = std::abs(value) < largest ? scaled : isSigned ? 0x7fff : 0xffff;
  return value < 0 ? -magnitude : magnitude;
}

std::array<Color, 4> readBc6Endpoints(BitReader& bits, const Bc6Mode& mode, bool isSigned) {
  std::array<Color, 4> stored{};
  for (const Field& field : std::span(mode.layout.fields).first(mode.layout.count)) {
    int value = 0;
    if (field.first <= field.last) {
      value = bits.read(field.last - field.first + 1) << field.first;
    } else {
      for (int bit = field.first; bit >= field.last; --bit) value |= bits.read(1) << bit;
    }
    stored[field.endpoint][field.channel] |= value;
  }
  std::array<Color, 4> endpoints{};
  for (size_t i = 0; i < endpoints.size(); ++i) {
    for (size_t c = 0; c < 3; ++c) {
      int value = stored[i][c];
      if (i != 0 && mode.offsetBits[c] != 0) {
        value = stored[0][c] + signExtend(value, mode.offsetBits[c]);
        value &= (1 << mode.endpointBits) - 1;
      }
      endpoints[i][c] = unquantizeBc6(value, mode.endpointBits, isSigned);
    }
  }
  return endpoints;
}

/// Scales an interpolated value to the bits of a finite half float.
uint16_t toHalf(int value, bool isSigned) {
  if (!isSigned) return value * 31 >> 6;
  return (value < 0 ? 0x8000 : 0) | std::abs(value) * 31 >> 5;
}

}  // namespace

void decodeBc7(const std::byte* block, const FormatInfo& /*format*/, const Rows& rows) {
  BitReader bits(block);
  const auto number = static_cast<uint32_t>(std::countr_zero(std::to_integer<uint8_t>(block[0])));
  if (number >= kBc7Modes.size()) return rows.generate(4, 4, [](auto...) { return Rgba8{}; });
  const Bc7Mode& mode = kBc7Modes[number];
  bits.read(number + 1);
  const Partition partition = partitionOf(mode.subsets, bits.read(mode.partition));
  const int rotation = bits.read(mode.rotation);
  const bool indicesSwapped = bits.read(mode.indexSelection) != 0;
  const std::array<Color, 6> endpoints = readBc7Endpoints(bits, mode);
  auto color = readWeights(bits, partition, mode.index);
  auto alpha = mode.secondIndex != 0 ? readWeights(bits, partition, mode.secondIndex) : color;
  if (indicesSwapped) std::swap(color, alpha);

  rows.generate(4, 4, [&](uint32_t x, uint32_t y) {
    const uint32_t i = 4 * y + x;
    const Color* ends = &endpoints[size_t{2} * subsetOf(partition[i])];
    const Color weights = {color[i], color[i], color[i], alpha[i]};
    Rgba8 texel = toRgba8(interpolate(ends[0], ends[1], weights));
    if (rotation != 0) std::swap(texel[rotation - 1], texel[3]);
    return texel;
  });
}

void decodeBc6(const std::byte* block, const FormatInfo& format, const Rows& rows) {
  using Halves = std::array<uint16_t, 4>;
  static constexpr uint16_t kHalfOne = 0x3c00;
  const bool isSigned = format.numeric == Numeric::Sfloat;
  BitReader bits(block);
  int number = bits.read(2);
  if (number >= 2) number |= bits.read(3) << 2;
  const auto* mode = std::ranges::find(kBc6Modes, number, &Bc6Mode::number);
  if (mode == kBc6Modes.end()) {
    return rows.generate(4, 4, [](auto...) { return Halves{0, 0, 0, kHalfOne}; });
  }
  const std::array<Color, 4> endpoints = readBc6Endpoints(bits, *mode, isSigned);
  const bool oneSubset = number % 4 == 3;
  const Partition partition = oneSubset ? kOneSubset : kTwoSubsets[bits.read(5)];
  const auto weights = readWeights(bits, partition, oneSubset ? 4 : 3);

  rows.generate(4, 4, [&](uint32_t x, uint32_t y) {
    const uint32_t i = 4 * y + x;
    const Color* ends = &endpoints[size_t{2} * subsetOf(partition[i])];
    const Color value = interpolate(ends[0], ends[1], Color{} + weights[i]);
    return Halves{toHalf(value[0], isSigned), toHalf(value[1], isSigned),
                  toHalf(value[2], isSigned), kHalfOne};
  });
}

}  // namespace scoria::codecs
