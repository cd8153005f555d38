#pragma once

#include "common/settings.h"

namespace scoria {

/// Whether the instruction set in use has a fused multiply-add.
inline bool hasFmaInstruction() {
#ifdef __x86_64__
  return settings().isa != Isa::Baseline;
#else
  return true;
#endif
}

}  // namespace scoria
