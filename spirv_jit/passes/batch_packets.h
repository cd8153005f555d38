#pragma once

#include <algorithm>
#include <memory>

#include "spirv_jit/passes/batch_plan.h"

namespace scoria::jit::ir {

/// Null if the function has none. Its subgroups then stand for packets.
inline const Instruction* findPacketIndex(const Function& function) {
  const auto found = std::ranges::find(function.body, Op::PacketIndex, &Instruction::op);
  return found != function.body.end() ? *found : nullptr;
}

/// The function as `plan` cuts it, or null if too many values would wait between its steps.
std::unique_ptr<Function> batchPackets(const Function& function, const BatchPlan& plan);

}  // namespace scoria::jit::ir
