#include "rasterizer/history/stored_values.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "rasterizer/transfer/copy.h"

namespace scoria::raster {
namespace {

/// Half, 11-bit and 10-bit floats all have five exponent bits.
constexpr int kExponentBits = 5;
constexpr int kExponentBias = 15;

/// Without its sign.
double unpackSmallFloat(uint64_t bits, int mantissaBits) {
  constexpr int kHighestExponent = (1 << kExponentBits) - 1;
  const auto exponent = static_cast<int>(bits >> mantissaBits & kHighestExponent);
  const double fraction = std::ldexp(bits & ((1u << mantissaBits) - 1), -mantissaBits);
  if (exponent == kHighestExponent) return fraction == 0.0 ? INFINITY : NAN;
  return exponent == 0 ? std::ldexp(fraction, 1 - kExponentBias)
                       : std::ldexp(1.0 + fraction, exponent - kExponentBias);
}

// Vulkan "Shared Exponent to RGB".
std::vector<double> unpackSharedExponent(uint64_t word) {
  constexpr int kMantissaBits = 9;
  const int exponent = static_cast<int>(word >> 3 * kMantissaBits & ((1 << kExponentBits) - 1));
  std::vector<double> rgb;
  for (int i = 0; i < 3; ++i) {
    const uint64_t mantissa = word >> i * kMantissaBits & ((1 << kMantissaBits) - 1);
    rgb.push_back(std::ldexp(mantissa, exponent - kExponentBias - kMantissaBits));
  }
  return rgb;
}

double srgbToLinear(double value) {
  return value <= 0.04045 ? value / 12.92 : std::pow((value + 0.055) / 1.055, 2.4);
}

/// The channel is the low `bits` of `word`.
double unpackChannel(Numeric numeric, int bits, uint64_t word) {
  const int unusedBits = 64 - bits;
  const uint64_t field = word << unusedBits >> unusedBits;
  const auto asUnsigned = static_cast<double>(field);
  const auto asSigned = static_cast<double>(static_cast<int64_t>(word << unusedBits) >> unusedBits);
  switch (numeric) {
    case Numeric::Unorm: return asUnsigned / (std::ldexp(1.0, bits) - 1.0);
    case Numeric::Srgb: return srgbToLinear(asUnsigned / (std::ldexp(1.0, bits) - 1.0));
    case Numeric::Snorm: return std::max(asSigned / (std::ldexp(1.0, bits - 1) - 1.0), -1.0);
    case Numeric::Uint:
    case Numeric::Uscaled: return asUnsigned;
    case Numeric::Sint:
    case Numeric::Sscaled: return asSigned;
    case Numeric::Ufloat: return unpackSmallFloat(field, bits - kExponentBits);
    case Numeric::Sfloat: break;
  }
  if (bits == 64) return std::bit_cast<double>(field);
  if (bits == 32) return std::bit_cast<float>(static_cast<uint32_t>(field));
  return std::copysign(unpackSmallFloat(field, bits - kExponentBits - 1), asSigned);
}

}  // namespace

std::string nameOfPlane(uint32_t plane) {
  if (plane < kMaxColorAttachments) return "color" + std::to_string(plane);
  return plane == kDepthPlane ? "depth" : "stencil";
}

std::vector<double> unpackTexel(VkFormat format, const Texel& texel) {
  const auto words = std::bit_cast<std::array<uint64_t, 4>>(texel);
  if (format == VK_FORMAT_E5B9G9R9_UFLOAT_PACK32) return unpackSharedExponent(words[0]);
  const FormatInfo& info = formatInfo(format);
  std::vector<double> values;
  for (size_t i = 0; i < info.channels.size(); ++i) {
    const auto [bits, shift] = info.channels[i];
    if (bits == 0) continue;
    const bool isLinearAlpha = i == 3 && info.numeric == Numeric::Srgb;
    values.push_back(unpackChannel(isLinearAlpha ? Numeric::Unorm : info.numeric, bits,
                                   words[shift / 64] >> shift % 64));
  }
  return values;
}

NamedValue clearedValue(uint32_t plane, VkFormat format, const VkClearColorValue& value) {
  return {nameOfPlane(plane), unpackTexel(format, packTexel(format, value))};
}

void readPixel(uint32_t plane, const Surface& surface, VkOffset2D pixel, uint32_t slice,
               std::vector<NamedValues>& bySample) {
  // A copy reads any surface, even a sparse one.
  std::vector<Texel> texels(surface.samples);
  const Surface copy = {.base = texels[0].data(),
                        .format = surface.format,
                        .texelBytes = surface.texelBytes,
                        .width = 1,
                        .height = 1,
                        .slices = 1,
                        .samples = surface.samples,
                        .rowPitchBytes = sizeof(Texel),
                        .samplePitchBytes = sizeof(Texel),
                        .slicePitchBytes = sizeof(Texel) * surface.samples};
  copyTexels(nullptr, copy, {}, surface,
             {static_cast<uint32_t>(pixel.x), static_cast<uint32_t>(pixel.y), slice, 1, 1});
  bySample.resize(std::max(bySample.size(), texels.size()));
  for (size_t sample = 0; sample < texels.size(); ++sample) {
    bySample[sample].push_back({nameOfPlane(plane), unpackTexel(surface.format, texels[sample])});
  }
}

}  // namespace scoria::raster
