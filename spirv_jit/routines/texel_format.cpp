#include "spirv_jit/routines/texel_format.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "spirv_jit/maths/polynomial.h"

namespace scoria::jit {
namespace {

using namespace ir;

constexpr uint32_t lowBits(uint32_t count) { return count >= 32 ? ~0u : (1u << count) - 1; }

bool hasSharedExponent(const FormatInfo& format) {
  return format.format == VK_FORMAT_E5B9G9R9_UFLOAT_PACK32;
}

Numeric numericOf(const FormatInfo& format, size_t channel) {
  return format.numeric == Numeric::Srgb && channel == kAlpha ? Numeric::Unorm : format.numeric;
}

Value unsignedField(Value word, uint32_t shift, uint32_t bits) {
  return shift + bits == 32 ? word >> shift : word >> shift & lowBits(bits);
}

Value signedField(Value word, uint32_t shift, uint32_t bits) {
  return shiftRightSigned(word << (32 - shift - bits), 32 - bits);
}

Value powerOfTwo(Value exponent) { return asFloat((exponent + 127) << 23); }

/// code / divisor. A reciprocal in two parts, the first a power of two, is as good as a division.
Value divideCode(Value code, double divisor) {
  const double high = std::ldexp(1.0, std::ilogb(1.0 / divisor));
  return fma(code, high, code * (1.0 / divisor - high));
}

/// A field as a float, times `unit`. It converts exactly where it lies, which spares the shift.
struct ScaledCode {
  ScaledCode(Value word, uint32_t shift, uint32_t bits) {
    const bool staysInPlace = shift != 0 && shift + bits < 32;
    value =
        toFloat(staysInPlace ? word & lowBits(bits) << shift : unsignedField(word, shift, bits));
    unit = staysInPlace ? std::ldexp(1.0f, static_cast<int>(shift)) : 1.0f;
  }

  Value value;
  float unit;
};

Value decodeUnorm(const ScaledCode& code, uint32_t bits) {
  const double largest = double{code.unit} * lowBits(bits);
  return bits == 8 ? code.value * (1.0 / largest) : divideCode(code.value, largest);
}

// Khronos Data Format "sRGB EOTF", to within 0.06 of a code. Code 255 gives exactly 1.
Value srgbToLinear(Value code) {
  const Value curve = maths::polynomial(
      code, {0.00107992f, 0.000108315246f, 8.69512678e-6f, 3.11051487e-8f, -2.59840621e-11f});
  return select(code <= 10.0f, code * (1.0f / 255.0f / 12.92f), curve);
}

// Its inverse, as a code before rounding, to within 0.04.
Value linearToSrgb(Value linear) {
  const Value curve =
      maths::polynomial(sqrt(linear), {-10.7689943f, 401.69043f, -484.337463f, 993.999512f,
                                       -1275.62866f, 871.615662f, -241.608444f});
  return select(linear <= 0.0031308f, linear * (255.0f * 12.92f), curve);
}

Value decodeChannel(Numeric numeric, Value word, uint32_t shift, uint32_t bits) {
  switch (numeric) {
    case Numeric::Unorm: return decodeUnorm({word, shift, bits}, bits);
    case Numeric::Snorm:
      return max(divideCode(toFloat(signedField(word, shift, bits)), lowBits(bits - 1)), -1.0f);
    case Numeric::Srgb:
      // Scaled in place, each channel would need registers for coefficients of its own.
      return srgbToLinear(toFloat(
          pickBytes(word, {static_cast<uint8_t>(shift / 8), kZeroByte, kZeroByte, kZeroByte})));
    case Numeric::Uscaled: return toFloat(unsignedField(word, shift, bits));
    case Numeric::Sscaled: return toFloat(signedField(word, shift, bits));
    case Numeric::Uint: return unsignedField(word, shift, bits);
    case Numeric::Sint: return signedField(word, shift, bits);
    // 11- and 10-bit floats are halves without the sign and the last bits.
    case Numeric::Ufloat: return unpackHalf(unsignedField(word, shift, bits) << (15 - bits), 0);
    case Numeric::Sfloat: break;
  }
  return bits == 16 ? unpackHalf(word, shift / 16) : asFloat(word);
}

// Vulkan "Unsigned 11-Bit Floating-Point Numbers": negative values become zero, and finite ones
// stay finite.
Value encodeUnsignedFloat(Value x, int mantissaBits) {
  const uint32_t infinity = 31u << mantissaBits;
  const int droppedBits = 23 - mantissaBits;
  const Value positive = max(x, 0.0f);
  const Value rebiased = asBits(positive) - ((127 - 15) << 23);
  const Value normal =
      (rebiased + lowBits(droppedBits - 1) + (rebiased >> droppedBits & 1)) >> droppedBits;
  const Value subnormal = roundToInt(positive * std::ldexp(1.0f, 14 + mantissaBits));
  const Value finite = select(positive < 0x1p-14f, subnormal, min(normal, infinity - 1));
  const Value number = select(x == std::numeric_limits<float>::infinity(), infinity, finite);
  return select(isNan(x), infinity | 1u << (mantissaBits - 1), number);
}

// Vulkan "RGB to Shared Exponent Conversion".
Value encodeSharedExponent(const Color& color) {
  const auto limited = [&](size_t channel) { return clamp(color[channel], 0.0f, 511.0f * 128.0f); };
  const Value largest = max(max(limited(0), limited(1)), limited(2));
  // Rounding the largest to nine bits may carry into its exponent.
  const Value exponent = max(((asBits(largest) + (1 << 14)) >> 23) - (127 - 16), 0);
  const auto mantissa = [&](size_t channel) {
    return (toInt(limited(channel) * powerOfTwo(25 - exponent)) + 1) >> 1;
  };
  return mantissa(0) | mantissa(1) << 9 | mantissa(2) << 18 | exponent << 27;
}

// Some programs take R10X6 and the like for 16-bit formats, and keep their values in the low bits.
// So the padding counts as a fraction of a code, which changes nothing for a word that has none.
Value decodePadded(Value word, uint32_t wordShift, uint32_t paddingBits) {
  return min(divideCode(toFloat(unsignedField(word, wordShift, 16)), 0x10000 - (1 << paddingBits)),
             1.0f);
}

Value encodePadded(Value x, uint32_t wordShift, uint32_t paddingBits) {
  return roundToInt(x * (0x10000 - (1 << paddingBits))) << wordShift;
}

/// The channel in its place, with no other bit set.
Value encodeChannel(Numeric numeric, Value x, uint32_t shift, uint32_t bits) {
  const uint32_t unsignedMax = lowBits(bits);
  const auto signedMax = static_cast<int32_t>(lowBits(bits - 1));
  const auto placeSigned = [&](Value code) { return (code & unsignedMax) << shift; };
  switch (numeric) {
    case Numeric::Unorm: {
      if (bits > 16) return roundToInt(x * unsignedMax) << shift;
      // Adding 2^23 rounds, and leaves the code under an exponent that a long shift drops.
      const Value sum = asBits(fma(x, unsignedMax, 0x1p23f));
      return (shift >= 8 ? sum : sum & unsignedMax) << shift;
    }
    case Numeric::Snorm: return placeSigned(roundToInt(x * signedMax));
    case Numeric::Srgb: return roundToInt(linearToSrgb(x)) << shift;
    case Numeric::Uscaled: return roundToInt(clamp(x, 0.0f, unsignedMax)) << shift;
    case Numeric::Sscaled: return placeSigned(roundToInt(clamp(x, -signedMax - 1, signedMax)));
    case Numeric::Uint: return bits == 32 ? x : minUnsigned(x, unsignedMax) << shift;
    case Numeric::Sint: return bits == 32 ? x : placeSigned(clamp(x, -signedMax - 1, signedMax));
    case Numeric::Ufloat: return encodeUnsignedFloat(x, static_cast<int>(bits) - 5) << shift;
    case Numeric::Sfloat: break;
  }
  return bits == 16 ? resize(Type::I32, asBits(resize(Type::F16, x))) << shift : asBits(x);
}

}  // namespace

Type channelType(const FormatInfo& format) {
  const uint32_t bits = format.channels[0].bits == 64 ? 64 : 32;
  return format.isInteger() ? integerType(bits) : floatType(bits);
}

bool isUnorm8(const FormatInfo& format) {
  return format.numeric == Numeric::Unorm &&
         std::ranges::all_of(format.channels, [](Channel c) { return c.bits == 0 || c.bits == 8; });
}

Value channelConstant(Builder& builder, const FormatInfo& format, int value) {
  return builder.typed(channelType(format), value);
}

Color decodeTexel(Builder& builder, const FormatInfo& format, const TexelWords& words) {
  Color color;
  for (size_t i = 0; i < color.size(); ++i) {
    const auto [bits, shift] = format.channels[i];
    const size_t word = shift / 32;
    if (bits == 0) {
      color[i] = channelConstant(builder, format, i == kAlpha ? 1 : 0);
    } else if (bits == 64) {
      const Value whole = resize(Type::I64, words[word]) | resize(Type::I64, words[word + 1]) << 32;
      color[i] = bitcast(channelType(format), whole);
    } else if (hasSharedExponent(format)) {
      const Value mantissa = unsignedField(words[0], 9 * static_cast<uint32_t>(i), 9);
      color[i] = toFloat(mantissa) * powerOfTwo((words[0] >> 27) - 24);
    } else if (format.paddingBits != 0) {
      color[i] = decodePadded(words[word], shift & 16, format.paddingBits);
    } else {
      color[i] = decodeChannel(numericOf(format, i), words[word], shift % 32, bits);
    }
  }
  return color;
}

Value clampChannel(const FormatInfo& format, Value channel) {
  switch (format.numeric) {
    case Numeric::Unorm:
    case Numeric::Srgb: return clamp(channel, 0.0f, 1.0f);
    case Numeric::Snorm: return select(isNan(channel), 0.0f, clamp(channel, -1.0f, 1.0f));
    default: return channel;
  }
}

TexelWords encodeTexel(Builder& builder, const FormatInfo& format, const Color& color) {
  Color clamped;
  for (size_t i = 0; i < color.size(); ++i) {
    if (format.channels[i].bits != 0) clamped[i] = clampChannel(format, color[i]);
  }
  return encodeClampedTexel(builder, format, clamped);
}

TexelWords encodeClampedTexel(Builder& builder, const FormatInfo& format, const Color& color) {
  if (hasSharedExponent(format)) return {encodeSharedExponent(color)};
  TexelWords words(wordsIn(format.texelBytes), builder.typed(Type::I32, 0));
  for (size_t i = 0; i < color.size(); ++i) {
    const auto [bits, shift] = format.channels[i];
    const size_t word = shift / 32;
    if (bits == 64) {
      words[word] = resize(Type::I32, asBits(color[i]));
      words[word + 1] = resize(Type::I32, asBits(color[i]) >> 32);
    } else if (bits != 0 && format.paddingBits != 0) {
      words[word] = words[word] | encodePadded(color[i], shift & 16, format.paddingBits);
    } else if (bits != 0) {
      words[word] = words[word] | encodeChannel(numericOf(format, i), color[i], shift % 32, bits);
    }
  }
  return words;
}

uint32_t channelBitsInWord(const FormatInfo& format, VkColorComponentFlags channels,
                           uint32_t word) {
  if (hasSharedExponent(format)) return (channels & ~VK_COLOR_COMPONENT_A_BIT) != 0 ? ~0u : 0;
  uint32_t mask = 0;
  for (size_t i = 0; i < format.channels.size(); ++i) {
    const auto [bits, shift] = format.channels[i];
    const bool inWord = word >= shift / 32u && word * 32 < uint32_t{shift} + bits;
    if (!inWord || (channels >> i & 1) == 0) continue;
    mask |= lowBits(bits + format.paddingBits) << (shift - format.paddingBits) % 32;
  }
  return mask;
}

}  // namespace scoria::jit
