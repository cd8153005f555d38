// ETC2 and EAC: Khronos Data Format Specification, "ETC2 Compressed Texture Image Formats". Their
// blocks are big-endian, and number texels column by column.
#include <algorithm>
#include <cstdlib>

#include "common/compressed/codecs.h"

namespace scoria::codecs {
namespace {

constexpr std::array<int, 8> kSmallModifiers = {2, 5, 9, 13, 18, 24, 33, 47};
constexpr std::array<int, 8> kLargeModifiers = {8, 17, 29, 42, 60, 80, 106, 183};
constexpr std::array<int, 8> kDistances = {3, 6, 11, 16, 23, 32, 41, 64};

/// The positive half of each table. The other half holds -1 minus each of these.
constexpr std::array<std::array<uint8_t, 4>, 16> kEacModifiers = {{{2, 5, 8, 14},
                                                                   {2, 6, 9, 12},
                                                                   {1, 4, 7, 12},
                                                                   {1, 3, 5, 12},
                                                                   {2, 5, 7, 11},
                                                                   {2, 6, 8, 10},
                                                                   {3, 6, 7, 10},
                                                                   {2, 4, 7, 10},
                                                                   {1, 5, 7, 9},
                                                                   {1, 4, 7, 9},
                                                                   {1, 3, 7, 9},
                                                                   {1, 4, 6, 9},
                                                                   {2, 3, 6, 9},
                                                                   {0, 1, 2, 9},
                                                                   {3, 5, 7, 8},
                                                                   {2, 4, 6, 8}}};

uint64_t loadBigEndian(const std::byte* bytes) { return __builtin_bswap64(load64(bytes)); }

Color expand(Color color, int bits) { return color << (8 - bits) | color >> (2 * bits - 8); }

Rgba8 opaqueTexel(Color color) { return toRgba8(clampToByte(color) | Color{0, 0, 0, 255}); }

/// The colour half of an ETC2 block, in any of its five modes.
class ColorBlock {
 public:
  ColorBlock(uint64_t bits, bool punchThrough)
      : bits_(bits), hasHoles_(punchThrough && field(33, 33) == 0) {
    if (!punchThrough && field(33, 33) == 0) {
      readHalves(expand(Color{field(63, 60), field(55, 52), field(47, 44)}, 4),
                 expand(Color{field(59, 56), field(51, 48), field(43, 40)}, 4));
      return;
    }
    const Color first = {field(63, 59), field(55, 51), field(47, 43)};
    const Color second = first + Color{signExtend(field(58, 56), 3), signExtend(field(50, 48), 3),
                                       signExtend(field(42, 40), 3)};
    // A channel that leaves its five bits selects another mode.
    const Color overflow = second & ~31;
    if (overflow[0] != 0) {
      readTMode();
    } else if (overflow[1] != 0) {
      readHMode();
    } else if (overflow[2] != 0) {
      readPlanar();
    } else {
      readHalves(expand(first, 5), expand(second, 5));
    }
  }

  Rgba8 at(uint32_t x, uint32_t y) const { return texels_[4 * x + y]; }

 private:
  using Palette = std::array<Rgba8, 4>;

  int field(uint32_t high, uint32_t low) const { return bitsOf(bits_, high, low); }

  /// The halves lie side by side, or one above the other when flipped.
  void paint(const Palette& first, const Palette& second, bool flipped) {
    for (uint32_t i = 0; i < texels_.size(); ++i) {
      const int index = field(16 + i, 16 + i) << 1 | field(i, i);
      const bool inSecond = (flipped ? i % 4 : i / 4) >= 2;
      texels_[i] = hasHoles_ && index == 2 ? Rgba8{} : (inSecond ? second : first)[index];
    }
  }

  Palette modulate(Color base, int table) const {
    const int small = hasHoles_ ? 0 : kSmallModifiers[table];
    const int large = kLargeModifiers[table];
    return {opaqueTexel(base + small), opaqueTexel(base + large), opaqueTexel(base - small),
            opaqueTexel(base - large)};
  }

  void readHalves(Color first, Color second) {
    paint(modulate(first, field(39, 37)), modulate(second, field(36, 34)), field(32, 32) != 0);
  }

  void readTMode() {
    const Color first =
        expand(Color{field(60, 59) << 2 | field(57, 56), field(55, 52), field(51, 48)}, 4);
    const Color second = expand(Color{field(47, 44), field(43, 40), field(39, 36)}, 4);
    const int distance = kDistances[field(35, 34) << 1 | field(32, 32)];
    const Palette palette = {opaqueTexel(first), opaqueTexel(second + distance),
                             opaqueTexel(second), opaqueTexel(second - distance)};
    paint(palette, palette, false);
  }

  void readHMode() {
    const Color first = expand(Color{field(62, 59), field(58, 56) << 1 | field(52, 52),
                                     field(51, 51) << 3 | field(49, 47)},
                               4);
    const Color second = expand(Color{field(46, 43), field(42, 39), field(38, 35)}, 4);
    // The order of the two colours is one more bit of the distance.
    const int order = toRgba8(first) >= toRgba8(second) ? 1 : 0;
    const int distance = kDistances[field(34, 34) << 2 | field(32, 32) << 1 | order];
    const Palette palette = {opaqueTexel(first + distance), opaqueTexel(first - distance),
                             opaqueTexel(second + distance), opaqueTexel(second - distance)};
    paint(palette, palette, false);
  }

  void readPlanar() {
    const auto expand676 = [](int red, int green, int blue) {
      return Color{replicate(red, 6, 8), replicate(green, 7, 8), replicate(blue, 6, 8)};
    };
    const Color origin = expand676(field(62, 57), field(56, 56) << 6 | field(54, 49),
                                   field(48, 48) << 5 | field(44, 43) << 3 | field(41, 39));
    const Color right = expand676(field(38, 34) << 1 | field(32, 32), field(31, 25), field(24, 19));
    const Color below = expand676(field(18, 13), field(12, 6), field(5, 0));
    for (int i = 0; i < 16; ++i) {
      const Color sum = i / 4 * (right - origin) + i % 4 * (below - origin) + 4 * origin;
      texels_[i] = opaqueTexel((sum + 2) >> 2);
    }
  }

  uint64_t bits_;
  /// Index 2 is transparent black.
  bool hasHoles_;
  std::array<Rgba8, 16> texels_{};
};

/// One channel: a base, and for each texel a modifier from a table.
class EacBlock {
 public:
  explicit EacBlock(const std::byte* block) : bits_(loadBigEndian(block)) {}

  uint8_t alphaAt(uint32_t x, uint32_t y) const {
    return std::clamp(base() + modifier(x, y) * multiplier(), 0, 255);
  }

  /// The 11-bit value, widened to 16 bits.
  uint16_t valueAt(uint32_t x, uint32_t y, bool isSigned) const {
    const int offset = modifier(x, y) * std::max(8 * multiplier(), 1);
    if (!isSigned) return replicate(std::clamp(8 * base() + 4 + offset, 0, 2047), 11, 16);
    const int value = 8 * std::max(signExtend(base(), 8), -127) + offset;
    const int magnitude = replicate(std::min(std::abs(value), 1023), 10, 15);
    return value < 0 ? -magnitude : magnitude;
  }

 private:
  int base() const { return bitsOf(bits_, 63, 56); }
  int multiplier() const { return bitsOf(bits_, 55, 52); }

  int modifier(uint32_t x, uint32_t y) const {
    const uint32_t index = bits_ >> (45 - 3 * (4 * x + y)) & 7;
    const int positive = kEacModifiers[bitsOf(bits_, 51, 48)][index % 4];
    return index >= 4 ? positive : -1 - positive;
  }

  uint64_t bits_;
};

}  // namespace

void decodeEtc2(const std::byte* block, const FormatInfo& format, const Rows& rows) {
  const ColorBlock colors(loadBigEndian(block), format.channels[3].bits != 0);
  rows.generate(4, 4, [&](uint32_t x, uint32_t y) { return colors.at(x, y); });
}

void decodeEtc2WithAlpha(const std::byte* block, const FormatInfo& /*format*/, const Rows& rows) {
  const EacBlock alphas(block);
  const ColorBlock colors(loadBigEndian(block + 8), false);
  rows.generate(4, 4, [&](uint32_t x, uint32_t y) {
    Rgba8 texel = colors.at(x, y);
    texel[3] = alphas.alphaAt(x, y);
    return texel;
  });
}

void decodeEac(const std::byte* block, const FormatInfo& format, const Rows& rows) {
  const bool isSigned = format.numeric == Numeric::Snorm;
  const EacBlock red(block);
  if (format.channels[1].bits == 0) {
    return rows.generate(4, 4, [&](uint32_t x, uint32_t y) { return red.valueAt(x, y, isSigned); });
  }
  const EacBlock green(block + 8);
  rows.generate(4, 4, [&](uint32_t x, uint32_t y) {
    return std::array{red.valueAt(x, y, isSigned), green.valueAt(x, y, isSigned)};
  });
}

}  // namespace scoria::codecs
