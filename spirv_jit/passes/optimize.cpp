#include <algorithm>
#include <functional>
#include <set>
#include <utility>

#include "common/float_state.h"
#include "common/log.h"
#include "spirv_jit/passes/calls.h"
#include "spirv_jit/passes/passes.h"

namespace scoria::jit::ir {
namespace {

/// Unrolling a loop names the slots of the arrays in it, and promoting those shows more constants.
constexpr int kMaxRounds = 4;

/// The instructions that inlining may add to a shader. Only inlined code joins its caller's
/// batches, so the second tier inlines all that it can compile in a few seconds.
constexpr uint64_t kMaxGrowth = 24'000;
/// What one callee may add to quick code. That much compiles as fast as a callee of its own, with
/// the routines for single packets that it may need.
constexpr uint64_t kMaxQuickGrowth = 1000;

constexpr uint32_t kMaxScratchBytes = 2u << 30;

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

/// All that may change a result, and so comes before anything that differs between the tiers.
std::unique_ptr<Function> settleArithmetic(std::unique_ptr<Function> function) {
  closeRegions(*function);
  validate(*function);
  function = simplifyInRounds(std::move(function));
  if (widenHalfSums(*function)) function = simplify(*function).function;
  return function;
}

/// Gives each callee that is still called to `visit`, after all its callers, and drops the others.
/// Returns how many calls each has.
std::vector<uint32_t> visitTopDown(const Function& entry, Callees& callees,
                                   const std::function<void(std::unique_ptr<Function>&)>& visit) {
  std::vector<uint32_t> callCounts(callees.size());
  const auto count = [&](const Instruction& call) { ++callCounts[call.literal]; };
  forEachCall(entry, count);
  for (size_t i = callees.size(); i-- > 0;) {
    if (callCounts[i] == 0) {
      callees[i].reset();
      continue;
    }
    visit(callees[i]);
    forEachCall(*callees[i], count);
  }
  return callCounts;
}

/// Inlines from the leaves up, for as long as the shader may grow.
std::unique_ptr<Function> chooseCalls(std::unique_ptr<Function> entry, Callees& callees) {
  const std::vector<uint32_t> callCounts = visitTopDown(
      *entry, callees, [](auto& callee) { callee = settleArithmetic(std::move(callee)); });
  std::vector<bool> isInlined(callees.size());
  const auto resolveCalls = [&](std::unique_ptr<Function>& caller) {
    seal(*caller);
    if (inlineCalls(*caller, callees, isInlined)) caller = simplifyInRounds(std::move(caller));
    dropVoidArguments(*caller, callees);
    removeDeadCode(*caller);
  };
  uint64_t room = kMaxGrowth;
  for (size_t i = 0; i < callees.size(); ++i) {
    if (callees[i] == nullptr) continue;
    resolveCalls(callees[i]);
    voidUnusedArguments(*callees[i]);
    const uint64_t growth = uint64_t{callCounts[i] - 1} * countInstructions(callees[i]->body);
    isInlined[i] = growth <= (entry->isQuick ? std::min(room, kMaxQuickGrowth) : room);
    if (isInlined[i]) room -= growth;
  }
  resolveCalls(entry);
  return entry;
}

/// Null if it has none.
std::unique_ptr<Function> withWindows(const Function& function) {
  std::unique_ptr<Function> windowed = function.isQuick ? nullptr : loadWindows(function);
  if (windowed != nullptr) analyzeDivergence(*windowed);
  return windowed;
}

/// A function runs in batches if that pays. A kernel that does not gets speculative versions.
std::unique_ptr<Function> shapeForLanes(std::unique_ptr<Function> function) {
  std::unique_ptr<Function> windowed = withWindows(*function);
  if (std::unique_ptr<Function> looped = loopOverPackets(windowed ? *windowed : *function)) {
    promoteLocals(*looped);
    return looped;
  }
  const bool speculates = function->isKernel && !function->isQuick;
  if (std::unique_ptr<Function> versioned = speculates ? speculateLanes(*function) : nullptr) {
    function = std::move(versioned);
    removeDeadCode(*function);
    analyzeDivergence(*function);
    windowed = withWindows(*function);
  }
  return windowed ? std::move(windowed) : std::move(function);
}

std::unique_ptr<Function> lower(std::unique_ptr<Function> function, const Inliner& inliner) {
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
  function = shapeForLanes(std::move(function));
  if (has(*function, Op::CallRoutine)) function = linkRoutines(*function);
  removeDeadCode(*function);
  analyzeDivergence(*function);
  hoistInvariants(*function);
  validate(*function);
  return function;
}

/// No callee has a barrier or calls itself, so each needs its arrays only once.
void lowerCallees(Function& entry, const Inliner& inliner) {
  widenArguments(entry, entry.callees);
  visitTopDown(entry, entry.callees, [&](std::unique_ptr<Function>& callee) {
    callee->isQuick = entry.isQuick;
    callee->bindsLazily = entry.bindsLazily;
    callee->scratchBytes = entry.scratchBytes;
    adoptArguments(*callee);
    callee = lower(std::move(callee), inliner);
    widenArguments(*callee, entry.callees);
    entry.scratchBytes = callee->scratchBytes;
    if (entry.scratchBytes > kMaxScratchBytes) {
      throw Error(VK_ERROR_UNKNOWN, "the arrays of the shader's functions take over 2 GiB");
    }
  });
}

}  // namespace

void checkOptimizable(std::unique_ptr<Function> function) {
  // The passes refuse only what is ill-formed, has too many instructions, or has huge arrays.
  constexpr uint64_t kSafeSize = 200'000;
  std::vector<Function*> all = {function.get()};
  for (const std::unique_ptr<Function>& callee : function->callees) all.push_back(callee.get());
  std::set<const Instruction*> locals;
  uint64_t size = function->size();
  for (const Function* each : all) {
    forEachInstruction(each->body, [&](const Instruction& access) {
      if (access.usesLocal() && locals.insert(access.operands[0]).second) {
        size += uint64_t{access.operands[0]->count} * function->subgroupCount / 16;
      }
    });
  }
  if (size > kSafeSize) {
    optimize(std::move(function));
    return;
  }
  for (Function* each : all) {
    closeRegions(*each);
    validate(*each);
  }
}

std::unique_ptr<Function> optimize(std::unique_ptr<Function> function, const Inliner& inliner) {
  const DefaultFloatState floatState;
  Callees callees = std::exchange(function->callees, {});
  function = settleArithmetic(std::move(function));
  if (!callees.empty()) function = chooseCalls(std::move(function), callees);
  function = lower(std::move(function), inliner);
  function->callees = std::move(callees);
  lowerCallees(*function, inliner);
  outline(*function);
  return function;
}

}  // namespace scoria::jit::ir
