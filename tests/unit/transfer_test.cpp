#include <algorithm>
#include <bit>
#include <catch2/catch_test_macros.hpp>
#include <cstring>

#include "common/hash.h"
#include "rasterizer/transfer/copy.h"
#include "tests/unit/image.h"

namespace scoria::raster {
namespace {

using test::Image;
using test::Random;

constexpr std::array<uint32_t, 10> kTexelSizes = {1, 2, 3, 4, 6, 8, 12, 16, 24, 32};

Surface randomSurface(Random& random, uint32_t texelBytes, uint32_t samples, uint32_t size) {
  return {.texelBytes = texelBytes,
          .width = size / 2 + random.below(size),
          .height = size / 2 + random.below(size),
          .slices = 1 + random.below(3),
          .samples = samples,
          .tiled = random.below(2) == 0};
}

/// It often reaches past a surface of that size.
Box randomBox(Random& random, uint32_t size) {
  const uint32_t stride = random.below(2) == 0 ? 1 : kBlockSize;
  return {random.below(4) * stride,       random.below(4) * stride,       random.below(4) / 3,
          random.below(size_t{2} * size), random.below(size_t{2} * size), 1 + random.below(3)};
}

Image imageOf(Random& random, VkFormat format, uint32_t width, uint32_t height) {
  return {random, {nullptr, format, formatInfo(format).texelBytes, width, height, 1}};
}

/// The first row of what one block decodes to.
template <typename Value>
std::array<Value, 4> firstRow(VkFormat format, uint64_t low, uint64_t high = 0) {
  Random random(1);
  const std::array words = {low, high};
  Image block = imageOf(random, format, 1, 1);
  std::memcpy(block.bytes.data(), words.data(), block.content().size());
  const Image texels = imageOf(random, formatInfo(format).decodedFormat, 4, 1);
  decodeBlocks(nullptr, texels.surface, block.surface, {0, 0, 0, 1, 1});
  std::array<Value, 4> row{};
  REQUIRE(texels.content().size() == sizeof(row));
  std::memcpy(row.data(), texels.bytes.data(), sizeof(row));
  return row;
}

}  // namespace

TEST_CASE("Copies and fills change the texels of their box and nothing else", "[transfer]") {
  Workers workers(3);
  Random random(1);
  for (uint32_t round = 0; round < 600; ++round) {
    CAPTURE(round);
    // Some are large enough to be split among the workers.
    const uint32_t size = round % 31 == 0 ? 200 : 24;
    const uint32_t texelBytes = kTexelSizes[round % kTexelSizes.size()];
    const uint32_t samples = 1 + random.below(2);
    const Image source(random, randomSurface(random, texelBytes, samples, size));
    const Image target(random, randomSurface(random, texelBytes, samples, size));
    const Box from = randomBox(random, size);
    Box to = randomBox(random, size);

    const Texel texel = std::bit_cast<Texel>(
        round % 7 == 0 ? std::array<uint64_t, 4>{}
                       : std::array{random.word(), random.word(), random.word(), random.word()});
    const auto filled = target.with(to, [&](auto...) { return texel.data(); });
    fillTexels(&workers, target.surface, to, texel);
    REQUIRE((target.bytes == filled));

    to = {to.x, to.y, to.z, from.width, from.height, from.depth};
    const auto copied = target.with(to, [&](uint32_t x, uint32_t y, uint32_t z, uint32_t sample) {
      const Surface& held = source.surface;
      const bool inside =
          from.x + x < held.width && from.y + y < held.height && from.z + z < held.slices;
      return inside ? held.texel(from.x + x, from.y + y, from.z + z, sample) : nullptr;
    });
    const auto offset = std::bit_cast<VkOffset3D>(std::array{to.x, to.y, to.z});
    copyTexels(&workers, target.surface, offset, source.surface, from);
    REQUIRE((target.bytes == copied));
  }
}

TEST_CASE("Buffers of any size are copied and filled to their last byte", "[transfer]") {
  Workers workers(3);
  for (const size_t words : {0, 1, 49, 300'001}) {
    std::vector<uint32_t> filled(words + 1, 7);
    const auto bytes = std::as_writable_bytes(std::span(filled).first(words));
    fillWords(&workers, bytes, 0x01020304);
    CHECK(std::ranges::count(filled, 0x01020304) == std::ssize(filled) - 1);
    std::vector<uint32_t> copied(words + 1, 7);
    copyBytes(&workers, reinterpret_cast<std::byte*>(copied.data()), bytes.data(), bytes.size());
    CHECK((copied == filled));
  }
}

TEST_CASE("BC1 to BC4 interpolate between their endpoints", "[transfer][compressed]") {
  using Rgba = std::array<uint32_t, 4>;
  // The texels take indices 0, 1, 2, 3 in the colour blocks, and 0, 2, 6, 7 in the others.
  constexpr uint64_t kRedToBlue = 0xe4'001f'f800;
  constexpr uint64_t kBlackToRed = 0xe4'8000'0000;
  constexpr uint64_t kIndices = uint64_t{07620} << 16;
  CHECK(firstRow<uint32_t>(VK_FORMAT_BC1_RGB_UNORM_BLOCK, kRedToBlue) ==
        Rgba{0xff0000ff, 0xffff0000, 0xff5500aa, 0xffaa0055});
  CHECK(firstRow<uint32_t>(VK_FORMAT_BC1_RGB_UNORM_BLOCK, kBlackToRed) ==
        Rgba{0xff000000, 0xff000084, 0xff000042, 0xff000000});
  CHECK(firstRow<uint32_t>(VK_FORMAT_BC1_RGBA_UNORM_BLOCK, kBlackToRed)[3] == 0);
  CHECK(firstRow<uint32_t>(VK_FORMAT_BC2_UNORM_BLOCK, 0xf210, kBlackToRed) ==
        Rgba{0x00000000, 0x11000084, 0x2200002c, 0xff000058});
  CHECK(firstRow<uint32_t>(VK_FORMAT_BC3_UNORM_BLOCK, kIndices | 0x0070) ==
        Rgba{0x70000000, 0x60000000, 0x20000000, 0x10000000});
  CHECK(firstRow<uint16_t>(VK_FORMAT_BC4_UNORM_BLOCK, kIndices | 0xff00) ==
        std::array<uint16_t, 4>{0, 65535 / 5, 0, 65535});
  CHECK(firstRow<int16_t>(VK_FORMAT_BC4_SNORM_BLOCK, kIndices | 0x807f) ==
        std::array<int16_t, 4>{32767, 32767 * 5 / 7, -32767 * 3 / 7, -32767 * 5 / 7});
}

TEST_CASE("Signed EAC and illegal ASTC blocks give the specified values",
          "[transfer][compressed]") {
  // A base of -128 counts as -127. With no multiplier the first modifier, -3, is added as it is.
  CHECK(firstRow<int16_t>(VK_FORMAT_EAC_R11_SNORM_BLOCK, 0x80)[0] == -(1019 << 5 | 1019 >> 5));
  constexpr uint64_t kColor = 0x4000'3000'2000'1000;
  constexpr uint64_t kConstantBlock = 0xffff'ffff'ffff'fdfc;
  constexpr uint32_t kMagenta = 0xffff00ff;
  const auto astc = [](uint64_t header) {
    return firstRow<uint32_t>(VK_FORMAT_ASTC_4x4_SRGB_BLOCK, header, kColor)[0];
  };
  CHECK(astc(kConstantBlock) == 0x40302010);
  CHECK(astc(kConstantBlock | 0x200) == kMagenta);
  CHECK(astc(0) == kMagenta);
}

TEST_CASE("ASTC blocks that are not sRGB decode to half floats", "[transfer][compressed]") {
  // 190 / 65536 is 0.0029, or 1.484375 / 512. Then come 3 / 65536, 65534 / 65536 and 1.
  constexpr uint64_t kColor = 0xffff'fffe'0003'00be;
  constexpr uint64_t kHalves = 0x3c00'3bff'0300'19f0;
  CHECK(firstRow<uint64_t>(VK_FORMAT_ASTC_4x4_UNORM_BLOCK, 0xffff'ffff'ffff'fdfc, kColor)[0] ==
        kHalves);
}

// The digests are of what the reference decoders of the Khronos CTS make of the same blocks.
TEST_CASE("Random blocks decode exactly", "[transfer][compressed]") {
  const std::vector<std::pair<VkFormat, std::string>> digests = {
      {VK_FORMAT_BC4_UNORM_BLOCK, "1856969362e9a3255c7bf6ba2065b8f5"},
      {VK_FORMAT_BC5_UNORM_BLOCK, "ea7bd3d9af66911b1ce541ee8c762952"},
      {VK_FORMAT_BC6H_UFLOAT_BLOCK, "ce43f8a6097353ee5bc2a58732932f19"},
      {VK_FORMAT_BC6H_SFLOAT_BLOCK, "cadd1479160418a11daf72e4e8af7c8f"},
      {VK_FORMAT_BC7_UNORM_BLOCK, "f1b2fe8f3c33ed6aeef5dfa8170ebdca"},
      {VK_FORMAT_EAC_R11_UNORM_BLOCK, "905eed2b6c9c3d43dc66be64517788f6"},
      {VK_FORMAT_EAC_R11G11_UNORM_BLOCK, "7a7f28749f9a4d3033a3011d7a136894"},
      {VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK, "e6f611f8fa8e7fff0b9667ca71ed209b"},
      {VK_FORMAT_ETC2_R8G8B8A1_UNORM_BLOCK, "000574c8f43e6c3e0c5f201997474006"},
      {VK_FORMAT_ETC2_R8G8B8A8_UNORM_BLOCK, "9c54de57707888c2380f478474666970"},
      {VK_FORMAT_ASTC_4x4_SRGB_BLOCK, "630669a750f9a00c6c581e5defbc31d7"},
      {VK_FORMAT_ASTC_5x4_SRGB_BLOCK, "8943b99913d4d9f50d1df4377f9f3814"},
      {VK_FORMAT_ASTC_5x5_SRGB_BLOCK, "15dcd3f5aecbb38053b2603a1adb39fe"},
      {VK_FORMAT_ASTC_6x5_SRGB_BLOCK, "e4247e71ce61cc7caaa0dd9eced7535a"},
      {VK_FORMAT_ASTC_6x6_SRGB_BLOCK, "e26c03626e2fc2bf05da3db72a0a1209"},
      {VK_FORMAT_ASTC_8x5_SRGB_BLOCK, "84c026765e631ec8c599e82256f067ff"},
      {VK_FORMAT_ASTC_8x6_SRGB_BLOCK, "07afa6e13366b2a5fa10dc7eb7d10820"},
      {VK_FORMAT_ASTC_8x8_SRGB_BLOCK, "9ad2fc85bc7f485eab362582b6ca9dde"},
      {VK_FORMAT_ASTC_10x5_SRGB_BLOCK, "9bd7630458e8475bf3bbb4b086dccf95"},
      {VK_FORMAT_ASTC_10x6_SRGB_BLOCK, "7d76fb39d37af6fc61d5799f6455bf10"},
      {VK_FORMAT_ASTC_10x8_SRGB_BLOCK, "1a7b054cb5c0133684f46187c93e7e46"},
      {VK_FORMAT_ASTC_10x10_SRGB_BLOCK, "c0f7eb540aa7905fa82a1b9fbb99fa33"},
      {VK_FORMAT_ASTC_12x10_SRGB_BLOCK, "b98629bb14f4b059d9f381784fac7e4c"},
      {VK_FORMAT_ASTC_12x12_SRGB_BLOCK, "5226844378153b224ea17df575e69cc1"},
  };
  Workers workers(2);
  for (const auto& [format, digest] : digests) {
    const FormatInfo& info = formatInfo(format);
    CAPTURE(info.name);
    Random random(1);
    const Image blocks = imageOf(random, format, 128, 12);
    const Image texels =
        imageOf(random, info.decodedFormat, 128 * info.blockWidth, 12 * info.blockHeight);
    decodeBlocks(&workers, texels.surface, blocks.surface, {0, 0, 0, 128, 12});
    CHECK(hashBytes(texels.content()).hex() == digest);
  }
}

}  // namespace scoria::raster
