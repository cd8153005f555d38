// A rough model of how long a CPU waits for results, which decides where batching pays.
#pragma once

#include <cstdint>

#include "spirv_jit/ir/ir.h"

namespace scoria::jit::ir {

/// In cycles, roughly.
uint32_t latencyOf(const Instruction& instruction);

/// A short loop in which each trip mostly waits for the one before, as a ray marcher's does.
bool isTightLoop(const Instruction& loop);

}  // namespace scoria::jit::ir
