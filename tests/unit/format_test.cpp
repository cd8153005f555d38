// The table of formats, and packing a clear value into a texel.
#include <algorithm>
#include <bit>
#include <catch2/catch_test_macros.hpp>
#include <cfenv>
#include <cmath>

#include "common/format.h"
#include "tests/unit/support.h"

namespace scoria::test {
namespace {

uint64_t packed(VkFormat format, const VkClearColorValue& value) {
  return std::bit_cast<std::array<uint64_t, 4>>(packTexel(format, value))[0];
}

uint64_t packedFloats(VkFormat format, float r, float g = 0, float b = 0, float a = 0) {
  return packed(format, {.float32 = {r, g, b, a}});
}

/// What the bits of a positive float with five exponent bits stand for.
float smallFloatValue(uint32_t bits, int mantissaBits) {
  const int exponent = static_cast<int>(bits >> mantissaBits);
  const uint32_t significand = (bits & ((1 << mantissaBits) - 1)) | (exponent != 0) << mantissaBits;
  return std::ldexp(static_cast<float>(significand), std::max(exponent, 1) - 15 - mantissaBits);
}

TEST_CASE("The channels of every plain format lie apart within its texel", "[format]") {
  for (const FormatInfo& info : allFormats()) {
    CAPTURE(info.name);
    REQUIRE(&formatInfo(info.format) == &info);
    if (info.compression != Compression::None) {
      REQUIRE(formatInfo(info.decodedFormat).channels[0].bits == info.channels[0].bits);
      continue;
    }
    for (uint32_t i = 0; i < info.planeCount; ++i) {
      REQUIRE(formatInfo(info.planes[i].format).planeCount == 1);
      REQUIRE(formatInfo(info.planes[i].format).texelBytes != 0);
    }
    if (info.planeCount > 1) continue;
    std::vector<int> uses(size_t{8} * info.texelBytes);
    for (const auto [bits, shift] : info.channels) {
      for (int bit = shift; bit < shift + bits; ++bit) ++uses.at(bit);
    }
    REQUIRE(std::ranges::max(uses) == 1);
  }
  CHECK(formatInfo(VK_FORMAT_PVRTC1_2BPP_UNORM_BLOCK_IMG).format == VK_FORMAT_UNDEFINED);
  CHECK(formatInfo(VK_FORMAT_MAX_ENUM).format == VK_FORMAT_UNDEFINED);
  CHECK(formatInfo(VK_FORMAT_D24_UNORM_S8_UINT).planes[0].format == VK_FORMAT_X8_D24_UNORM_PACK32);
}

TEST_CASE("Clear values land in the bits that the format's name gives", "[format]") {
  CHECK(packedFloats(VK_FORMAT_B8G8R8A8_UNORM, 1, 0.2f, 0, 0.4f) == 0x66ff3300);
  CHECK(packedFloats(VK_FORMAT_R5G6B5_UNORM_PACK16, 1, 0, 0) == 0xf800);
  CHECK(packedFloats(VK_FORMAT_A2B10G10R10_UNORM_PACK32, 1, 0, 0, 1) == 0xc00003ff);
  CHECK(packedFloats(VK_FORMAT_R10X6G10X6_UNORM_2PACK16, 0, 1) == 0xffc00000);
  CHECK(packedFloats(VK_FORMAT_A8_UNORM, 0, 0, 0, 1) == 0xff);
  CHECK(packedFloats(VK_FORMAT_X8_D24_UNORM_PACK32, 1) == 0xffffff);
  CHECK(packedFloats(VK_FORMAT_R8G8B8A8_SNORM, -2, 2, NAN, -1) == 0x81007f81);
  CHECK(packedFloats(VK_FORMAT_R8G8B8A8_SRGB, 0.5f, 0.001f, 1, 0.2f) == 0x33ff03bc);
  CHECK(packedFloats(VK_FORMAT_R16G16B16_SFLOAT, -2, 1e9f, -0.0f) == 0x8000'7c00'c000);
  CHECK(packedFloats(VK_FORMAT_B10G11R11_UFLOAT_PACK32, 1e9f, -1, INFINITY) == 0xf80007bf);
  CHECK(packedFloats(VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, 1, 0.5f, 0) == (16u << 27 | 128 << 9 | 256));
  CHECK(packedFloats(VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, 0.9999f) == (16u << 27 | 256));
  CHECK(packedFloats(VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, 0) == 0);
  CHECK(packed(VK_FORMAT_R8G8_SINT, {.int32 = {-2, 3}}) == 0x03fe);
  CHECK(packed(VK_FORMAT_R64_UINT, {.uint32 = {1, 2}}) == 0x2'0000'0001);
}

TEST_CASE("Small floats round to nearest even in any rounding mode", "[format]") {
  for (const int mode : {FE_UPWARD, FE_TOWARDZERO, FE_TONEAREST}) {
    std::fesetround(mode);
    uint32_t wrong = 0;
    for (const auto& [format, mantissaBits] :
         {std::pair{VK_FORMAT_R16_SFLOAT, 10}, {VK_FORMAT_B10G11R11_UFLOAT_PACK32, 6}}) {
      for (uint32_t bits = 0; bits + 1 < 31u << mantissaBits; ++bits) {
        const float low = smallFloatValue(bits, mantissaBits);
        const float middle = (low + smallFloatValue(bits + 1, mantissaBits)) / 2;
        wrong += packedFloats(format, low) != bits;
        wrong += packedFloats(format, middle) != bits + bits % 2;
        wrong += packedFloats(format, std::nextafter(middle, 0.0f)) != bits;
        wrong += packedFloats(format, std::nextafter(middle, INFINITY)) != bits + 1;
      }
    }
    CHECK(wrong == 0);
  }
}

TEST_CASE("A format is sRGB exactly if its name says so", "[format]") {
  for (const FormatInfo& format : allFormats()) {
    CAPTURE(format.name);
    CHECK((format.numeric == Numeric::Srgb) ==
          (std::string(format.name).find("SRGB") != std::string::npos));
  }
}

}  // namespace
}  // namespace scoria::test
