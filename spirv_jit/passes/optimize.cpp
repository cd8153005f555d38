// The order of the passes. Each function is first simplified alone, which settles its arithmetic.
// Then calls are inlined or kept, and last each function is lowered for the lanes:
//
//   settleArithmetic  -->  chooseCalls  -->  lower  -->  outline
//   the same in both tiers  |  may differ between the tiers, but changes no result
#include <algorithm>
#include <functional>
#include <set>
#include <utility>

#include "common/float_state.h"
#include "common/log.h"
#include "spirv_jit/passes/batch_callees.h"
#include "spirv_jit/passes/calls.h"
#include "spirv_jit/passes/passes.h"

namespace scoria::jit::ir {
namespace {

/// Unrolling a loop names the slots of the arrays in it, and promoting those shows more constants.
constexpr int kMaxRounds = 4;

/// The instructions that inlining may add to a shader. Inlined code folds with its arguments, so
/// the second tier inlines all that it can compile in a few seconds.
constexpr uint64_t kMaxGrowth = 24'000;
/// A callee that would add more by itself has many calls, or gains little at each.
constexpr uint64_t kMaxGrowthByOne = 6000;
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

/// Runs passes on one function, which some of them replace.
class PassRunner {
 public:
  explicit PassRunner(std::unique_ptr<Function>& function, PassObserver observer = {})
      : function_(function), observer_(std::move(observer)) {}

  void simplifyInRounds() {
    for (int round = 0; round < kMaxRounds; ++round) {
      run("promote_locals", promoteLocals);
      run("remove_dead_code", removeDeadCode);
      Simplified simplified = simplify(*function_);
      take("simplify", std::move(simplified.function));
      if (!simplified.restructured && (round > 0 || !hasLocals(*function_))) break;
    }
  }

  /// All that may change a result, and so comes before anything that differs between the tiers.
  void settleArithmetic() {
    run("close_regions", closeRegions);
    validate(*function_);
    simplifyInRounds();
    if (widenHalfSums(*function_)) take("widen_half_sums", simplify(*function_).function);
  }

  void lower(const Inliner& inliner, BatchForms& forms) {
    if (has(*function_, Op::CallRoutine)) {
      run("analyze_divergence", analyzeDivergence);
      take("inline_routines", inlineRoutines(*function_, inliner));
      simplifyInRounds();
    }
    if (hasLocals(*function_)) {
      run("analyze_divergence", analyzeDivergence);
      take("lower_locals", lowerLocals(*function_));
      run("promote_locals", promoteLocals);
    }
    sweepAndAnalyze();
    if (!function_->isQuick && function_->subgroupCount > 1) {
      take("separate_lanes", separateLanes(*function_));
      sweepAndAnalyze();
    }
    batchOrSpeculate(forms);
    if (has(*function_, Op::CallRoutine)) take("link_routines", linkRoutines(*function_));
    sweepAndAnalyze();
    run("hoist_invariants", hoistInvariants);
    validate(*function_);
  }

  void run(std::string_view name, void (*pass)(Function&)) {
    pass(*function_);
    show(name);
  }

  void show(std::string_view pass) const {
    if (observer_) observer_(pass, *function_);
  }

 private:
  void take(std::string_view pass, std::unique_ptr<Function> result) {
    function_ = std::move(result);
    show(pass);
  }

  void sweepAndAnalyze() {
    run("remove_dead_code", removeDeadCode);
    run("analyze_divergence", analyzeDivergence);
  }

  /// A copy of the function that loads through windows, or null if it would have none.
  std::unique_ptr<Function> withWindows() const {
    std::unique_ptr<Function> windowed = function_->isQuick ? nullptr : loadWindows(*function_);
    if (windowed != nullptr) analyzeDivergence(*windowed);
    return windowed;
  }

  /// A function runs in batches if that pays. A kernel that does not gets speculative versions.
  void batchOrSpeculate(BatchForms& forms) {
    std::unique_ptr<Function> windowed = withWindows();
    if (std::unique_ptr<Function> looped =
            loopOverPackets(windowed ? *windowed : *function_, forms)) {
      if (windowed) take("load_windows", std::move(windowed));
      take("loop_over_packets", std::move(looped));
      run("promote_locals", promoteLocals);
      return;
    }
    const bool speculates = function_->isKernel && !function_->isQuick;
    if (std::unique_ptr<Function> versioned = speculates ? speculateLanes(*function_) : nullptr) {
      take("speculate_lanes", std::move(versioned));
      sweepAndAnalyze();
      windowed = withWindows();
    }
    if (windowed) take("load_windows", std::move(windowed));
  }

  std::unique_ptr<Function>& function_;
  PassObserver observer_;
};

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
void chooseCalls(std::unique_ptr<Function>& entry, Callees& callees) {
  const std::vector<uint32_t> callCounts =
      visitTopDown(*entry, callees, [](auto& callee) { PassRunner(callee).settleArithmetic(); });
  std::vector<bool> isInlined(callees.size());
  const auto resolveCalls = [&](std::unique_ptr<Function>& caller) {
    seal(*caller);
    if (inlineCalls(*caller, callees, isInlined)) PassRunner(caller).simplifyInRounds();
    dropVoidArguments(*caller, callees);
    removeDeadCode(*caller);
  };
  uint64_t room = kMaxGrowth;
  for (size_t i = 0; i < callees.size(); ++i) {
    if (callees[i] == nullptr) continue;
    resolveCalls(callees[i]);
    voidUnusedArguments(*callees[i]);
    const uint64_t growth = uint64_t{callCounts[i] - 1} * countInstructions(callees[i]->body);
    isInlined[i] = growth <= std::min(room, entry->isQuick ? kMaxQuickGrowth : kMaxGrowthByOne);
    if (isInlined[i]) room -= growth;
  }
  resolveCalls(entry);
}

/// No callee has a barrier or calls itself, so each needs its arrays only once.
void lowerCallees(Function& entry, const Inliner& inliner) {
  // Only the entry has calls that are marked for a batch form.
  BatchForms forms(entry.callees);
  widenArguments(entry, entry.callees);
  visitTopDown(entry, entry.callees, [&](std::unique_ptr<Function>& callee) {
    callee->isQuick = entry.isQuick;
    callee->bindsLazily = entry.bindsLazily;
    callee->scratchBytes = entry.scratchBytes;
    adoptArguments(*callee);
    PassRunner(callee).lower(inliner, forms);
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

std::unique_ptr<Function> optimize(std::unique_ptr<Function> function, const Inliner& inliner,
                                   const PassObserver& observer) {
  const DefaultFloatState floatState;
  Callees callees = std::exchange(function->callees, {});
  PassRunner passes(function, observer);
  passes.settleArithmetic();
  if (!callees.empty()) {
    chooseCalls(function, callees);
    passes.show("calls");
  }
  BatchForms forms(callees);
  if (!function->isQuick) forms.markCalls(*function);
  passes.lower(inliner, forms);
  function->callees = std::move(callees);
  lowerCallees(*function, inliner);
  passes.run("outline", outline);
  return function;
}

}  // namespace scoria::jit::ir
