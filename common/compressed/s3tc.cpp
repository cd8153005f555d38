// BC1 to BC5: Khronos Data Format Specification, "S3TC" and "RGTC Compressed Texture Image
// Formats".
#include <algorithm>
#include <limits>
#include <type_traits>

#include "common/compressed/codecs.h"

namespace scoria::codecs {
namespace {

Color expand565(int color) {
  return Color{replicate(bitsOf(color, 15, 11), 5, 8), replicate(bitsOf(color, 10, 5), 6, 8),
               replicate(bitsOf(color, 4, 0), 5, 8), 255};
}

/// Two colours, some between them, and two bits a texel to choose one.
class ColorBlock {
 public:
  /// Only BC1 has the three-colour mode, whose fourth colour is black.
  ColorBlock(uint64_t bits, bool hasThreeColorMode, uint8_t alphaOfBlack) : indices_(bits >> 32) {
    const Color first = expand565(bitsOf(bits, 15, 0));
    const Color second = expand565(bitsOf(bits, 31, 16));
    palette_ = {toRgba8(first), toRgba8(second), toRgba8((2 * first + second + 1) / 3),
                toRgba8((first + 2 * second + 1) / 3)};
    if (hasThreeColorMode && bitsOf(bits, 15, 0) <= bitsOf(bits, 31, 16)) {
      palette_[2] = toRgba8((first + second + 1) >> 1);
      palette_[3] = {0, 0, 0, alphaOfBlack};
    }
  }

  Rgba8 at(uint32_t x, uint32_t y) const { return palette_[indices_ >> (8 * y + 2 * x) & 3]; }

 private:
  std::array<Rgba8, 4> palette_{};
  uint32_t indices_;
};

/// Two values, some between them, and three bits a texel to choose one. `Value` is normalised.
template <typename Value>
class ChannelBlock {
 public:
  explicit ChannelBlock(uint64_t bits) : indices_(bits >> 16) {
    const int first = endpoint(bitsOf(bits, 7, 0));
    const int second = endpoint(bitsOf(bits, 15, 8));
    if (first > second) {
      spread<7>(first, second);
    } else {
      spread<5>(first, second);
      palette_[6] = kSigned ? -kLargest : 0;
      palette_[7] = kLargest;
    }
  }

  Value at(uint32_t x, uint32_t y) const { return palette_[indices_ >> (12 * y + 3 * x) & 7]; }

 private:
  static constexpr bool kSigned = std::is_signed_v<Value>;
  static constexpr int kLargest = std::numeric_limits<Value>::max();
  static constexpr int kLargestEndpoint = kSigned ? 127 : 255;

  static int endpoint(int byte) { return kSigned ? signExtend(byte, 8) : byte; }

  template <int kIntervals>
  void spread(int first, int second) {
    constexpr int kDivisor = kIntervals * kLargestEndpoint;
    first = std::max(first, -kLargestEndpoint);
    second = std::max(second, -kLargestEndpoint);
    for (int point = 0; point <= kIntervals; ++point) {
      const int scaled = (first * (kIntervals - point) + second * point) * kLargest;
      const int index = point == 0 ? 0 : point == kIntervals ? 1 : point + 1;
      palette_[index] = (scaled + (scaled < 0 ? -kDivisor : kDivisor) / 2) / kDivisor;
    }
  }

  std::array<Value, 8> palette_{};
  uint64_t indices_;
};

/// BC2 and BC3 have alpha in their first half and colour in their second.
template <typename AlphaAt>
void decodeWithAlpha(const std::byte* block, const Rows& rows, const AlphaAt& alphaAt) {
  const ColorBlock colors(load64(block + 8), false, 255);
  rows.generate(4, 4, [&](uint32_t x, uint32_t y) {
    Rgba8 texel = colors.at(x, y);
    texel[3] = alphaAt(x, y);
    return texel;
  });
}

template <typename Value>
void decodeChannels(const std::byte* block, bool hasGreen, const Rows& rows) {
  const ChannelBlock<Value> red(load64(block));
  if (!hasGreen) return rows.generate(4, 4, [&](uint32_t x, uint32_t y) { return red.at(x, y); });
  const ChannelBlock<Value> green(load64(block + 8));
  rows.generate(4, 4,
                [&](uint32_t x, uint32_t y) { return std::array{red.at(x, y), green.at(x, y)}; });
}

}  // namespace

void decodeBc1(const std::byte* block, const FormatInfo& format, const Rows& rows) {
  const ColorBlock colors(load64(block), true, format.channels[3].bits != 0 ? 0 : 255);
  rows.generate(4, 4, [&](uint32_t x, uint32_t y) { return colors.at(x, y); });
}

void decodeBc2(const std::byte* block, const FormatInfo& /*format*/, const Rows& rows) {
  const uint64_t alphas = load64(block);
  decodeWithAlpha(block, rows,
                  [&](uint32_t x, uint32_t y) { return (alphas >> (16 * y + 4 * x) & 15) * 17; });
}

void decodeBc3(const std::byte* block, const FormatInfo& /*format*/, const Rows& rows) {
  const ChannelBlock<uint8_t> alphas(load64(block));
  decodeWithAlpha(block, rows, [&](uint32_t x, uint32_t y) { return alphas.at(x, y); });
}

void decodeBc4And5(const std::byte* block, const FormatInfo& format, const Rows& rows) {
  const bool hasGreen = format.channels[1].bits != 0;
  if (format.numeric == Numeric::Snorm) return decodeChannels<int16_t>(block, hasGreen, rows);
  decodeChannels<uint16_t>(block, hasGreen, rows);
}

}  // namespace scoria::codecs
