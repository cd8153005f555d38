// Loop fission with scalar expansion: runs each phase of a shader for all the packets of a batch
// before the next phase.
//
// A sample, or a trip of a tight loop, is one long chain of instructions that wait for each other,
// and a CPU looks too few instructions ahead to find other work. The same chain in the next packet
// is such work. So each phase of the plan (batch_plan.h) becomes a short loop over the packets, and
// the values that later phases need wait in rows of memory:
//
//   for p:                                   for p: { uv[p] = interpolate(p); fog[p] = ... }
//     uv = interpolate(p); fog = ...   -->   sampleAll(uv, c)
//     c = sample(uv)                         for p: store(p, c[p] * fog[p])
//     store(p, c * fog)
//
// Control flow around a cut runs once for the batch. Where packets may part, a row holds the mask
// of each, much as a mask holds the state of each lane:
//
//   for p:                                   for p: inside[p] = ballot(isLit(p))
//     if (isLit(p))                    -->   if (any inside[p] != 0)
//       c = sample(uv)                         sampleAll(inside, uv, c)
//
// Likewise a Break clears its lanes from the packet's masks, and a loop ends when all are empty.
#pragma once

#include <algorithm>
#include <memory>

#include "spirv_jit/passes/batch_callees.h"
#include "spirv_jit/passes/batch_plan.h"

namespace scoria::jit::ir {

/// Null if the function has none. Its subgroups then stand for packets.
inline const Instruction* findPacketIndex(const Function& function) {
  const auto found = std::ranges::find(function.body, Op::PacketIndex, &Instruction::op);
  return found != function.body.end() ? *found : nullptr;
}

/// The function as `plan` cuts it, or null if too many values would wait between its phases.
std::unique_ptr<Function> batchPackets(const Function& function, const BatchPlan& plan,
                                       BatchForms& forms);

}  // namespace scoria::jit::ir
