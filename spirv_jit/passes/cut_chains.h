#pragma once

#include "spirv_jit/passes/batch_plan.h"

namespace scoria::jit::ir {

/// Puts an EndStep wherever a chain of arithmetic has grown too long for the CPU to see past it, to
/// the next packet's. `plan` is that of the function as it stands. Returns whether it put any.
bool cutChains(Function& function, const BatchPlan& plan);

}  // namespace scoria::jit::ir
