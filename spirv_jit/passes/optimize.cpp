#include <functional>

#include "common/float_state.h"
#include "spirv_jit/passes/passes.h"

namespace scoria::jit::ir {
namespace {

/// Unrolling a loop names the slots of the arrays in it, and promoting those shows more constants.
constexpr int kMaxRounds = 4;

bool hasLocals(const Function& function) {
  return anyInstruction(function.body, std::mem_fn(&Instruction::usesLocal));
}

bool callsRoutines(const Function& function) {
  return anyInstruction(function.body,
                        [](const Instruction& call) { return call.is(Op::CallRoutine); });
}

}  // namespace

std::unique_ptr<Function> optimize(std::unique_ptr<Function> function) {
  const DefaultFloatState floatState;
  closeRegions(*function);
  validate(*function);
  for (int round = 0; round < kMaxRounds; ++round) {
    promoteLocals(*function);
    removeDeadCode(*function);
    Simplified simplified = simplify(*function);
    function = std::move(simplified.function);
    if (!simplified.restructured && (round > 0 || !hasLocals(*function))) break;
  }
  if (hasLocals(*function)) function = lowerLocals(*function);
  removeDeadCode(*function);
  analyzeDivergence(*function);
  if (std::unique_ptr<Function> looped = loopOverPackets(*function)) {
    function = std::move(looped);
    promoteLocals(*function);
  }
  if (callsRoutines(*function)) function = linkRoutines(*function);
  removeDeadCode(*function);
  analyzeDivergence(*function);
  hoistInvariants(*function);
  validate(*function);
  return function;
}

}  // namespace scoria::jit::ir
