// ASTC's LDR profile, decoded to eight bits: Khronos Data Format Specification, "ASTC Compressed
// Texture Image Formats", whose section titles the comments quote.
#include <algorithm>
#include <optional>

#include "common/compressed/astc_sequence.h"
#include "common/compressed/codecs.h"

namespace scoria::codecs {
namespace {

constexpr Color kErrorColor = {255, 0, 255, 255};
constexpr Color kWideErrorColor = {0xffff, 0, 0xffff, 0xffff};
constexpr uint32_t kMaxPartitions = 4;
constexpr uint32_t kMaxWeights = 64;
constexpr uint32_t kMaxColorValues = 18;

struct WeightGrid {
  int width = 0;
  int height = 0;
  int planes = 1;
  int range = 0;

  uint32_t count() const { return width * height * planes; }
  uint32_t bits() const { return kAstcRanges[range].sequenceBits(count()); }
};

// "Block Mode". Gives nothing for a reserved one.
std::optional<WeightGrid> readBlockMode(int mode) {
  const bool compact = bitsOf(mode, 1, 0) != 0;
  const int rangeCode =
      (compact ? bitsOf(mode, 1, 0) : bitsOf(mode, 3, 2)) << 1 | bitsOf(mode, 4, 4);
  if (rangeCode < 2) return std::nullopt;
  const auto grid = [&](int width, int height) {
    return WeightGrid{width, height, 1 + bitsOf(mode, 10, 10),
                      rangeCode - 2 + 6 * bitsOf(mode, 9, 9)};
  };
  const int a = bitsOf(mode, 6, 5);
  const int b = bitsOf(mode, 8, 7);
  if (compact) {
    switch (bitsOf(mode, 3, 2)) {
      case 0: return grid(b + 4, a + 2);
      case 1: return grid(b + 8, a + 2);
      case 2: return grid(a + 2, b + 8);
      default: return b < 2 ? grid(a + 2, b + 6) : grid(b, a + 2);
    }
  }
  if (b == 0) return grid(12, a + 2);
  if (b == 1) return grid(a + 2, 12);
  if (b == 2) return WeightGrid{a + 6, bitsOf(mode, 10, 9) + 6, 1, rangeCode - 2};
  if (a >= 2) return std::nullopt;
  return a == 0 ? grid(6, 10) : grid(10, 6);
}

/// All of a block but its weights and colour values.
struct Configuration {
  WeightGrid grid;
  uint32_t partitions = 1;
  uint32_t partitionSeed = 0;
  std::array<int, kMaxPartitions> endpointModes{};
  /// The channel that takes its weights from the second plane.
  int secondPlaneChannel = 0;
  /// The colour values lie between these bits.
  int colorBegin = 0;
  int colorEnd = 0;
};

uint32_t valuesOfEndpointMode(int mode) { return 2 * (mode / 4 + 1); }

// "Color Endpoint Mode". What does not fit in the header lies just below the weights.
void readEndpointModes(const BitReader& block, Configuration& config) {
  const bool single = config.partitions == 1;
  config.colorBegin = single ? 17 : 29;
  const int selector = single ? 0 : block.part(23, 2).read(2);
  if (selector == 0) return config.endpointModes.fill(block.part(config.colorBegin - 4, 4).read(4));

  const auto extraBits = static_cast<int>(3 * config.partitions - 4);
  config.colorEnd -= extraBits;
  BitReader modes(block.part(25, 4).read(4) | block.part(config.colorEnd, 8).read(extraBits) << 4);
  const auto used = std::span(config.endpointModes).first(config.partitions);
  for (int& mode : used) mode = 4 * (selector - 1 + modes.read(1));
  for (int& mode : used) mode += modes.read(2);
}

// Gives nothing for most of the "Illegal Encodings".
std::optional<Configuration> readConfiguration(const BitReader& block, const FormatInfo& format) {
  BitReader header = block;
  const std::optional<WeightGrid> grid = readBlockMode(header.read(11));
  if (!grid || grid->width > format.blockWidth || grid->height > format.blockHeight ||
      grid->count() > kMaxWeights || grid->bits() < 24 || grid->bits() > 96) {
    return std::nullopt;
  }
  Configuration config{.grid = *grid, .colorEnd = static_cast<int>(128 - grid->bits())};
  config.partitions = header.read(2) + 1;
  config.partitionSeed = header.read(10);
  readEndpointModes(block, config);
  if (grid->planes == 2) {
    if (config.partitions == kMaxPartitions) return std::nullopt;
    config.colorEnd -= 2;
    config.secondPlaneChannel = block.part(config.colorEnd, 2).read(2);
  }
  return config;
}

struct Endpoints {
  Color from;
  Color to;
};

/// Endpoints that are stored in falling order have their red and green moved half way to blue.
Endpoints contractBlueIf(bool falling, Color first, Color second) {
  if (!falling) return {clampToByte(first), clampToByte(second)};
  const auto contract = [](Color c) {
    return clampToByte(Color{(c[0] + c[2]) >> 1, (c[1] + c[2]) >> 1, c[2], c[3]});
  };
  return {contract(second), contract(first)};
}

int sumOfRgb(Color color) { return color[0] + color[1] + color[2]; }

// "LDR Endpoint Decoding". `v` has eight values, of which the mode uses the first few.
Endpoints decodeEndpoints(int mode, const uint8_t* v) {
  const bool hasAlpha = mode == 4 || mode == 5 || mode >= 12;
  const Color opaque = {0, 0, 0, hasAlpha ? 0 : 255};
  const Color even = mode < 8 ? Color{v[0], v[0], v[0], v[2]} : Color{v[0], v[2], v[4], v[6]};
  const Color odd = mode < 8 ? Color{v[1], v[1], v[1], v[3]} : Color{v[1], v[3], v[5], v[7]};
  switch (mode) {
    case 0:
    case 4: return {even | opaque, odd | opaque};
    case 8:
    case 12: return contractBlueIf(sumOfRgb(odd) < sumOfRgb(even), even | opaque, odd | opaque);
    case 1: {
      const Color base = even >> 2 | (odd & 0xc0);
      return {base | opaque, clampToByte(base + (odd & 0x3f)) | opaque};
    }
    case 5:
    case 9:
    case 13: {
      const Color base = even >> 1 | (odd & 0x80) | opaque;
      const Color offset = ((odd >> 1 & 0x1f) - (odd >> 1 & 0x20)) & (opaque == 0);
      return contractBlueIf(mode != 5 && sumOfRgb(offset) < 0, base, base + offset);
    }
    case 6:
    case 10: {
      const Color color = {v[0], v[1], v[2], mode == 10 ? v[5] : 255};
      Color scaled = color * int{v[3]} >> 8;
      scaled[3] = mode == 10 ? v[4] : 255;
      return {scaled, color};
    }
    default: return {kErrorColor, kErrorColor};
  }
}

using Palette = std::array<Endpoints, kMaxPartitions>;

// "Data Size Determination": colours take the largest range that fits. The endpoints are widened to
// 16 bits, as "Weight Application" has it.
std::optional<Palette> readPalette(const BitReader& block, const Configuration& config, bool srgb) {
  const auto modes = std::span(config.endpointModes).first(config.partitions);
  uint32_t count = 0;
  for (const int mode : modes) count += valuesOfEndpointMode(mode);
  if (count > kMaxColorValues) return std::nullopt;
  uint32_t range = kAstcRanges.size() - 1;
  while (static_cast<int>(kAstcRanges[range].sequenceBits(count)) >
         config.colorEnd - config.colorBegin) {
    if (range-- == kFirstAstcColorRange) return std::nullopt;
  }
  std::array<uint8_t, kMaxColorValues + 8> values{};
  readAstcColors(block.part(config.colorBegin, 127), range, std::span(values).first(count));

  Palette palette{};
  const uint8_t* next = values.data();
  for (size_t i = 0; i < modes.size(); next += valuesOfEndpointMode(modes[i++])) {
    const auto [from, to] = decodeEndpoints(modes[i], next);
    palette[i] =
        srgb ? Endpoints{from << 8 | 0x80, to << 8 | 0x80} : Endpoints{from * 257, to * 257};
  }
  return palette;
}

uint64_t reverseBits(uint64_t word) {
  word = (word & 0x5555555555555555) << 1 | (word >> 1 & 0x5555555555555555);
  word = (word & 0x3333333333333333) << 2 | (word >> 2 & 0x3333333333333333);
  word = (word & 0x0f0f0f0f0f0f0f0f) << 4 | (word >> 4 & 0x0f0f0f0f0f0f0f0f);
  return __builtin_bswap64(word);
}

// "Weight Infill".
class Weights {
 public:
  Weights(const std::byte* block, const WeightGrid& grid, const FormatInfo& format)
      : planes_(grid.planes),
        pitch_(grid.width * grid.planes),
        scaleX_(scale(format.blockWidth, grid.width)),
        scaleY_(scale(format.blockHeight, grid.height)) {
    // Weights grow down from the top of the block.
    const BitReader reversed(BitReader::Bits{reverseBits(load64(block))} << 64 |
                             reverseBits(load64(block + 8)));
    readAstcWeights(reversed, grid.range, std::span(grid_).first(grid.count()));
  }

  int at(uint32_t x, uint32_t y, uint32_t plane) const {
    const uint32_t gridX = (x * scaleX_ + 32) >> 6;
    const uint32_t gridY = (y * scaleY_ + 32) >> 6;
    const uint32_t right = gridX % 16;
    const uint32_t down = gridY % 16;
    const uint32_t both = (right * down + 8) >> 4;
    const uint8_t* corner = &grid_[gridY / 16 * pitch_ + gridX / 16 * planes_ + plane];
    const uint32_t sum = corner[0] * (16 - right - down + both) + corner[planes_] * (right - both) +
                         corner[pitch_] * (down - both) + corner[pitch_ + planes_] * both;
    return static_cast<int>((sum + 8) >> 4);
  }

 private:
  static uint32_t scale(int texels, int weights) {
    return (1024 + texels / 2) / (texels - 1) * (weights - 1);
  }

  uint32_t planes_;
  uint32_t pitch_;
  uint32_t scaleX_;
  uint32_t scaleY_;
  /// The last texels read a row past the weights, and give it no share.
  std::array<uint8_t, kMaxWeights + 32> grid_{};
};

// "Partition Pattern Generation": each partition has a sawtooth, and the highest at a texel wins.
class Partitioning {
 public:
  Partitioning(const Configuration& config, const FormatInfo& format) : count_(config.partitions) {
    const uint32_t seed = config.partitionSeed + (count_ - 1) * 1024;
    const uint32_t random = hash(seed);
    std::array<int, 2> shifts = {count_ == 3 ? 6 : 5, (seed & 2) != 0 ? 4 : 5};
    if ((seed & 1) != 0) std::swap(shifts[0], shifts[1]);
    const int scale = format.blockWidth * format.blockHeight < 31 ? 2 : 1;
    const auto square = [&](uint32_t nibble) {
      const int value = bitsOf(random, 4 * nibble + 3, 4 * nibble);
      return value * value;
    };
    for (uint32_t i = 0; i < count_; ++i) {
      slopeX_[i] = (square(2 * i) >> shifts[0]) * scale;
      slopeY_[i] = (square(2 * i + 1) >> shifts[1]) * scale;
      offset_[i] = bitsOf(random, 19 - 4 * i, 14 - 4 * i);
    }
  }

  uint32_t at(int x, int y) const {
    if (count_ == 1) return 0;
    const Color height = (slopeX_ * x + slopeY_ * y + offset_) & 0x3f;
    uint32_t highest = 0;
    for (uint32_t i = 1; i < count_; ++i) highest = height[i] > height[highest] ? i : highest;
    return highest;
  }

 private:
  static uint32_t hash(uint32_t p) {
    p ^= p >> 15;
    p -= p << 17;
    p += p << 7;
    p += p << 4;
    p ^= p >> 5;
    p += p << 16;
    p ^= p >> 7;
    p ^= p >> 3;
    p ^= p << 6;
    return p ^ p >> 17;
  }

  uint32_t count_;
  Color slopeX_{};
  Color slopeY_{};
  Color offset_{};
};

// "Void-Extent Blocks".
Color constantColor(const std::byte* block) {
  const uint64_t header = load64(block);
  const bool isLdr = bitsOf(header, 11, 9) == 0b110;
  const bool hasNoExtent = ~header >> 12 == 0;
  const bool extentIsSound = bitsOf(header, 24, 12) < bitsOf(header, 37, 25) &&
                             bitsOf(header, 50, 38) < bitsOf(header, 63, 51);
  if (!isLdr || (!hasNoExtent && !extentIsSound)) return kWideErrorColor;
  const uint64_t color = load64(block + 8);
  return Color{bitsOf(color, 15, 0), bitsOf(color, 31, 16), bitsOf(color, 47, 32),
               bitsOf(color, 63, 48)};
}

// "Weight Application": 65535 is 1, and any other value is divided by 65536 and rounded towards
// zero.
std::array<uint16_t, 4> toHalves(Color color) {
  using Floats [[gnu::vector_size(16)]] = float;
  using Halves [[gnu::vector_size(8)]] = uint16_t;
  // A half has 13 bits less of fraction than a float, and an exponent that is biased by 112 less.
  const Color normal =
      (std::bit_cast<Color>(__builtin_convertvector(color, Floats)) >> 13) - ((112 + 16) << 10);
  const Color finite = color < 4 ? color << 8 : normal;
  const Color halves = color == 0xffff ? Color{} + 0x3c00 : finite;
  return std::bit_cast<std::array<uint16_t, 4>>(__builtin_convertvector(halves, Halves));
}

// "Weight Application", for decode_rgb9e5: the largest channel sets the exponent, and all three are
// rounded towards zero. Here too 65535 is 1.
uint32_t toSharedExponent(Color color) {
  color[3] = 0;
  color = color == 0xffff ? Color{} + 0x1'0000 : color;
  const int exponent =
      std::bit_width(static_cast<uint32_t>(color[0] | color[1] | color[2] | 1)) - 1;
  const Color mantissas = color << (16 - exponent) >> 8;
  return static_cast<uint32_t>(exponent) << 27 | mantissas[2] << 18 | mantissas[1] << 9 |
         mantissas[0];
}

/// `narrow` makes a texel of a colour with 16 bits a channel.
template <typename Narrow>
void decodeBlock(const std::byte* block, const FormatInfo& format, const Rows& rows,
                 const Narrow& narrow) {
  const auto fill = [&](Color color) {
    rows.generate(format.blockWidth, format.blockHeight, [&](auto...) { return narrow(color); });
  };
  if (bitsOf(load64(block), 8, 0) == 0b111111100) return fill(constantColor(block));
  const BitReader bits(block);
  const std::optional<Configuration> config = readConfiguration(bits, format);
  if (!config) return fill(kWideErrorColor);
  const std::optional<Palette> palette =
      readPalette(bits, *config, format.numeric == Numeric::Srgb);
  if (!palette) return fill(kWideErrorColor);

  const Weights weights(block, config->grid, format);
  const Partitioning partitioning(*config, format);
  const Color inSecondPlane = Color{0, 1, 2, 3} == config->secondPlaneChannel;
  rows.generate(format.blockWidth, format.blockHeight, [&](uint32_t x, uint32_t y) {
    const auto& [from, to] = (*palette)[partitioning.at(static_cast<int>(x), static_cast<int>(y))];
    Color weight = Color{} + weights.at(x, y, 0);
    if (config->grid.planes == 2) weight += (weights.at(x, y, 1) - weight) & inSecondPlane;
    return narrow(interpolate(from, to, weight));
  });
}

}  // namespace

void decodeAstc(const std::byte* block, const FormatInfo& format, const Rows& rows) {
  switch (format.decodedFormat) {
    case VK_FORMAT_R16G16B16A16_SFLOAT: return decodeBlock(block, format, rows, toHalves);
    case VK_FORMAT_E5B9G9R9_UFLOAT_PACK32:
      return decodeBlock(block, format, rows, toSharedExponent);
    default: decodeBlock(block, format, rows, [](Color color) { return toRgba8(color >> 8); });
  }
}

}  // namespace scoria::codecs
