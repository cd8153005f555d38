// Texel formats, vertex fetch, colour output, blits and resolves, against plain arithmetic.
#include <bit>
#include <catch2/catch_test_macros.hpp>
#include <cmath>
#include <numeric>
#include <set>

#include "rasterizer/transfer/blit.h"
#include "spirv_jit/routines/color_output.h"
#include "spirv_jit/routines/texel_format.h"
#include "spirv_jit/routines/vertex_fetch.h"
#include "tests/unit/image.h"
#include "tests/unit/lanes.h"

namespace scoria::jit {
namespace {

using ir::Value;
using ir::Values;
using test::Image;
using test::LaneFunction;
using test::Lanes;
using test::Random;

LaneFunction encoder(const FormatInfo& format) {
  return {"test_encode", format.format, [&](ir::Builder& builder, const Values& in, Value) {
            Color color;
            for (size_t i = 0; i < 4; ++i) color[i] = bitcast(channelType(format), in[i]);
            return encodeTexel(builder, format, color);
          }};
}

LaneFunction decoder(const FormatInfo& format) {
  return {"test_decode", format.format, [&](ir::Builder& builder, const Values& in, Value) {
            const Color color = decodeTexel(
                builder, format, {asBits(in[0]), asBits(in[1]), asBits(in[2]), asBits(in[3])});
            return Values(color.begin(), color.end());
          }};
}

/// One colour format for each way of coding a red channel.
std::vector<const FormatInfo*> distinctFormats() {
  std::vector<const FormatInfo*> formats;
  std::set<std::pair<Numeric, uint32_t>> seen;
  for (auto format = allFormats().rbegin(); format != allFormats().rend(); ++format) {
    const bool isPlain = format->blockWidth == 1 && format->planeCount == 1;
    const uint32_t bits = format->channels[0].bits;
    if (isPlain && bits < 64 && seen.emplace(format->numeric, bits).second)
      formats.push_back(&*format);
  }
  return formats;
}

bool sameTexel(const FormatInfo& format, const Lanes& words, uint32_t lane, const Texel& texel) {
  const auto wanted = std::bit_cast<std::array<uint32_t, 8>>(texel);
  for (uint32_t i = 0; i < wordsIn(format.texelBytes); ++i) {
    if (std::bit_cast<uint32_t>(words[i][lane]) != wanted[i]) return false;
  }
  return true;
}

TEST_CASE("Texels decode to values that encode to the same texels") {
  Random random(3);
  for (const FormatInfo* format : distinctFormats()) {
    const LaneFunction encode = encoder(*format);
    const LaneFunction decode = decoder(*format);
    int wrong = 0;
    for (int round = 0; round < 100; ++round) {
      // Clear values are packed by separate code, in doubles.
      Lanes words{};
      std::array<Texel, kLanes> texels{};
      for (uint32_t lane = 0; lane < kLanes; ++lane) {
        VkClearColorValue value{};
        for (size_t i = 0; i < 4; ++i) {
          value.float32[i] =
              std::ldexp(random.between(-1, 1), static_cast<int>(random.below(20)) - 10);
          if (format->isInteger()) value.uint32[i] = static_cast<uint32_t>(random.word());
        }
        texels[lane] = packTexel(format->format, value);
        for (size_t i = 0; i < 4; ++i) std::memcpy(&words[i][lane], &texels[lane][4 * i], 4);
      }
      const Lanes colors = decode(words);
      const Lanes again = encode(colors);
      for (uint32_t lane = 0; lane < kLanes; ++lane) {
        const std::array color = {colors[0][lane], colors[1][lane], colors[2][lane],
                                  colors[3][lane]};
        const Texel packed = packTexel(format->format, std::bit_cast<VkClearColorValue>(color));
        wrong += packed != texels[lane] || !sameTexel(*format, again, lane, texels[lane]);
      }
    }
    CAPTURE(format->name);
    CHECK(wrong == 0);
  }
}

TEST_CASE("Every sRGB code is near the curve, and survives a round trip") {
  const FormatInfo& format = formatInfo(VK_FORMAT_R8_SRGB);
  const LaneFunction encode = encoder(format);
  const LaneFunction decode = decoder(format);
  for (uint32_t code = 0; code < 256; ++code) {
    const double x = code / 255.0;
    const double exact = x <= 0.04045 ? x / 12.92 : std::pow((x + 0.055) / 1.055, 2.4);
    const Lanes linear = decode({{{std::bit_cast<float>(code)}}});
    CHECK(std::abs(linear[0][0] - exact) <= 7e-3 * exact);
    CHECK(std::bit_cast<uint32_t>(encode(linear)[0][0]) == code);
  }
}

TEST_CASE("Small floats round to even, and finite ones stay finite") {
  const LaneFunction encode = encoder(formatInfo(VK_FORMAT_B10G11R11_UFLOAT_PACK32));
  const Lanes words = encode({{{1 + 1.0f / 128, 1 + 3.0f / 128, -1, 1e9f, INFINITY, 0x1p-20f}}});
  const std::array<uint32_t, 6> wanted = {15 << 6, 15 << 6 | 2, 0, 30 << 6 | 63, 31 << 6, 1};
  for (size_t i = 0; i < wanted.size(); ++i)
    CHECK(std::bit_cast<uint32_t>(words[0][i]) == wanted[i]);
}

TEST_CASE("An attribute that is not whole in its buffer reads as zero") {
  std::array<int16_t, 64> data{};
  std::iota(data.begin(), data.end(), 1);
  const std::array<uint32_t, kLanes> elements = {0, 2, 3, 0x2000'0000, ~0u};
  Lanes out{};
  const VertexFetch fetch = {.base = reinterpret_cast<const std::byte*>(data.data()),
                             .sizeBytes = 3 * 8 + 5,
                             .strideBytes = 8,
                             .elements = elements.data(),
                             .groupCount = 1,
                             .outputs = reinterpret_cast<std::byte*>(&out)};
  vertexFetchRoutine({.format = VK_FORMAT_R16G16B16_SSCALED})(&fetch);
  const auto attribute = [&](size_t i) {
    return std::array{out[0][i], out[1][i], out[2][i], out[3][i]};
  };
  CHECK(attribute(0) == std::array{1.0f, 2.0f, 3.0f, 1.0f});
  CHECK(attribute(1) == std::array{9.0f, 10.0f, 11.0f, 1.0f});
  for (const size_t i : {2, 3, 4}) CHECK(attribute(i) == std::array{0.0f, 0.0f, 0.0f, 1.0f});
}

/// Channel `index` of a format whose channels are all 8 or all 16 bits of unorm.
double unormAt(const Surface& surface, const std::byte* texel, uint32_t index) {
  const uint32_t bytes = formatInfo(surface.format).channels[0].bits / 8;
  uint32_t code = 0;
  std::memcpy(&code, texel + size_t{index} * bytes, bytes);
  return code / (bytes == 1 ? 255.0 : 65535.0);
}

Surface surfaceOf(VkFormat format, uint32_t width, uint32_t height, bool tiled,
                  uint32_t samples = 1) {
  return {.format = format,
          .texelBytes = formatInfo(format).texelBytes,
          .width = width,
          .height = height,
          .slices = 1,
          .samples = samples,
          .tiled = tiled};
}

constexpr std::array kUnormFormats = {VK_FORMAT_R8_UNORM, VK_FORMAT_R8G8B8_UNORM,
                                      VK_FORMAT_R8G8_UNORM, VK_FORMAT_R8G8B8A8_UNORM,
                                      VK_FORMAT_R16G16B16A16_UNORM};

/// The channels of any sample that lie over `tolerance` from `wanted(x, y, sample, channel)`.
int countWrong(const Surface& surface, double tolerance,
               const std::function<double(uint32_t, uint32_t, uint32_t, uint32_t)>& wanted) {
  const uint32_t channels = surface.texelBytes * 8 / formatInfo(surface.format).channels[0].bits;
  int wrong = 0;
  for (uint32_t i = 0; i < surface.width * surface.height * surface.samples * channels; ++i) {
    const uint32_t x = i / channels % surface.width;
    const uint32_t y = i / channels / surface.width % surface.height;
    const uint32_t sample = i / channels / surface.width / surface.height;
    const double held = unormAt(surface, surface.texel(x, y, 0, sample), i % channels);
    wrong += std::abs(held - wanted(x, y, sample, i % channels)) > tolerance;
  }
  return wrong;
}

void checkBlending(Random& random, const Surface& surface, bool isBlock) {
  const Image target(random, surface);
  Image before = target;
  before.surface.base = before.bytes.data();
  Lanes colors{};
  for (auto& channel : colors)
    std::ranges::generate(channel, [&] { return random.between(-.2f, 1.2f); });
  FragmentPacket packet = {.positions = {4, 6, 4 | 2 << 16, 6 | 2 << 16}, .isBlock = isBlock};
  if (!isBlock) packet.positions = {2 | 6 << 16, 0, 6 | 2 << 16, 4 | 4 << 16};
  for (uint16_t& lanes : packet.coverage) lanes = random.below(1 << kLanes);

  const VkColorBlendEquationEXT over = {
      VK_BLEND_FACTOR_SRC_ALPHA, VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA, VK_BLEND_OP_ADD,
      VK_BLEND_FACTOR_ONE,       VK_BLEND_FACTOR_CONSTANT_ALPHA,      VK_BLEND_OP_SUBTRACT};
  const ColorOutput output = {.packets = &packet,
                              .count = 1,
                              .colors = reinterpret_cast<const std::byte*>(&colors),
                              .base = target.surface.base,
                              .rowPitchBytes = target.surface.rowPitchBytes,
                              .samplePitchBytes = target.surface.samplePitchBytes,
                              .blendConstants = {0, 0, 0, 0.25f}};
  colorOutputRoutine({.format = surface.format,
                      .tiled = surface.tiled,
                      .samples = surface.samples,
                      .writeMask = 0xf & ~VK_COLOR_COMPONENT_G_BIT,
                      .blend = 1,
                      .equation = over})(&output);

  const auto blended = [&](uint32_t x, uint32_t y, uint32_t sample, uint32_t channel) {
    const double old = unormAt(surface, before.surface.texel(x, y, 0, sample), channel);
    const auto quad = std::ranges::find(packet.positions, (x & ~1) | (y & ~1) << 16);
    const size_t lane = 4 * (quad - packet.positions.begin()) + laneInBlock(x & 1, y & 1);
    if (channel == 1 || (packet.coverage[sample] >> lane & 1) == 0) return old;
    const double alpha = std::clamp(colors[3][lane], 0.0f, 1.0f);
    if (channel == 3) return std::max(alpha - old / 4, 0.0);
    return std::clamp(colors[channel][lane], 0.0f, 1.0f) * alpha + old * (1 - alpha);
  };
  CHECK(countWrong(target.surface, 0.501 / 255, blended) == 0);
}

TEST_CASE("Blending changes the covered samples of the unmasked channels, and no others") {
  Random random(4);
  for (const VkFormat format : kUnormFormats) {
    for (const bool isBlock : {true, false}) {
      CAPTURE(format, isBlock);
      checkBlending(random, surfaceOf(format, 8, 8, true, 4), isBlock);
      checkBlending(random, surfaceOf(format, 8, 8, false), isBlock);
    }
  }
}

TEST_CASE("Hard mix takes colours that add up to 1 as such, though the target was rounded") {
  Random random(6);
  Image target(random, surfaceOf(VK_FORMAT_R8G8B8A8_UNORM, 4, 4, true));
  // Seven eighths rounds down to 223.
  std::ranges::fill(target.bytes, std::byte{223});
  for (size_t alpha = 3; alpha < 64; alpha += 4) target.surface.base[alpha] = std::byte{255};
  Lanes colors{};
  colors[0].fill(1.0f / 8);
  colors[1].fill(1.0f / 8 - 1.0f / 255);
  colors[3].fill(1);
  const FragmentPacket packet = {.positions = {0, 2, 2 << 16, 2 | 2 << 16}, .coverage = {0xffff}};
  const ColorOutput output = {.packets = &packet,
                              .count = 1,
                              .colors = reinterpret_cast<const std::byte*>(&colors),
                              .base = target.surface.base,
                              .rowPitchBytes = target.surface.rowPitchBytes};
  colorOutputRoutine({.format = VK_FORMAT_R8G8B8A8_UNORM,
                      .blend = 1,
                      .equation = {.colorBlendOp = VK_BLEND_OP_HARDMIX_EXT}})(&output);
  const auto mixed = [](uint32_t, uint32_t, uint32_t, uint32_t channel) {
    return channel == 0 || channel == 3 ? 1.0 : 0.0;
  };
  CHECK(countWrong(target.surface, 0, mixed) == 0);
}

TEST_CASE("A linear blit filters its source, whether or not it halves it") {
  Random random(5);
  raster::Workers workers(2);
  for (const VkFormat format : kUnormFormats) {
    for (const auto& [size, isTiled] :
         {std::pair{11u, true}, {11u, false}, {8u, true}, {45u, false}}) {
      const Image source(random, surfaceOf(format, 22, 22, isTiled));
      const Image target(random, surfaceOf(format, size, size, size != 8));
      const auto side = static_cast<int32_t>(size);
      raster::blit(workers, {source.surface,
                             target.surface,
                             {{{0, 0, 0}, {22, 22, 1}}},
                             {{{0, 0, 0}, {side, side, 1}}},
                             VK_FILTER_LINEAR});
      const auto filtered = [&](uint32_t x, uint32_t y, uint32_t, uint32_t channel) {
        const auto centre = [&](uint32_t i) {
          return std::clamp((i + .5) * 22 / size - .5, 0., 21.);
        };
        const auto texel = [&](double i, double j) {
          const auto* bytes =
              source.surface.texel(static_cast<uint32_t>(i), static_cast<uint32_t>(j));
          return unormAt(source.surface, bytes, channel);
        };
        const double u = centre(x);
        const double v = centre(y);
        const auto row = [&](double j) {
          return std::lerp(texel(u, j), texel(std::ceil(u), j), u - std::floor(u));
        };
        return std::lerp(row(v), row(std::ceil(v)), v - std::floor(v));
      };
      CAPTURE(format, size);
      CHECK(countWrong(target.surface, 1.5 / 255, filtered) == 0);
    }
  }
}

TEST_CASE("A resolve reduces the samples of its box, and leaves the rest") {
  Random random(6);
  for (const VkFormat format : {VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_D16_UNORM}) {
    for (const uint32_t left : {1, 2}) {
      const bool isDepth = format == VK_FORMAT_D16_UNORM;
      const Image source(random, surfaceOf(format, 16, 12, true, 4));
      const Image target(random, surfaceOf(format, 16, 12, true));
      Image before = target;
      before.surface.base = before.bytes.data();
      raster::resolve(nullptr, target.surface, {5, 2, 0}, source.surface, {left, 2, 0, 9, 7},
                      isDepth ? VK_RESOLVE_MODE_MAX_BIT : VK_RESOLVE_MODE_AVERAGE_BIT);
      const auto reduced = [&](uint32_t x, uint32_t y, uint32_t, uint32_t channel) {
        if (x - 5 >= 9 || y - 2 >= 7)
          return unormAt(before.surface, before.surface.texel(x, y), channel);
        double total = 0;
        for (uint32_t i = 0; i < 4; ++i) {
          const double value =
              unormAt(source.surface, source.surface.texel(x - 5 + left, y, 0, i), channel);
          total = isDepth ? std::max(total, value) : total + value / 4;
        }
        return total;
      };
      CAPTURE(format, left);
      CHECK(countWrong(target.surface, isDepth ? 0 : 0.501 / 255, reduced) == 0);
    }
  }
}

}  // namespace
}  // namespace scoria::jit
