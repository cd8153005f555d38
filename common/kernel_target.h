// For kernels: source files that are built once for each instruction set, with one of the
// SCORIA_KERNELS_* macros defined. SCORIA_ISA names that set's namespace, and functions between
// SCORIA_PUSH_TARGET(SCORIA_TARGET) and SCORIA_POP_TARGET may use its instructions.
#pragma once

#include <array>
#include <cstdint>

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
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

#define SCORIA_INLINE [[gnu::always_inline]] inline

namespace scoria {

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

}  // namespace scoria
