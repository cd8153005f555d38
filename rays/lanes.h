// Vectors with a lane for each child of a node or triangle of a leaf. This is for traversal.cpp,
// which is built once for each instruction set. Nothing fuses, so all builds give the same bytes.
#pragma once

#include <bit>
#include <cstring>

#include "common/kernel_target.h"
#include "rays/bounds.h"
#include "rays/query.h"

#define SCORIA_BEGIN_TRAVERSAL      \
  SCORIA_PUSH_TARGET(SCORIA_TARGET) \
  namespace scoria::rays::SCORIA_ISA {
#define SCORIA_END_TRAVERSAL \
  }                          \
  SCORIA_POP_TARGET

SCORIA_BEGIN_TRAVERSAL

using Floats = float __attribute__((vector_size(4 * kNodeWidth)));
using Ints = int32_t __attribute__((vector_size(4 * kNodeWidth)));

template <typename Vector = Floats>
SCORIA_INLINE Vector load(const void* address) {
  Vector value;
  std::memcpy(&value, address, sizeof(value));
  return value;
}

SCORIA_INLINE Floats splat(float value) { return value - Floats{}; }
SCORIA_INLINE Floats min(Floats a, Floats b) { return a < b ? a : b; }
SCORIA_INLINE Floats max(Floats a, Floats b) { return a > b ? a : b; }

/// A bit for each lane in which a comparison holds.
SCORIA_INLINE uint32_t laneBits(Ints holds) {
#if defined(SCORIA_KERNELS_AVX2)
  return static_cast<uint32_t>(_mm256_movemask_ps(__builtin_bit_cast(__m256, holds)));
#else
  const Ints bits = holds & Ints{1, 2, 4, 8, 16, 32, 64, 128};
  const auto four = __builtin_shufflevector(bits, bits, 0, 1, 2, 3) |
                    __builtin_shufflevector(bits, bits, 4, 5, 6, 7);
#if defined(__aarch64__)
  return static_cast<uint32_t>(vaddvq_s32(four));
#else
  return static_cast<uint32_t>(four[0] | four[1] | four[2] | four[3]);
#endif
#endif
}

/// Pushes the children in which `picked` holds, with their distances. `order` has the lanes'
/// numbers in the order to push them, four bits each. Returns the new size of the stack.
SCORIA_INLINE uint32_t push(Query& query, uint32_t stackSize, Ints children, Floats distances,
                            Ints picked, uint32_t order) {
#if defined(SCORIA_KERNELS_AVX2)
  const auto lanes =
      __builtin_bit_cast(__m256i, static_cast<int32_t>(order) >> Ints{0, 4, 8, 12, 16, 20, 24, 28});
  const auto bits = static_cast<uint32_t>(
      _mm256_movemask_ps(_mm256_permutevar8x32_ps(__builtin_bit_cast(__m256, picked), lanes)));
  const __m256i sources = _mm256_permutevar8x32_epi32(
      lanes, _mm256_cvtepu8_epi32(_mm_loadu_si64(kSetBits[bits].data())));
  const __m256i pickedChildren =
      _mm256_permutevar8x32_epi32(__builtin_bit_cast(__m256i, children), sources);
  const __m256 pickedDistances = _mm256_permutevar8x32_ps(distances, sources);
  std::memcpy(&query.stack[stackSize], &pickedChildren, sizeof(pickedChildren));
  std::memcpy(&query.distances[stackSize], &pickedDistances, sizeof(pickedDistances));
  return stackSize + std::popcount(bits);
#elif defined(__aarch64__)
  // The same steps with table lookups, which pick bytes: 4w to 4w + 3 for word w.
  const auto pick = [](auto words, uint8x8_t lanes) {
    const Ints bytes = __builtin_convertvector(lanes, Ints) * 0x04040404 + 0x03020100;
    const auto table = __builtin_bit_cast(uint8x16x2_t, words);
    const auto picks = __builtin_bit_cast(uint8x16x2_t, bytes);
    return uint8x16x2_t{vqtbl2q_u8(table, picks.val[0]), vqtbl2q_u8(table, picks.val[1])};
  };
  const uint8x8_t digits = vcreate_u8(order);
  const uint8x8_t lanes = vzip1_u8(digits, digits >> 4) & 7;
  const uint32_t bits = vaddv_u8(vtbl1_u8(__builtin_convertvector(picked, uint8x8_t), lanes) &
                                 uint8x8_t{1, 2, 4, 8, 16, 32, 64, 128});
  const uint8x8_t sources = vtbl1_u8(lanes, vld1_u8(kSetBits[bits].data()));
  const uint8x16x2_t pickedChildren = pick(children, sources);
  const uint8x16x2_t pickedDistances = pick(distances, sources);
  std::memcpy(&query.stack[stackSize], &pickedChildren, sizeof(pickedChildren));
  std::memcpy(&query.distances[stackSize], &pickedDistances, sizeof(pickedDistances));
  return stackSize + std::popcount(bits);
#else
  for (uint32_t digit = 0; digit < kNodeWidth; ++digit) {
    const uint32_t lane = order >> 4 * digit & 7;
    query.stack[stackSize] = {static_cast<uint32_t>(children[lane])};
    query.distances[stackSize] = distances[lane];
    stackSize += picked[lane] & 1;
  }
  return stackSize;
#endif
}

SCORIA_END_TRAVERSAL
