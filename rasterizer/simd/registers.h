// Vectors as wide as one register of the instruction set. Where many values are live at once, as in
// setup, a loop over these is far quicker than vectors of kLanes, which take two of AVX2's 16
// registers each. No result may depend on the width.
#pragma once

#include "rasterizer/simd/vectors.h"

SCORIA_BEGIN_KERNELS

using Ints = int32_t __attribute__((vector_size(4 * kRegisterLanes)));
using Uints = uint32_t __attribute__((vector_size(4 * kRegisterLanes)));
using Floats = float __attribute__((vector_size(4 * kRegisterLanes)));

SCORIA_INLINE Ints ints(int32_t value) { return splat<Ints>(value); }
SCORIA_INLINE Floats floats(float value) { return splat<Floats>(value); }

/// A bit for each of the first `count` lanes of a register, or for all if it has fewer.
SCORIA_INLINE uint32_t firstLanes(size_t count) {
  return (1u << (count < kRegisterLanes ? count : kRegisterLanes)) - 1;
}

SCORIA_INLINE Floats toFloats(Ints value) { return convert<Floats>(value); }
SCORIA_INLINE Floats abs(Floats value) { return bitCast<Floats>(bitCast<Ints>(value) & INT32_MAX); }
SCORIA_INLINE Ints abs(Ints value) { return value < 0 ? -value : value; }

SCORIA_INLINE Floats sqrt(Floats value) {
#if defined(SCORIA_KERNELS_AVX512)
  return _mm512_maskz_sqrt_ps(kAllLanes, value);
#elif defined(SCORIA_KERNELS_AVX2)
  return _mm256_sqrt_ps(value);
#elif defined(__aarch64__)
  return vsqrtq_f32(value);
#else
  for (uint32_t lane = 0; lane < kRegisterLanes; ++lane) value[lane] = __builtin_sqrtf(value[lane]);
  return value;
#endif
}

/// The low 32 bits of a + b.
SCORIA_INLINE Ints wrappingSum(Ints a, Ints b) {
  return bitCast<Ints>(bitCast<Uints>(a) + bitCast<Uints>(b));
}

/// The low 32 bits of a * b + c * d.
SCORIA_INLINE Ints wrappingDot(Ints a, Ints b, Ints c, Ints d) {
  return bitCast<Ints>(bitCast<Uints>(a) * bitCast<Uints>(b) +
                       bitCast<Uints>(c) * bitCast<Uints>(d));
}

#if defined(__aarch64__)
/// NEON's table lookups pick bytes. These are the four of each word in `sources`.
SCORIA_INLINE uint8x16_t bytesOfWords(Ints sources) {
  return bitCast<uint8x16_t>(sources * 0x04040404 + 0x03020100);
}
#endif

/// Lane i is `values[sources[i] % kRegisterLanes]`.
SCORIA_INLINE Ints permute(Ints values, Ints sources) {
#if defined(SCORIA_KERNELS_AVX512)
  return bitCast<Ints>(_mm512_maskz_permutexvar_epi32(kAllLanes, bitCast<__m512i>(sources),
                                                      bitCast<__m512i>(values)));
#elif defined(SCORIA_KERNELS_AVX2)
  return bitCast<Ints>(
      _mm256_permutevar8x32_epi32(bitCast<__m256i>(values), bitCast<__m256i>(sources)));
#elif defined(__aarch64__)
  return bitCast<Ints>(vqtbl1q_u8(bitCast<uint8x16_t>(values), bytesOfWords(sources & 3)));
#else
  return Ints{values[sources[0] & 3], values[sources[1] & 3], values[sources[2] & 3],
              values[sources[3] & 3]};
#endif
}

/// Lane i is word `sources[i] % kLanes` of the kLanes at `table`.
SCORIA_INLINE Ints lookUp(const void* table, Ints sources) {
  const auto* words = static_cast<const int32_t*>(table);
#if defined(SCORIA_KERNELS_AVX512)
  return permute(load<Ints>(words), sources);
#elif defined(SCORIA_KERNELS_AVX2)
  return bitCast<Ints>(_mm256_blendv_ps(bitCast<__m256>(permute(load<Ints>(words), sources)),
                                        bitCast<__m256>(permute(load<Ints>(words + 8), sources)),
                                        bitCast<__m256>(sources << 28)));
#elif defined(__aarch64__)
  return bitCast<Ints>(vqtbl4q_u8(load<uint8x16x4_t>(words), bytesOfWords(sources & (kLanes - 1))));
#else
  Ints result{};
  for (uint32_t lane = 0; lane < kRegisterLanes; ++lane) {
    result[lane] = load<int32_t>(words + (sources[lane] & (kLanes - 1)));
  }
  return result;
#endif
}

/// Stream compaction: it moves the lanes that some bits pick to the front, in order.
class Compaction {
 public:
  SCORIA_INLINE explicit Compaction(uint32_t bits)
      : count_(static_cast<uint32_t>(std::popcount(bits))) {
#if defined(SCORIA_KERNELS_AVX512)
    const auto numbers = bitCast<__m512i>(laneNumbers<Ints>());
    sources_ =
        bitCast<Ints>(_mm512_mask_compress_epi32(numbers, static_cast<__mmask16>(bits), numbers));
#else
    sources_ = convert<Ints>(load<VectorOf<uint8_t, kRegisterLanes> >(&kSetBits[bits]));
#endif
  }

  SCORIA_INLINE uint32_t count() const { return count_; }

  /// The picked lanes, and then any values.
  SCORIA_INLINE Ints of(Ints values) const { return permute(values, sources_); }

  /// Writes the picked lanes, and then any values to the end of a register.
  template <typename Vector>
  SCORIA_INLINE void write(void* target, Vector values) const {
    store(target, of(bitCast<Ints>(values)));
  }

 private:
  Ints sources_;
  uint32_t count_;
};

/// Appends the lanes that `bits` picks, and returns their end. It may write a whole register.
SCORIA_INLINE uint32_t* appendLanes(uint32_t* target, Ints values, uint32_t bits) {
  const Compaction picked(bits);
  picked.write(target, values);
  return target + picked.count();
}

SCORIA_END_KERNELS
