#pragma once

#if defined(__x86_64__)
#include <xmmintrin.h>
#else
#include <cfenv>
#include <cstdint>
#endif

namespace scoria {

/// While it lives, this thread rounds to nearest, keeps denormals and traps nothing. Afterwards the
/// application's own state is back, flags included.
class DefaultFloatState {
 public:
#if defined(__x86_64__)
  DefaultFloatState() : saved_(_mm_getcsr()) { _mm_setcsr(_MM_MASK_MASK); }
  ~DefaultFloatState() { _mm_setcsr(saved_); }
#else
  DefaultFloatState() {
    std::fegetenv(&saved_);
    std::fesetenv(FE_DFL_ENV);
  }
  ~DefaultFloatState() { std::fesetenv(&saved_); }
#endif

  DefaultFloatState(const DefaultFloatState&) = delete;
  DefaultFloatState& operator=(const DefaultFloatState&) = delete;

 private:
#if defined(__x86_64__)
  unsigned saved_;
#else
  std::fenv_t saved_{};
#endif
};

/// While it lives, this thread takes 32- and 64-bit denormals for zero, if `flushes`. It must be in
/// the default state. On x86 a denormal can cost a hundred cycles, and Arm follows for equal bytes.
class DenormalFlush {
 public:
#if defined(__x86_64__)
  explicit DenormalFlush(bool flushes) {
    constexpr unsigned kDenormalsAreZero = 0x40;
    if (flushes) _mm_setcsr(_MM_MASK_MASK | _MM_FLUSH_ZERO_ON | kDenormalsAreZero);
  }
  ~DenormalFlush() { _mm_setcsr(_MM_MASK_MASK); }
#elif defined(__aarch64__)
  explicit DenormalFlush(bool flushes) {
    constexpr uint64_t kFlushToZero = 1 << 24;
    if (flushes) asm volatile("msr fpcr, %0" : : "r"(kFlushToZero));
  }
  ~DenormalFlush() { asm volatile("msr fpcr, xzr"); }
#else
  explicit DenormalFlush(bool) {}
#endif

  DenormalFlush(const DenormalFlush&) = delete;
  DenormalFlush& operator=(const DenormalFlush&) = delete;
};

}  // namespace scoria
