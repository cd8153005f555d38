// Vectors of kLanes values, for the kernels: the source files that are built once for each
// instruction set. Code between SCORIA_BEGIN_KERNELS and SCORIA_END_KERNELS lands in a namespace of
// that instruction set and may use it. Shared headers stay outside, so that the linker never picks
// a copy of an inline function that some CPU cannot run.
//
// Kernels use no fused or estimating instruction, so all builds give the same bytes.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "common/limits.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#if defined(SCORIA_KERNELS_AVX512)
#define SCORIA_ISA avx512
#define SCORIA_TARGET "avx512f,avx512bw,avx512dq,avx512vl,avx2,bmi,bmi2,popcnt"
#elif defined(SCORIA_KERNELS_AVX2)
#define SCORIA_ISA avx2
#define SCORIA_TARGET "avx2,bmi,bmi2,popcnt"
#else
#define SCORIA_ISA baseline
#endif

#define SCORIA_PRAGMA(text) _Pragma(#text)
#if !defined(SCORIA_TARGET)
#define SCORIA_PUSH_TARGET(features)
#define SCORIA_POP_TARGET
#elif defined(__clang__)
#define SCORIA_PUSH_TARGET(features) \
  SCORIA_PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define SCORIA_POP_TARGET SCORIA_PRAGMA(clang attribute pop)
#else
#define SCORIA_PUSH_TARGET(features) \
  SCORIA_PRAGMA(GCC push_options) SCORIA_PRAGMA(GCC target(features))
#define SCORIA_POP_TARGET SCORIA_PRAGMA(GCC pop_options)
#endif

#define SCORIA_BEGIN_KERNELS        \
  SCORIA_PUSH_TARGET(SCORIA_TARGET) \
  namespace scoria::raster::SCORIA_ISA {
#define SCORIA_END_KERNELS \
  }                        \
  SCORIA_POP_TARGET

#define SCORIA_INLINE [[gnu::always_inline]] inline

SCORIA_BEGIN_KERNELS

/// A comparison gives an I32 whose lanes are all ones or all zeroes, which `?:` selects by.
using I32 = int32_t __attribute__((vector_size(4 * kLanes)));
using U32 = uint32_t __attribute__((vector_size(4 * kLanes)));
using F32 = float __attribute__((vector_size(4 * kLanes)));
using U16 = uint16_t __attribute__((vector_size(2 * kLanes)));
using U8 = uint8_t __attribute__((vector_size(kLanes)));
/// Half and a quarter of a vector.
using I32x8 = int32_t __attribute__((vector_size(32)));
using I32x4 = int32_t __attribute__((vector_size(16)));

/// A vector in memory, to be read a lane at a time.
template <typename T>
struct alignas(64) Lanes : std::array<T, kLanes> {};

inline constexpr uint32_t kAllLanes = 0xffff;

template <typename Vector>
SCORIA_INLINE Vector load(const void* address) {
  Vector value;
  std::memcpy(&value, address, sizeof(value));
  return value;
}

template <typename Vector>
SCORIA_INLINE void store(void* address, Vector value) {
  std::memcpy(address, &value, sizeof(value));
}

template <typename To, typename From>
SCORIA_INLINE To bitCast(From value) {
  return __builtin_bit_cast(To, value);
}

/// Lane by lane, as static_cast would.
template <typename To, typename From>
SCORIA_INLINE To convert(From value) {
  return __builtin_convertvector(value, To);
}

SCORIA_INLINE I32 splat(int32_t value) { return value - I32{}; }
SCORIA_INLINE U32 splat(uint32_t value) { return value - U32{}; }
SCORIA_INLINE F32 splat(float value) { return value - F32{}; }

SCORIA_INLINE I32 laneNumbers() {
  return I32{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
}
/// The pixel of a block that each lane stands for: see `laneInBlock`.
SCORIA_INLINE I32 laneX() { return I32{0, 1, 0, 1, 2, 3, 2, 3, 0, 1, 0, 1, 2, 3, 2, 3}; }
SCORIA_INLINE I32 laneY() { return I32{0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 3, 3, 2, 2, 3, 3}; }

/// Both give `b` where a lane is NaN.
template <typename Vector>
SCORIA_INLINE Vector min(Vector a, Vector b) {
  return a < b ? a : b;
}
template <typename Vector>
SCORIA_INLINE Vector max(Vector a, Vector b) {
  return a > b ? a : b;
}

SCORIA_INLINE F32 abs(F32 value) { return bitCast<F32>(bitCast<I32>(value) & INT32_MAX); }

/// The low 32 bits of a * b + c * d.
SCORIA_INLINE I32 wrappingDot(I32 a, I32 b, I32 c, I32 d) {
  return bitCast<I32>(bitCast<U32>(a) * bitCast<U32>(b) + bitCast<U32>(c) * bitCast<U32>(d));
}

SCORIA_INLINE I32x8 lowHalf(I32 value) {
  return __builtin_shufflevector(value, value, 0, 1, 2, 3, 4, 5, 6, 7);
}
SCORIA_INLINE I32x8 highHalf(I32 value) {
  return __builtin_shufflevector(value, value, 8, 9, 10, 11, 12, 13, 14, 15);
}
SCORIA_INLINE I32x8 join(I32x4 low, I32x4 high) {
  return __builtin_shufflevector(low, high, 0, 1, 2, 3, 4, 5, 6, 7);
}
SCORIA_INLINE I32 join(I32x8 low, I32x8 high) {
  return __builtin_shufflevector(low, high, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
}

/// Lanes 4 `kQuad` to 4 `kQuad` + 3.
template <int kQuad>
SCORIA_INLINE I32x4 quadOf(I32 value) {
  return __builtin_shufflevector(value, value, 4 * kQuad, 4 * kQuad + 1, 4 * kQuad + 2,
                                 4 * kQuad + 3);
}

/// A bit for each negative lane, and so for each true one.
SCORIA_INLINE uint32_t laneBits(I32 value) {
#if defined(SCORIA_KERNELS_AVX512)
  return _mm512_movepi32_mask(bitCast<__m512i>(value));
#elif defined(SCORIA_KERNELS_AVX2)
  return static_cast<uint32_t>(_mm256_movemask_ps(bitCast<__m256>(lowHalf(value))) |
                               _mm256_movemask_ps(bitCast<__m256>(highHalf(value))) << 8);
#else
  const I32 bits = (value >> 31) & (1 << laneNumbers());
  const I32x4 quad = quadOf<0>(bits) | quadOf<1>(bits) | quadOf<2>(bits) | quadOf<3>(bits);
  return static_cast<uint32_t>(quad[0] | quad[1] | quad[2] | quad[3]);
#endif
}

/// The reverse of `laneBits`.
SCORIA_INLINE I32 laneMask(uint32_t bits) {
#if defined(SCORIA_KERNELS_AVX512)
  return bitCast<I32>(_mm512_movm_epi32(static_cast<__mmask16>(bits)));
#else
  const I32 own = 1 << laneNumbers();
  return (static_cast<int32_t>(bits) & own) == own;
#endif
}

/// To the nearest, ties to even. A lane that does not fit gets some value.
SCORIA_INLINE I32 roundToInt(F32 value) {
#if defined(SCORIA_KERNELS_AVX512)
  return bitCast<I32>(_mm512_maskz_cvtps_epi32(kAllLanes, bitCast<__m512>(value)));
#elif defined(SCORIA_KERNELS_AVX2)
  const I32 bits = bitCast<I32>(value);
  return join(bitCast<I32x8>(_mm256_cvtps_epi32(bitCast<__m256>(lowHalf(bits)))),
              bitCast<I32x8>(_mm256_cvtps_epi32(bitCast<__m256>(highHalf(bits)))));
#else
  const F32 size = min(abs(value), splat(0x1p30f));
  const I32 rounded = convert<I32>(size < 0x1p23f ? size + 0x1p23f - 0x1p23f : size);
  return value < 0.0f ? -rounded : rounded;
#endif
}

/// For each byte, the places of its set bits.
inline constexpr auto kSetBits = [] {
  std::array<std::array<uint8_t, 8>, 256> places{};
  for (uint32_t byte = 0; byte < places.size(); ++byte) {
    for (uint8_t bit = 0, count = 0; bit < 8; ++bit) {
      if ((byte >> bit & 1) != 0) places[byte][count++] = bit;
    }
  }
  return places;
}();

/// Writes the lanes that `bits` picks one after another, and returns their end. It may write a
/// whole vector.
SCORIA_INLINE uint32_t* appendLanes(uint32_t* target, I32 values, uint32_t bits) {
#if defined(SCORIA_KERNELS_AVX512)
  const auto all = bitCast<__m512i>(values);
  store(target, _mm512_mask_compress_epi32(all, static_cast<__mmask16>(bits), all));
  return target + std::popcount(bits);
#elif defined(SCORIA_KERNELS_AVX2)
  for (const I32x8 half : {lowHalf(values), highHalf(values)}) {
    const __m256i picks = _mm256_cvtepu8_epi32(_mm_loadu_si64(&kSetBits[bits & 0xff]));
    store(target, _mm256_permutevar8x32_epi32(bitCast<__m256i>(half), picks));
    target += std::popcount(bits & 0xff);
    bits >>= 8;
  }
  return target;
#else
  Lanes<uint32_t> all;
  store(&all, values);
  for (; bits != 0; bits &= bits - 1) *target++ = all[std::countr_zero(bits)];
  return target;
#endif
}

/// Lane i is `values[sources[i]]`.
SCORIA_INLINE I32 permute(I32 values, I32 sources) {
#if defined(SCORIA_KERNELS_AVX512)
  return bitCast<I32>(_mm512_maskz_permutexvar_epi32(kAllLanes, bitCast<__m512i>(sources),
                                                     bitCast<__m512i>(values)));
#else
  I32 result{};
  for (uint32_t lane = 0; lane < kLanes; ++lane) result[lane] = values[sources[lane] % kLanes];
  return result;
#endif
}

/// Four words of kLanes records, a vector to a word.
struct Columns {
  I32 a, b, c, d;
};

/// Transposes the 4x4 words that each quad of lanes has in the four vectors.
SCORIA_INLINE Columns transposeQuads(const Columns& in) {
#define SCORIA_EACH_QUAD(x, y, i, j, k, l)                                                        \
  __builtin_shufflevector(x, y, i, j, k, l, (i) + 4, (j) + 4, (k) + 4, (l) + 4, (i) + 8, (j) + 8, \
                          (k) + 8, (l) + 8, (i) + 12, (j) + 12, (k) + 12, (l) + 12)
  const I32 lowAb = SCORIA_EACH_QUAD(in.a, in.b, 0, 16, 1, 17);
  const I32 lowCd = SCORIA_EACH_QUAD(in.c, in.d, 0, 16, 1, 17);
  const I32 highAb = SCORIA_EACH_QUAD(in.a, in.b, 2, 18, 3, 19);
  const I32 highCd = SCORIA_EACH_QUAD(in.c, in.d, 2, 18, 3, 19);
  return {SCORIA_EACH_QUAD(lowAb, lowCd, 0, 1, 16, 17),
          SCORIA_EACH_QUAD(lowAb, lowCd, 2, 3, 18, 19),
          SCORIA_EACH_QUAD(highAb, highCd, 0, 1, 16, 17),
          SCORIA_EACH_QUAD(highAb, highCd, 2, 3, 18, 19)};
#undef SCORIA_EACH_QUAD
}

template <typename AddressOf>
SCORIA_INLINE I32 loadEveryFourth(const AddressOf& addressOf, uint32_t lane) {
  return join(join(load<I32x4>(addressOf(lane)), load<I32x4>(addressOf(lane + 4))),
              join(load<I32x4>(addressOf(lane + 8)), load<I32x4>(addressOf(lane + 12))));
}

/// Reads the four words at `addressOf(lane)` for each lane, which is far quicker than gathers.
template <typename AddressOf>
SCORIA_INLINE Columns loadColumns(const AddressOf& addressOf) {
  return transposeQuads({loadEveryFourth(addressOf, 0), loadEveryFourth(addressOf, 1),
                         loadEveryFourth(addressOf, 2), loadEveryFourth(addressOf, 3)});
}

template <typename AddressOf>
SCORIA_INLINE void storeEveryFourth(const AddressOf& addressOf, uint32_t lane, I32 rows) {
  store(addressOf(lane), quadOf<0>(rows));
  store(addressOf(lane + 4), quadOf<1>(rows));
  store(addressOf(lane + 8), quadOf<2>(rows));
  store(addressOf(lane + 12), quadOf<3>(rows));
}

/// The reverse of `loadColumns`, for vectors of any 32-bit type.
template <typename AddressOf, typename A, typename B, typename C, typename D>
SCORIA_INLINE void storeColumns(const AddressOf& addressOf, A a, B b, C c, D d) {
  const Columns rows =
      transposeQuads({bitCast<I32>(a), bitCast<I32>(b), bitCast<I32>(c), bitCast<I32>(d)});
  storeEveryFourth(addressOf, 0, rows.a);
  storeEveryFourth(addressOf, 1, rows.b);
  storeEveryFourth(addressOf, 2, rows.c);
  storeEveryFourth(addressOf, 3, rows.d);
}

/// Reads kLanes records of three words that lie one after another. `d` is zero.
SCORIA_INLINE Columns loadTriples(const uint32_t* words) {
  const I32 low = load<I32>(words);
  const I32 middle = load<I32>(words + kLanes);
  const I32 high = load<I32>(words + 2 * kLanes);
#define SCORIA_EVERY_THIRD(x, y, i)                                                         \
  __builtin_shufflevector(x, y, i, (i) + 3, (i) + 6, (i) + 9, (i) + 12, (i) + 15, (i) + 18, \
                          (i) + 21)
  return {join(SCORIA_EVERY_THIRD(low, middle, 0), SCORIA_EVERY_THIRD(middle, high, 8)),
          join(SCORIA_EVERY_THIRD(low, middle, 1), SCORIA_EVERY_THIRD(middle, high, 9)),
          join(SCORIA_EVERY_THIRD(low, middle, 2), SCORIA_EVERY_THIRD(middle, high, 10)), I32{}};
#undef SCORIA_EVERY_THIRD
}

/// Transposes the 4x4 quads of the four vectors.
SCORIA_INLINE Columns transposeAcrossQuads(const Columns& in) {
#define SCORIA_QUAD(i) 4 * (i), 4 * (i) + 1, 4 * (i) + 2, 4 * (i) + 3
#define SCORIA_QUADS(x, y, i, j, k, l) \
  __builtin_shufflevector(x, y, SCORIA_QUAD(i), SCORIA_QUAD(j), SCORIA_QUAD(k), SCORIA_QUAD(l))
  const I32 lowAb = SCORIA_QUADS(in.a, in.b, 0, 1, 4, 5);
  const I32 lowCd = SCORIA_QUADS(in.c, in.d, 0, 1, 4, 5);
  const I32 highAb = SCORIA_QUADS(in.a, in.b, 2, 3, 6, 7);
  const I32 highCd = SCORIA_QUADS(in.c, in.d, 2, 3, 6, 7);
  return {SCORIA_QUADS(lowAb, lowCd, 0, 2, 4, 6), SCORIA_QUADS(lowAb, lowCd, 1, 3, 5, 7),
          SCORIA_QUADS(highAb, highCd, 0, 2, 4, 6), SCORIA_QUADS(highAb, highCd, 1, 3, 5, 7)};
#undef SCORIA_QUADS
#undef SCORIA_QUAD
}

/// From 16 words of kLanes records, a vector to a word, to a vector for each record.
SCORIA_INLINE std::array<I32, kLanes> transpose(const std::array<Columns, 4>& words) {
  const Columns p = transposeQuads(words[0]);
  const Columns q = transposeQuads(words[1]);
  const Columns r = transposeQuads(words[2]);
  const Columns s = transposeQuads(words[3]);
  const Columns a = transposeAcrossQuads({p.a, q.a, r.a, s.a});
  const Columns b = transposeAcrossQuads({p.b, q.b, r.b, s.b});
  const Columns c = transposeAcrossQuads({p.c, q.c, r.c, s.c});
  const Columns d = transposeAcrossQuads({p.d, q.d, r.d, s.d});
  return {a.a, b.a, c.a, d.a, a.b, b.b, c.b, d.b, a.c, b.c, c.c, d.c, a.d, b.d, c.d, d.d};
}

/// For each of `lanes`, how many of them come before it.
SCORIA_INLINE I32 placesOf(uint32_t lanes) {
  I32 bits = static_cast<int32_t>(lanes) & ((1 << laneNumbers()) - 1);
  bits -= bits >> 1 & 0x5555;
  bits = (bits & 0x3333) + (bits >> 2 & 0x3333);
  bits += bits >> 4;
  return (bits + (bits >> 8)) & 0xf;
}

SCORIA_END_KERNELS
