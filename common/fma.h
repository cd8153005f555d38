#pragma once

#include "common/settings.h"

namespace scoria {

/// Every aarch64 CPU has NEON, so there it is what `Isa::Baseline` stands for.
#ifdef __aarch64__
inline constexpr bool kHasNeon = true;
#else
inline constexpr bool kHasNeon = false;
#endif

/// Whether the instruction set in use can pick a vector's lanes by indices in another.
inline bool hasPermuteInstruction() { return kHasNeon || settings().isa != Isa::Baseline; }

/// Whether the instruction set in use has a fused multiply-add.
inline bool hasFmaInstruction() {
#ifdef __x86_64__
  return settings().isa != Isa::Baseline;
#else
  return true;
#endif
}

}  // namespace scoria
