#include "spirv_jit/passes/latency.h"

#include <algorithm>
#include <map>

namespace scoria::jit::ir {
namespace {

/// The CPU holds about this many instructions that wait, so longer trips would not overlap.
constexpr uint32_t kMaxTightLoopSize = 200;
constexpr uint32_t kInstructionsPerCycle = 3;
/// What a packet spends on its mask and its rows in each trip of a batched loop.
constexpr uint32_t kTripOverheadCycles = 2;

/// The cycles from a parameter to its own next value. It does not look into branches.
uint32_t recurrenceOf(const Instruction& parameter) {
  const Region& body = *parameter.target->regions[0];
  std::map<const Instruction*, uint32_t> readyAt = {{&parameter, 0}};
  for (const Instruction* instruction : body) {
    const auto follow = [&](const Instruction* input) {
      if (!readyAt.contains(input)) return;
      readyAt[instruction] =
          std::max(readyAt[instruction], readyAt[input] + latencyOf(*instruction));
    };
    std::ranges::for_each(instruction->operands, follow);
    if (instruction->is(Op::Result)) follow(instruction->target);
  }
  return readyAt[body.back()->operands[parameter.literal]];
}

}  // namespace

uint32_t latencyOf(const Instruction& instruction) {
  if (instruction.is(Op::FDiv) || instruction.is(Op::Sqrt)) return 14;
  if (instruction.is(Op::DivS) || instruction.is(Op::DivU)) {
    return instruction.operands[1]->isConstant() ? 8 : 30;
  }
  if (kindOf(instruction.op) == OpKind::Read) return instruction.variation.divergent ? 30 : 5;
  if (kindOf(instruction.op) == OpKind::Part) return 0;
  return isFloat(instruction.type) || instruction.is(Op::Mul) ? 3 : 1;
}

bool isTightLoop(const Instruction& loop) {
  if (!loop.is(Op::Loop) || !loop.regions[0]->back()->is(Op::Yield)) return false;
  const uint32_t size = countInstructions(*loop.regions[0]);
  const auto isObstacle = [](const Instruction& inner) {
    return inner.is(Op::Loop) || kindOf(inner.op) == OpKind::Effect;
  };
  if (size > kMaxTightLoopSize || anyInstruction(*loop.regions[0], isObstacle)) return false;
  const uint32_t batchedCycles = kTripOverheadCycles + size / kInstructionsPerCycle;
  return std::ranges::any_of(*loop.regions[0], [&](const Instruction* part) {
    return part->is(Op::Parameter) && part->variation.divergent &&
           recurrenceOf(*part) > batchedCycles;
  });
}

}  // namespace scoria::jit::ir
