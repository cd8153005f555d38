#include <functional>
#include <set>

#include "common/float_state.h"
#include "spirv_jit/passes/passes.h"

namespace scoria::jit::ir {
namespace {

/// Unrolling a loop names the slots of the arrays in it, and promoting those shows more constants.
constexpr int kMaxRounds = 4;

bool hasLocals(const Function& function) {
  return anyInstruction(function.body, std::mem_fn(&Instruction::usesLocal));
}

bool has(const Function& function, Op op) {
  return anyInstruction(function.body, [op](const Instruction& one) { return one.is(op); });
}

std::unique_ptr<Function> simplifyInRounds(std::unique_ptr<Function> function) {
  for (int round = 0; round < kMaxRounds; ++round) {
    promoteLocals(*function);
    removeDeadCode(*function);
    Simplified simplified = simplify(*function);
    function = std::move(simplified.function);
    if (!simplified.restructured && (round > 0 || !hasLocals(*function))) break;
  }
  return function;
}

}  // namespace

void checkOptimizable(std::unique_ptr<Function> function) {
  // The passes refuse only what is ill-formed, has too many instructions, or has huge arrays.
  constexpr uint64_t kSafeSize = 200'000;
  std::set<const Instruction*> locals;
  uint64_t size = function->size();
  forEachInstruction(function->body, [&](const Instruction& access) {
    if (access.usesLocal() && locals.insert(access.operands[0]).second) {
      size += uint64_t{access.operands[0]->count} * function->subgroupCount / 16;
    }
  });
  if (size > kSafeSize) {
    optimize(std::move(function));
    return;
  }
  closeRegions(*function);
  validate(*function);
}

std::unique_ptr<Function> optimize(std::unique_ptr<Function> function, const Inliner& inliner) {
  const DefaultFloatState floatState;
  closeRegions(*function);
  validate(*function);
  function = simplifyInRounds(std::move(function));
  // It changes results, so it comes before anything that differs between the tiers.
  if (widenHalfSums(*function)) function = simplify(*function).function;
  if (has(*function, Op::CallRoutine)) {
    analyzeDivergence(*function);
    function = simplifyInRounds(inlineRoutines(*function, inliner));
  }
  if (hasLocals(*function)) {
    function = lowerLocals(*function);
    promoteLocals(*function);
  }
  removeDeadCode(*function);
  analyzeDivergence(*function);
  if (!function->isQuick && function->subgroupCount > 1) {
    function = separateLanes(*function);
    removeDeadCode(*function);
    analyzeDivergence(*function);
  }
  if (std::unique_ptr<Function> windowed = function->isQuick ? nullptr : loadWindows(*function)) {
    function = std::move(windowed);
    analyzeDivergence(*function);
  }
  if (std::unique_ptr<Function> looped = loopOverPackets(*function)) {
    function = std::move(looped);
    promoteLocals(*function);
  }
  if (has(*function, Op::CallRoutine)) function = linkRoutines(*function);
  removeDeadCode(*function);
  analyzeDivergence(*function);
  hoistInvariants(*function);
  validate(*function);
  return function;
}

}  // namespace scoria::jit::ir
