// Cuts long arithmetic into phases, where the plan has found no cut of its own:
//
//   120 cycles of dependent arithmetic   -->   60 cycles;  EndPhase;  60 cycles
//
// It estimates the critical path as a list scheduler would, and cuts where few values are live.
#pragma once

#include <vector>

#include "spirv_jit/passes/batch_plan.h"

namespace scoria::jit::ir {

/// An EndPhase, and where it lies.
struct Cut {
  Region* region;
  Instruction* endPhase;
};

/// Puts an EndPhase wherever a chain of arithmetic has grown too long for the CPU to see past it,
/// to the next packet's. `plan` is that of the function as it stands; a cut makes it stale.
std::vector<Cut> cutChains(Function& function, const BatchPlan& plan);

void undoCuts(const std::vector<Cut>& cuts);

}  // namespace scoria::jit::ir
