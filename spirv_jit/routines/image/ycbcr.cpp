#include "spirv_jit/routines/image/ycbcr.h"

#include <cmath>

#include "spirv_jit/routines/image/routine.h"

namespace scoria::jit {
namespace {

using namespace ir;

constexpr size_t kCr = 0;
constexpr size_t kLuma = 1;
constexpr size_t kCb = 2;

/// The depth of the channel that the swizzle brings here. A constant counts as eight bits.
int bitsOf(const FormatInfo& format, VkComponentSwizzle swizzle) {
  const auto channel = static_cast<size_t>(swizzle - VK_COMPONENT_SWIZZLE_R);
  const int bits = channel < format.channels.size() ? format.channels[channel].bits : 0;
  return bits != 0 ? bits : 8;
}

Value expandRange(VkSamplerYcbcrRange range, bool isLuma, int bits, Value x) {
  const double largest = std::ldexp(1.0, bits) - 1.0;
  const double unit = std::ldexp(1.0, bits - 8);
  if (range == VK_SAMPLER_YCBCR_RANGE_ITU_FULL) return isLuma ? x : x - 128 * unit / largest;
  return fma(x, largest, (isLuma ? -16 : -128) * unit) / ((isLuma ? 219 : 224) * unit);
}

/// The shares of red and blue in luma, from the Khronos Data Format Specification.
std::array<double, 2> lumaShares(VkSamplerYcbcrModelConversion model) {
  if (model == VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_601) return {0.299, 0.114};
  if (model == VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_709) return {0.2126, 0.0722};
  return {0.2627, 0.0593};
}

}  // namespace

Color convertYcbcr(Builder& builder, const SamplerState::Ycbcr& conversion,
                   const FormatInfo& format, const Color& sampled) {
  Color color = swizzleColor(builder, sampled, conversion.swizzle);
  if (conversion.model == VK_SAMPLER_YCBCR_MODEL_CONVERSION_RGB_IDENTITY) return color;
  for (const size_t i : {kCr, kLuma, kCb}) {
    const int bits = bitsOf(format, conversion.swizzle[i]);
    color[i] = expandRange(conversion.range, i == kLuma, bits, color[i]);
  }
  if (conversion.model == VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_IDENTITY) return color;

  const auto [red, blue] = lumaShares(conversion.model);
  const double green = 1.0 - red - blue;
  const double redFromCr = 2.0 - 2.0 * red;
  const double blueFromCb = 2.0 - 2.0 * blue;
  return {fma(color[kCr], redFromCr, color[kLuma]),
          fma(color[kCr], -redFromCr * red / green,
              fma(color[kCb], -blueFromCb * blue / green, color[kLuma])),
          fma(color[kCb], blueFromCb, color[kLuma]), color[kAlpha]};
}

}  // namespace scoria::jit
