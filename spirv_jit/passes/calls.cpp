#include "spirv_jit/passes/calls.h"

#include <unordered_map>
#include <utility>

#include "spirv_jit/ir/clone.h"

namespace scoria::jit::ir {
namespace {

class CallInliner {
 public:
  CallInliner(Function& caller, const Callees& callees, const std::vector<bool>& isChosen)
      : caller_(caller), callees_(callees), isChosen_(isChosen) {}

  bool inlinedAny() const { return !results_.empty(); }

  void visit(Region& region) {
    for (Instruction* instruction : std::exchange(region, {})) {
      for (Instruction*& operand : instruction->operands) {
        if (isInlinedResult(*operand)) operand = results_[operand->target][operand->literal];
      }
      if (instruction->is(Op::CallFunction) && isChosen_[instruction->literal]) {
        expand(*instruction, region);
      } else if (!isInlinedResult(*instruction)) {
        region.push_back(instruction);
        for (Region* inner : instruction->subregions()) visit(*inner);
      }
    }
  }

 private:
  bool isInlinedResult(const Instruction& value) const {
    return value.is(Op::Result) && results_.contains(value.target);
  }

  void expand(const Instruction& call, Region& region) {
    const Function& callee = *callees_[call.literal];
    Cloner cloner(callee, caller_,
                  [&](const Instruction& argument) { return call.operands[argument.literal]; });
    cloner.copy(callee.body, region);
    results_[&call] = region.back()->operands;
    region.pop_back();
  }

  Function& caller_;
  const Callees& callees_;
  const std::vector<bool>& isChosen_;
  /// By inlined call.
  std::unordered_map<const Instruction*, std::span<Instruction*>> results_;
};

}  // namespace

void seal(Function& function) {
  forEachInstruction(function.body, [](Instruction& instruction) {
    instruction.flags &= ~kMayFuse;
    if (instruction.op >= Op::FAdd && instruction.op <= Op::FDiv) instruction.flags |= kSealed;
  });
}

bool inlineCalls(Function& caller, const Callees& callees, const std::vector<bool>& isChosen) {
  CallInliner inliner(caller, callees, isChosen);
  inliner.visit(caller.body);
  return inliner.inlinedAny();
}

void voidUnusedArguments(Function& callee) {
  for (Argument& argument : callee.arguments) argument.type = Type::Void;
  // Every function has the scratch memory as its second argument, in case its arrays need that.
  callee.arguments[1].type = Type::I64;
  forEachUseOfArgument(callee, [&](const Instruction& argument) {
    callee.arguments[argument.literal].type = argument.type;
  });
}

void dropVoidArguments(Function& caller, const Callees& callees) {
  forEachCall(caller, [&](Instruction& call) {
    const std::vector<Argument>& arguments = callees[call.literal]->arguments;
    for (size_t i = 0; i < arguments.size(); ++i) {
      if (arguments[i].type != Type::Void) continue;
      call.operands[i] = caller.constant(call.operands[i]->type, 0);
    }
  });
}

void widenArguments(const Function& caller, const Callees& callees) {
  forEachCall(caller, [&](const Instruction& call) {
    std::vector<Argument>& arguments = callees[call.literal]->arguments;
    for (size_t i = 0; i < arguments.size(); ++i) {
      arguments[i].varying |= call.operands[i]->variation.divergent;
    }
  });
}

void adoptArguments(Function& callee) {
  forEachUseOfArgument(callee, [&](Instruction& argument) {
    if (callee.arguments[argument.literal].varying) argument.flags |= kVarying;
  });
}

}  // namespace scoria::jit::ir
