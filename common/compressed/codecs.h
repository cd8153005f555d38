// Decoders of single compressed blocks, and what they share. Any bits at all are safe to decode.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "common/format.h"

namespace scoria::codecs {

/// Where a block's texels go, in the format's `decodedFormat`.
struct Rows {
  std::byte* first;
  size_t pitchBytes;

  /// Stores `texelAt(x, y)` for every texel.
  template <typename TexelAt>
  void generate(uint32_t width, uint32_t height, const TexelAt& texelAt) const {
    const auto [origin, pitch] = *this;
    for (uint32_t y = 0; y < height; ++y) {
#pragma GCC unroll 4
      for (uint32_t x = 0; x < width; ++x) {
        const auto texel = texelAt(x, y);
        std::memcpy(origin + y * pitch + x * sizeof(texel), &texel, sizeof(texel));
      }
    }
  }
};

using Decoder = void(const std::byte* block, const FormatInfo& format, const Rows& rows);

Decoder decodeBc1, decodeBc2, decodeBc3, decodeBc4And5, decodeBc6, decodeBc7;
Decoder decodeEtc2, decodeEtc2WithAlpha, decodeEac;
Decoder decodeAstc;

/// Null for a format that is not compressed.
Decoder* decoderOf(const FormatInfo& format);

/// Red, green, blue and alpha, with room for arithmetic.
using Color [[gnu::vector_size(16)]] = int32_t;
using Rgba8 = std::array<uint8_t, 4>;

inline Rgba8 toRgba8(Color color) {
  using Bytes [[gnu::vector_size(4)]] = uint8_t;
  return std::bit_cast<Rgba8>(__builtin_convertvector(color, Bytes));
}

inline Color clampToByte(Color color) {
  color &= color > 0;
  return (color | (color > 255)) & 255;
}

/// Weights are out of 64.
inline Color interpolate(Color from, Color to, Color weights) {
  return (from * 64 + (to - from) * weights + 32) >> 6;
}

/// Widens a normalised value by repeating its bits.
constexpr int replicate(int value, uint32_t fromBits, uint32_t toBits) {
  int result = value << (toBits - fromBits);
  for (uint32_t filled = fromBits; filled < toBits; filled *= 2) result |= result >> filled;
  return result;
}

constexpr int signExtend(int value, uint32_t bits) {
  return value - ((value >> (bits - 1) & 1) << bits);
}

/// Bits `high` down to `low` of a word.
constexpr int bitsOf(uint64_t word, uint32_t high, uint32_t low) {
  return static_cast<int>(word >> low & ((uint64_t{2} << (high - low)) - 1));
}

inline uint64_t load64(const std::byte* bytes) {
  uint64_t word = 0;
  std::memcpy(&word, bytes, sizeof(word));
  return word;
}

/// Reads a 128-bit block from its lowest bit up, and zeroes after its end.
class BitReader {
 public:
  using Bits = __uint128_t;

  explicit BitReader(Bits bits) : bits_(bits) {}
  explicit BitReader(const std::byte* block)
      : bits_(Bits{load64(block + 8)} << 64 | load64(block)) {}

  /// Up to 31 bits.
  int read(uint32_t count) {
    const auto value = static_cast<uint32_t>(bits_) & ((1u << count) - 1);
    bits_ >>= count % 32;
    return static_cast<int>(value);
  }

  /// A reader of `count` bits, fewer than 128, that start `offset` bits further on.
  BitReader part(uint32_t offset, uint32_t count) const {
    return BitReader(bits_ >> offset & ((Bits{1} << count) - 1));
  }

 private:
  Bits bits_;
};

}  // namespace scoria::codecs
