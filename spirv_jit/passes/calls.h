// Function inlining, dead argument elimination and the divergence of arguments: what `optimize`
// does about CallFunction. Each function is first simplified alone, and then sealed. Whether a call
// is inlined after that cannot change a bit of any result.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "spirv_jit/ir/ir.h"

namespace scoria::jit::ir {

/// A callee calls only those before it.
using Callees = std::vector<std::unique_ptr<Function>>;

template <typename Visit>
void forEachCall(const Function& caller, const Visit& visit) {
  forEachInstruction(caller.body, [&](Instruction& instruction) {
    if (instruction.is(Op::CallFunction)) visit(instruction);
  });
}

template <typename Visit>
void forEachUseOfArgument(const Function& function, const Visit& visit) {
  forEachInstruction(function.body, [&](const Instruction& user) {
    for (Instruction* operand : user.operands) {
      if (operand->is(Op::Argument)) visit(*operand);
    }
  });
}

/// Fixes the function's float arithmetic as it is: nothing more fuses, and no operation is dropped.
void seal(Function& function);

/// Puts the bodies of the chosen callees in place of their calls. Returns whether there were any.
bool inlineCalls(Function& caller, const Callees& callees, const std::vector<bool>& isChosen);

/// Makes the arguments that a callee never uses Void.
void voidUnusedArguments(Function& callee);
/// Passes constants for Void arguments, so that what the caller computed for them is dead.
void dropVoidArguments(Function& caller, const Callees& callees);

/// Makes an argument of a callee a vector if this caller, which has its variations, passes one.
void widenArguments(const Function& caller, const Callees& callees);
/// Tells the callee's own instructions of that, once all its callers have had their say.
void adoptArguments(Function& callee);

}  // namespace scoria::jit::ir
