// Clear values to texels. The arithmetic is exact in doubles, so the caller's rounding mode has no
// say in the result.
#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "common/format.h"

namespace scoria {
namespace {

/// Half, 11-bit, 10-bit and shared-exponent floats all have five exponent bits.
constexpr int kExponentBias = 15;

int64_t roundToEven(double value) {
  const double below = std::floor(value);
  const auto whole = static_cast<int64_t>(below);
  return whole + (value > below + 0.5 || (value == below + 0.5 && whole % 2 != 0) ? 1 : 0);
}

/// NaN becomes zero.
double saturate(double value, double low, double high) {
  return std::isnan(value) ? 0.0 : std::clamp(value, low, high);
}

double linearToSrgb(double linear) {
  return linear <= 0.0031308 ? 12.92 * linear : 1.055 * std::pow(linear, 1.0 / 2.4) - 0.055;
}

uint32_t smallFloatInfinity(int mantissaBits) { return 31u << mantissaBits; }

/// The magnitude of `value` with five exponent bits. Too large a one becomes infinity.
uint32_t packSmallFloat(float value, int mantissaBits) {
  const uint32_t infinity = smallFloatInfinity(mantissaBits);
  if (std::isnan(value)) return infinity | 1u << (mantissaBits - 1);
  if (std::isinf(value)) return infinity;
  const int exponent = std::max(std::ilogb(value), 1 - kExponentBias);
  // The leading one, and any carry from rounding, add themselves to the exponent.
  const int64_t significand = roundToEven(std::ldexp(std::abs(value), mantissaBits - exponent));
  const int64_t bits = (int64_t{exponent + kExponentBias - 1} << mantissaBits) + significand;
  return static_cast<uint32_t>(std::min<int64_t>(bits, infinity));
}

// Vulkan "Unsigned 11-Bit Floating-Point Numbers": negative values become zero, and finite ones
// stay finite.
uint32_t packUnsignedFloat(float value, int mantissaBits) {
  if (value < 0.0f) return 0;
  const uint32_t bits = packSmallFloat(value, mantissaBits);
  return std::isfinite(value) ? std::min(bits, smallFloatInfinity(mantissaBits) - 1) : bits;
}

// Vulkan "RGB to Shared Exponent Conversion".
uint32_t packSharedExponent(const VkClearColorValue& value) {
  constexpr int kMantissaBits = 9;
  constexpr double kLargest = 511.0 * 128.0;
  std::array<double, 3> rgb{};
  for (size_t i = 0; i < rgb.size(); ++i) rgb[i] = saturate(value.float32[i], 0.0, kLargest);

  const double largest = std::ranges::max(rgb);
  int exponent = std::max(std::ilogb(largest), -kExponentBias - 1) + kExponentBias + 1;
  const auto mantissa = [&](double channel) {
    const double scaled = std::ldexp(channel, kExponentBias + kMantissaBits - exponent);
    return static_cast<uint32_t>(std::floor(scaled + 0.5));
  };
  if (mantissa(largest) == 1u << kMantissaBits) ++exponent;
  return mantissa(rgb[0]) | mantissa(rgb[1]) << 9 | mantissa(rgb[2]) << 18 |
         static_cast<uint32_t>(exponent) << 27;
}

/// The result may have stray bits above `bits`.
uint64_t packChannel(Numeric numeric, int bits, uint32_t word) {
  const auto real = std::bit_cast<float>(word);
  const double unsignedMax = std::ldexp(1.0, bits) - 1.0;
  const double signedMax = std::ldexp(1.0, bits - 1) - 1.0;
  switch (numeric) {
    case Numeric::Unorm: return roundToEven(saturate(real, 0.0, 1.0) * unsignedMax);
    case Numeric::Snorm: return roundToEven(saturate(real, -1.0, 1.0) * signedMax);
    case Numeric::Srgb: return roundToEven(linearToSrgb(saturate(real, 0.0, 1.0)) * unsignedMax);
    case Numeric::Uscaled: return roundToEven(saturate(real, 0.0, unsignedMax));
    case Numeric::Sscaled: return roundToEven(saturate(real, -signedMax - 1.0, signedMax));
    case Numeric::Ufloat: return packUnsignedFloat(real, bits - 5);
    case Numeric::Sfloat: return bits == 16 ? word >> 31 << 15 | packSmallFloat(real, 10) : word;
    case Numeric::Uint:
    case Numeric::Sint: break;
  }
  return word;
}

}  // namespace

Texel packTexel(VkFormat format, const VkClearColorValue& value) {
  const FormatInfo& info = formatInfo(format);
  std::array<uint64_t, 4> words{};
  if (format == VK_FORMAT_E5B9G9R9_UFLOAT_PACK32) {
    words[0] = packSharedExponent(value);
  } else if (info.channels[0].bits == 64) {
    // Vulkan "Clear Values": pairs of elements are read as 64-bit red and green.
    std::memcpy(words.data(), &value, std::min<size_t>(sizeof(value), info.texelBytes));
  } else {
    for (size_t i = 0; i < info.channels.size(); ++i) {
      const auto [bits, shift] = info.channels[i];
      if (bits == 0) continue;
      const bool linearAlpha = i == 3 && info.numeric == Numeric::Srgb;
      const uint64_t packed =
          packChannel(linearAlpha ? Numeric::Unorm : info.numeric, bits, value.uint32[i]);
      words[shift / 64] |= (packed & ((uint64_t{1} << bits) - 1)) << shift % 64;
    }
  }
  return std::bit_cast<Texel>(words);
}

}  // namespace scoria
