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
#include <utility>

#include "common/kernel_target.h"
#include "common/limits.h"

#define SCORIA_BEGIN_KERNELS        \
  SCORIA_PUSH_TARGET(SCORIA_TARGET) \
  namespace scoria::raster::SCORIA_ISA {
#define SCORIA_END_KERNELS \
  }                        \
  SCORIA_POP_TARGET

SCORIA_BEGIN_KERNELS

/// The 32-bit lanes of one register.
#if defined(SCORIA_KERNELS_AVX512)
inline constexpr uint32_t kRegisterLanes = 16;
#elif defined(SCORIA_KERNELS_AVX2)
inline constexpr uint32_t kRegisterLanes = 8;
#else
inline constexpr uint32_t kRegisterLanes = 4;
#endif

template <typename T, size_t kCount>
struct VectorType {
  // GCC drops the attribute from an alias in a template.
  typedef T Type __attribute__((vector_size(sizeof(T) * kCount)));
};
template <typename T, size_t kCount>
using VectorOf = typename VectorType<T, kCount>::Type;

/// A comparison gives an I32 whose lanes are all ones or all zeroes, which `?:` selects by.
using I32 = int32_t __attribute__((vector_size(4 * kLanes)));
using U32 = uint32_t __attribute__((vector_size(4 * kLanes)));
using F32 = float __attribute__((vector_size(4 * kLanes)));
using U16 = uint16_t __attribute__((vector_size(2 * kLanes)));
using I16 = int16_t __attribute__((vector_size(2 * kLanes)));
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

/// `value` in every lane.
template <typename Vector, typename Scalar>
SCORIA_INLINE Vector splat(Scalar value) {
  return value - Vector{};
}

/// 0, 1, 2 and so on.
template <typename Vector = I32>
SCORIA_INLINE Vector laneNumbers() {
  static constexpr std::array<int32_t, kLanes> kNumbers = {0, 1, 2,  3,  4,  5,  6,  7,
                                                           8, 9, 10, 11, 12, 13, 14, 15};
  return load<Vector>(&kNumbers);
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

/// The lanes `Source::of(0)`, `Source::of(1)` and so on, where those of `b` follow those of `a`.
template <typename Source, typename Vector, size_t... kLane>
SCORIA_INLINE auto shuffle(Vector a, Vector b, std::index_sequence<kLane...>) {
  return __builtin_shufflevector(a, b, Source::of(kLane)...);
}
template <typename Source, size_t kCount, typename Vector>
SCORIA_INLINE auto shuffle(Vector a, Vector b) {
  return shuffle<Source>(a, b, std::make_index_sequence<kCount>());
}

template <size_t kFirst>
struct LanesFrom {
  static constexpr int of(size_t lane) { return static_cast<int>(kFirst + lane); }
};

template <typename Vector>
inline constexpr size_t kLanesIn = sizeof(Vector) / sizeof(Vector{}[0]);

template <typename Vector>
SCORIA_INLINE auto lowHalf(Vector value) {
  return shuffle<LanesFrom<0>, kLanesIn<Vector> / 2>(value, value);
}
template <typename Vector>
SCORIA_INLINE auto highHalf(Vector value) {
  return shuffle<LanesFrom<kLanesIn<Vector> / 2>, kLanesIn<Vector> / 2>(value, value);
}
template <typename Vector>
SCORIA_INLINE auto join(Vector low, Vector high) {
  return shuffle<LanesFrom<0>, 2 * kLanesIn<Vector>>(low, high);
}

/// A bit for each negative lane, and so for each true one.
SCORIA_INLINE uint32_t laneBits(I32x4 value) {
#if defined(__x86_64__)
  return static_cast<uint32_t>(_mm_movemask_ps(bitCast<__m128>(value)));
#elif defined(__aarch64__)
  return static_cast<uint32_t>(vaddvq_s32((value >> 31) & I32x4{1, 2, 4, 8}));
#else
  const I32x4 bits = (value >> 31) & I32x4{1, 2, 4, 8};
  return static_cast<uint32_t>(bits[0] | bits[1] | bits[2] | bits[3]);
#endif
}

SCORIA_INLINE uint32_t laneBits(I32x8 value) {
#if defined(SCORIA_TARGET)
  return static_cast<uint32_t>(_mm256_movemask_ps(bitCast<__m256>(value)));
#else
  return laneBits(lowHalf(value)) | laneBits(highHalf(value)) << 4;
#endif
}

SCORIA_INLINE uint32_t laneBits(I32 value) {
#if defined(SCORIA_KERNELS_AVX512)
  return _mm512_movepi32_mask(bitCast<__m512i>(value));
#elif defined(__aarch64__)
  const I32 bits = (value >> 31) & (1 << laneNumbers());
  const I32x8 halves = lowHalf(bits) | highHalf(bits);
  return static_cast<uint32_t>(vaddvq_s32(lowHalf(halves) | highHalf(halves)));
#else
  return laneBits(lowHalf(value)) | laneBits(highHalf(value)) << 8;
#endif
}

SCORIA_INLINE uint32_t laneBits(I16 value) {
#if defined(SCORIA_KERNELS_AVX512)
  return _mm256_movepi16_mask(bitCast<__m256i>(value));
#elif defined(__x86_64__)
  return static_cast<uint32_t>(_mm_movemask_epi8(
      _mm_packs_epi16(bitCast<__m128i>(lowHalf(value)), bitCast<__m128i>(highHalf(value)))));
#elif defined(__aarch64__)
  const U16 bits = bitCast<U16>(value >> 15) & convert<U16>(1 << laneNumbers());
  return vaddvq_u16(lowHalf(bits) | highHalf(bits));
#else
  return laneBits(convert<I32>(value));
#endif
}

/// The reverse of `laneBits`, for as many bits from bit `first` on as the vector has lanes.
template <typename Vector = I32>
SCORIA_INLINE Vector laneMask(uint32_t bits, uint32_t first = 0) {
#if defined(SCORIA_KERNELS_AVX512)
  if constexpr (kLanesIn<Vector> == kLanes) {
    return bitCast<Vector>(_mm512_movm_epi32(static_cast<__mmask16>(bits >> first)));
  }
#endif
  const Vector own = (1 << first) << laneNumbers<Vector>();
  return (static_cast<int32_t>(bits) & own) == own;
}

/// Negative in the lanes where `condition` is true and that `laneMask(bits, first)` has.
template <typename Vector>
SCORIA_INLINE Vector signsOfBoth(Vector condition, uint32_t bits, uint32_t first) {
#if defined(SCORIA_KERNELS_AVX2)
  if constexpr (kLanesIn<Vector> <= kRegisterLanes) {
    using Unsigned = VectorOf<uint32_t, kLanesIn<Vector>>;
    const auto shifts = bitCast<Unsigned>(31 - laneNumbers<Vector>()) - first;
    Vector signs = condition & bitCast<Vector>(splat<Unsigned>(bits) << shifts);
    // Otherwise clang narrows it to 16-bit lanes, and widens it again for each use.
    asm("" : "+x"(signs));
    return signs;
  }
#endif
  return condition & laneMask<Vector>(bits, first);
}

/// To the nearest, ties to even. A lane that is NaN or does not fit gets a size of 2^30 or more.
template <typename Vector>
SCORIA_INLINE VectorOf<int32_t, kLanesIn<Vector>> roundToInt(Vector value) {
  using Result = VectorOf<int32_t, kLanesIn<Vector>>;
#if defined(__x86_64__)
  if constexpr (kLanesIn<Vector> > kRegisterLanes) {
    return join(roundToInt(lowHalf(value)), roundToInt(highHalf(value)));
  } else if constexpr (kLanesIn<Vector> == 4) {
    return bitCast<Result>(_mm_cvtps_epi32(value));
  } else if constexpr (kLanesIn<Vector> == 8) {
    return bitCast<Result>(_mm256_cvtps_epi32(value));
  } else {
    return bitCast<Result>(_mm512_maskz_cvtps_epi32(kAllLanes, value));
  }
#elif defined(__aarch64__)
  if constexpr (kLanesIn<Vector> > kRegisterLanes) {
    return join(roundToInt(lowHalf(value)), roundToInt(highHalf(value)));
  } else {
    // NEON would give 0 for NaN, and the nearest that fits. This gives what x86 does.
    return bitCast<Result>(vbslq_s32(vcaltq_f32(value, vdupq_n_f32(0x1p31f)), vcvtnq_s32_f32(value),
                                     vdupq_n_s32(INT32_MIN)));
  }
#else
  const Vector size = min(value < 0.0f ? -value : value, 0x1p30f - Vector{});
  const Result rounded = convert<Result>(size < 0x1p23f ? size + 0x1p23f - 0x1p23f : size);
  return value < 0.0f ? -rounded : rounded;
#endif
}

SCORIA_END_KERNELS
