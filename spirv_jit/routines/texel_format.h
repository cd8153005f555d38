// Converts between the bits of a texel and its channels, for any plain row of the format table.
#pragma once

#include <array>
#include <cstdint>

#include "common/format.h"
#include "spirv_jit/ir/builder.h"

namespace scoria::jit {

/// A texel's bytes as I32 words. The bits past its end may hold anything.
using TexelWords = ir::Values;

/// Red, green, blue and alpha, of the format's `channelType`.
using Color = std::array<ir::Value, 4>;

inline constexpr uint32_t kAlpha = 3;

constexpr uint32_t wordsIn(uint32_t bytes) { return (bytes + 3) / 4; }

/// F32 or I32; for 64-bit channels, F64 or I64.
ir::Type channelType(const FormatInfo& format);

/// Every channel is one byte, of a texel of at most four, in which a code is 1 / 255.
bool isUnorm8(const FormatInfo& format);

/// No texel is infinite or NaN.
inline bool isFinite(const FormatInfo& format) {
  return format.numeric != Numeric::Sfloat && format.numeric != Numeric::Ufloat;
}

/// Two bytes of a word as a pair of 16-bit numbers.
inline ir::Value evenBytes(ir::Value word) { return word & 0x00ff'00ff; }
inline ir::Value oddBytes(ir::Value word) {
  return pickBytes(word, {1, ir::kZeroByte, 3, ir::kZeroByte});
}

/// 0 or 1 of the format's `channelType`.
ir::Value channelConstant(ir::Builder& builder, const FormatInfo& format, int value);

/// Missing channels read as (0, 0, 0, 1).
Color decodeTexel(ir::Builder& builder, const FormatInfo& format, const TexelWords& words);

/// Limits a fixed-point channel to its range, with NaN as zero. Others pass through.
ir::Value clampChannel(const FormatInfo& format, ir::Value channel);

/// Rounds to the nearest value that the format holds. Only its own channels need exist.
TexelWords encodeTexel(ir::Builder& builder, const FormatInfo& format, const Color& color);
/// The same, for channels that lie in the range of `clampChannel` already.
TexelWords encodeClampedTexel(ir::Builder& builder, const FormatInfo& format, const Color& color);

/// The bits of one word that belong to some channels.
uint32_t channelBitsInWord(const FormatInfo& format, VkColorComponentFlags channels, uint32_t word);

}  // namespace scoria::jit
