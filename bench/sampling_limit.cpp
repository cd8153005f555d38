// What AVX2 allows a sampler: a yardstick for the scene `post`, written by hand. It takes nine
// bilinear taps a pixel at 1080p on two threads, from several layouts of one texture. Each way
// takes any coordinates (here rotated and scaled), wraps them, and gives float channels.
//
// It prints a line for each way: the best time of a frame in ms, the frame's mean, and the name.
#include <immintrin.h>

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <thread>

#define INLINE [[gnu::always_inline]] inline

namespace {

using Floats = __m256;
using Ints = __m256i;

constexpr int kFrameWidth = 1920;
constexpr int kFrameHeight = 1080;
/// The texture is square and repeats.
constexpr int kSize = 1024;
constexpr int kRowPitchTexels = kSize + 16;
constexpr int kPairPitchTexels = kSize + 1;
/// Stands for the layout in 4x4 blocks where a pitch is asked for.
constexpr int kNoPitch = 0;

// These are globals so that every address is a constant, which leaves registers for the sampling.
alignas(64) uint32_t frame[kFrameWidth * kFrameHeight];
/// RGBA8, in rows of 4x4 blocks.
alignas(64) uint32_t blocks[kSize * kSize];
/// RGBA8 in rows. The first column and the first row are repeated after the last.
alignas(64) uint32_t rows[kRowPitchTexels * (kSize + 1)];
/// Each RGBA8 texel beside the one below it, which takes twice the memory.
alignas(64) uint64_t rowPairs[kPairPitchTexels * kSize];
/// As `rows`, in RGBA16F.
alignas(64) uint64_t halfRows[kRowPitchTexels * (kSize + 1)];

INLINE Floats floats(float x) { return _mm256_set1_ps(x); }
INLINE Ints ints(int x) { return _mm256_set1_epi32(x); }
INLINE Ints add(Ints a, Ints b) { return _mm256_add_epi32(a, b); }
INLINE Ints shiftLeft(Ints a, int bits) { return _mm256_slli_epi32(a, bits); }
INLINE Ints shiftRight(Ints a, int bits) { return _mm256_srli_epi32(a, bits); }

/// One lane of a vector that is in memory: a plain load, where an extraction would be a shuffle.
INLINE uint32_t lane(const Ints& vector, int index) {
  return reinterpret_cast<const uint32_t*>(&vector)[index];
}

struct Color {
  Floats channels[4];
};

/// The 2x2 texels under each of eight samples.
struct Footprint {
  /// Upper left, upper right, lower left, lower right. A layout with a pitch has only the first.
  Ints texelIndex[4];
  /// The weights of the right column and of the lower row, in 256ths.
  Ints xWeight;
  Ints yWeight;
};

template <int PitchTexels>
INLINE void locate(Floats u, Floats v, Footprint& footprint) {
  // Texels with 8 bits of fraction, less the half texel to the first centre.
  const Ints s = _mm256_cvtps_epi32(u * floats(kSize * 256) - floats(128));
  const Ints t = _mm256_cvtps_epi32(v * floats(kSize * 256) - floats(128));
  const Ints x = shiftRight(s, 8) & ints(kSize - 1);
  const Ints y = shiftRight(t, 8) & ints(kSize - 1);
  footprint.xWeight = s & ints(255);
  footprint.yWeight = t & ints(255);
  if constexpr (PitchTexels != kNoPitch) {
    footprint.texelIndex[0] = add(_mm256_madd_epi16(y, ints(PitchTexels)), x);
  } else {
    // The bits of an index, from the highest: y / 4, x / 4, y % 4, x % 4.
    const auto column = [](Ints i) { return shiftLeft(i & ints(kSize - 4), 2) | (i & ints(3)); };
    const auto row = [](Ints j) {
      return shiftLeft(j & ints(kSize - 4), 10) | shiftLeft(j & ints(3), 2);
    };
    const Ints left = column(x);
    const Ints right = column(add(x, ints(1)));
    const Ints upper = row(y);
    const Ints lower = row(add(y, ints(1)));
    footprint.texelIndex[0] = left | upper;
    footprint.texelIndex[1] = right | upper;
    footprint.texelIndex[2] = left | lower;
    footprint.texelIndex[3] = right | lower;
  }
}

/// Filters RGBA8 texels in 16 bits, two channels to a 32-bit lane. A channel has 7 bits of
/// fraction, so 255 is 0x7f80, and a weight has 15.
INLINE Color filter(Ints upperLeft, Ints upperRight, Ints lowerLeft, Ints lowerRight,
                    const Footprint& footprint) {
  const auto inBothHalves = [](Ints weight) {
    return shiftLeft(weight | shiftLeft(weight, 16), 7);
  };
  const Ints xWeight = inBothHalves(footprint.xWeight);
  const Ints yWeight = inBothHalves(footprint.yWeight);
  const auto mix = [](Ints a, Ints b, Ints weight) {
    return _mm256_add_epi16(a, _mm256_mulhrs_epi16(_mm256_sub_epi16(b, a), weight));
  };
  const auto bilinear = [&](auto twoChannels) {
    return mix(mix(twoChannels(upperLeft), twoChannels(upperRight), xWeight),
               mix(twoChannels(lowerLeft), twoChannels(lowerRight), xWeight), yWeight);
  };
  const Ints mask = ints(0x7f807f80);
  const Ints redBlue = bilinear([&](Ints texel) { return shiftLeft(texel, 7) & mask; });
  const Ints greenAlpha = bilinear([&](Ints texel) { return shiftRight(texel, 1) & mask; });
  const auto toFloat = [](Ints fixed) { return _mm256_cvtepi32_ps(fixed) * floats(1.f / 0x7f80); };
  return {toFloat(redBlue & ints(0xffff)), toFloat(greenAlpha & ints(0xffff)),
          toFloat(shiftRight(redBlue, 16)), toFloat(shiftRight(greenAlpha, 16))};
}

/// Transposes the 4x4 matrix in each 128-bit half.
INLINE void transpose(Floats (&matrix)[4]) {
  const Floats a = _mm256_unpacklo_ps(matrix[0], matrix[1]);
  const Floats b = _mm256_unpackhi_ps(matrix[0], matrix[1]);
  const Floats c = _mm256_unpacklo_ps(matrix[2], matrix[3]);
  const Floats d = _mm256_unpackhi_ps(matrix[2], matrix[3]);
  matrix[0] = _mm256_shuffle_ps(a, c, 0x44);
  matrix[1] = _mm256_shuffle_ps(a, c, 0xee);
  matrix[2] = _mm256_shuffle_ps(b, d, 0x44);
  matrix[3] = _mm256_shuffle_ps(b, d, 0xee);
}

INLINE Color fromBlocksByGathers(const Footprint& footprint) {
  const auto gather = [&](int corner) {
    return _mm256_i32gather_epi32(reinterpret_cast<const int*>(blocks),
                                  footprint.texelIndex[corner], 4);
  };
  return filter(gather(0), gather(1), gather(2), gather(3), footprint);
}

/// A gather made of eight broadcast loads and seven blends.
INLINE Ints loadEachLane(const Ints& texelIndex) {
  const auto one = [&](int n) {
    return _mm256_castps_si256(
        _mm256_broadcast_ss(reinterpret_cast<const float*>(blocks) + lane(texelIndex, n)));
  };
  const auto two = [&](int n) { return _mm256_blend_epi32(one(n), one(n + 1), 0b10101010); };
  const auto four = [&](int n) { return _mm256_blend_epi32(two(n), two(n + 2), 0b11001100); };
  return _mm256_blend_epi32(four(0), four(4), 0b11110000);
}

INLINE Color fromBlocksByLoads(const Footprint& footprint) {
  const auto load = [&](int corner) { return loadEachLane(footprint.texelIndex[corner]); };
  return filter(load(0), load(1), load(2), load(3), footprint);
}

/// A lane's left and right texels are one 8-byte load.
INLINE Color fromRows(const Footprint& footprint) {
  Ints left[2];
  Ints right[2];
  for (int row = 0; row < 2; ++row) {
    const auto one = [&](int n) {
      const uint32_t* texels = rows + row * kRowPitchTexels + lane(footprint.texelIndex[0], n);
      return _mm256_castpd_ps(_mm256_broadcast_sd(reinterpret_cast<const double*>(texels)));
    };
    const auto two = [&](int n) { return _mm256_blend_ps(one(n), one(n + 1), 0b11001100); };
    const Floats lanes0145 = _mm256_blend_ps(two(0), two(4), 0b11110000);
    const Floats lanes2367 = _mm256_blend_ps(two(2), two(6), 0b11110000);
    left[row] = _mm256_castps_si256(_mm256_shuffle_ps(lanes0145, lanes2367, 0x88));
    right[row] = _mm256_castps_si256(_mm256_shuffle_ps(lanes0145, lanes2367, 0xdd));
  }
  return filter(left[0], right[0], left[1], right[1], footprint);
}

/// A lane's whole footprint is one 16-byte load.
INLINE Color fromRowPairs(const Footprint& footprint) {
  const auto address = [&](int n) {
    return reinterpret_cast<const float*>(rowPairs + lane(footprint.texelIndex[0], n));
  };
  Floats texels[4];
  for (int n = 0; n < 4; ++n) texels[n] = _mm256_loadu2_m128(address(n + 4), address(n));
  transpose(texels);
  const auto corner = [&](int n) { return _mm256_castps_si256(texels[n]); };
  return filter(corner(0), corner(2), corner(1), corner(3), footprint);
}

/// Each lane filters its own four channels, and one transpose follows.
INLINE Color fromHalfRows(const Footprint& footprint) {
  Floats yWeights = _mm256_cvtepi32_ps(footprint.yWeight) * floats(1 / 256.f);
  // Forces the weights into memory, from where a broadcast costs no shuffle.
  asm("" : "+m"(yWeights));
  // A lane's left and right texels, filtered between the rows.
  const auto columns = [&](int n) {
    const uint64_t* texels = halfRows + lane(footprint.texelIndex[0], n);
    const auto load = [](const uint64_t* pair) {
      return _mm256_cvtph_ps(_mm_loadu_si128(reinterpret_cast<const __m128i*>(pair)));
    };
    const Floats upper = load(texels);
    const Floats lower = load(texels + kRowPitchTexels);
    const Floats weight = _mm256_broadcast_ss(reinterpret_cast<const float*>(&yWeights) + n);
    return upper + (lower - upper) * weight;
  };
  const Floats x = _mm256_cvtepi32_ps(footprint.xWeight) * floats(1 / 256.f);
  const Floats xWeights[]{_mm256_permute_ps(x, 0), _mm256_permute_ps(x, 0x55),
                          _mm256_permute_ps(x, 0xaa), _mm256_permute_ps(x, 0xff)};
  Color color;
  for (int n = 0; n < 4; ++n) {
    const Floats low = columns(n);
    const Floats high = columns(n + 4);
    const Floats left = _mm256_insertf128_ps(low, _mm256_castps256_ps128(high), 1);
    const Floats right = _mm256_permute2f128_ps(low, high, 0x31);
    color.channels[n] = left + (right - left) * xWeights[n];
  }
  transpose(color.channels);
  return color;
}

INLINE Ints packRgba8(const Color& color) {
  Ints packed{};
  for (int n = 0; n < 4; ++n) {
    const Floats clamped = _mm256_min_ps(_mm256_max_ps(color.channels[n], floats(0)), floats(1));
    packed |= shiftLeft(_mm256_cvtps_epi32(clamped * floats(255)), 8 * n);
  }
  return packed;
}

// The frame is tiles of 64x60 pixels, a tile is 15 strips of 64x4, and a strip is 32 vectors of
// 4x2.
constexpr int kTileColumns = kFrameWidth / 64;
constexpr int kStripsInTile = 15;
constexpr int kStrips = kTileColumns * (kFrameHeight / 4);
constexpr int kVectorsInStrip = 32;
constexpr int kThreads = 2;

/// Loop fission: one loop finds a tap's addresses for the whole strip, and the next one filters.
/// The CPU then overlaps the vectors' loads, which halves the time.
template <int PitchTexels, Color Sample(const Footprint&)>
INLINE void blurStrip(int strip) {
  const int tile = strip / kStripsInTile;
  const int left = tile % kTileColumns * 64;
  const int top = (tile / kTileColumns * kStripsInTile + strip % kStripsInTile) * 4;
  Floats u[kVectorsInStrip];
  Floats v[kVectorsInStrip];
  for (int n = 0; n < kVectorsInStrip; ++n) {
    const int column = left + n % 16 * 4;
    const int row = top + n / 16 * 2;
    const Floats x = floats(static_cast<float>(column)) + Floats{0, 1, 0, 1, 2, 3, 2, 3};
    const Floats y = floats(static_cast<float>(row)) + Floats{0, 0, 1, 1, 0, 0, 1, 1};
    u[n] = x * floats(0.00050f) + y * floats(0.0002f);
    v[n] = y * floats(0.00090f) - x * floats(0.0001f);
  }
  Color sums[kVectorsInStrip]{};
  Footprint footprints[kVectorsInStrip];
  for (int tap = 0; tap < 9; ++tap) {
    const auto offset = [](int step) { return floats(static_cast<float>(step - 1) * 0.0015f); };
    for (int n = 0; n < kVectorsInStrip; ++n) {
      locate<PitchTexels>(u[n] + offset(tap % 3), v[n] + offset(tap / 3), footprints[n]);
    }
    // Keeps the compiler from joining the two loops.
    asm("" : "+m"(footprints));
    for (int n = 0; n < kVectorsInStrip; ++n) {
      const Color color = Sample(footprints[n]);
      for (int k = 0; k < 4; ++k) sums[n].channels[k] += color.channels[k] * floats(1 / 9.f);
    }
  }
  Ints* pixels = reinterpret_cast<Ints*>(frame) + strip * kVectorsInStrip;
  for (int n = 0; n < kVectorsInStrip; ++n) pixels[n] = packRgba8(sums[n]);
}

template <int PitchTexels, Color Sample(const Footprint&)>
void measure(const char* name) {
  const auto drawShare = [](int thread) {
    for (int strip = thread; strip < kStrips; strip += kThreads) {
      blurStrip<PitchTexels, Sample>(strip);
    }
  };
  std::chrono::duration<double, std::milli> best = std::chrono::hours(1);
  for (int round = 0; round < 9; ++round) {
    const auto start = std::chrono::steady_clock::now();
    std::thread other(drawShare, 1);
    drawShare(0);
    other.join();
    best = std::min<decltype(best)>(best, std::chrono::steady_clock::now() - start);
  }
  // The ways agree if their means do.
  double sum = 0;
  for (const uint32_t pixel : frame) sum += (pixel & 255) + (pixel >> 8 & 255) * 3;
  std::printf("%7.2f %8.2f  %s\n", best.count(), sum / (kFrameWidth * kFrameHeight), name);
}

uint32_t noiseTexel(uint32_t x, uint32_t y) {
  return ((x % kSize) * 2654435761u ^ (y % kSize) * 40503u * 977u) >> 1 & 0xffffff3f;
}

uint64_t toHalves(uint32_t texel) {
  const __m128i channels = _mm_cvtepu8_epi32(_mm_cvtsi32_si128(static_cast<int>(texel)));
  return _mm_cvtsi128_si64(_mm_cvtps_ph(_mm_cvtepi32_ps(channels) / 255.f, 0));
}

void fillTextures() {
  for (int y = 0; y <= kSize; ++y) {
    for (int x = 0; x <= kSize; ++x) {
      const uint32_t texel = noiseTexel(x, y);
      rows[y * kRowPitchTexels + x] = texel;
      halfRows[y * kRowPitchTexels + x] = toHalves(texel);
      if (y == kSize) continue;
      rowPairs[y * kPairPitchTexels + x] = texel | uint64_t{noiseTexel(x, y + 1)} << 32;
      if (x < kSize) blocks[(y & ~3) * kSize + (x & ~3) * 4 + y % 4 * 4 + x % 4] = texel;
    }
  }
}

}  // namespace

int main() {
  fillTextures();
  measure<kNoPitch, fromBlocksByGathers>("4x4 blocks, gathers");
  measure<kNoPitch, fromBlocksByLoads>("4x4 blocks, plain loads");
  measure<kRowPitchTexels, fromRows>("rows, 8-byte loads");
  measure<kPairPitchTexels, fromRowPairs>("row pairs, 16-byte loads");
  measure<kRowPitchTexels, fromHalfRows>("half floats in rows");
}
