// The passes over the IR, a file each, in the order in which `optimize` first runs them.
// docs/tour/shader.md follows a small shader through them.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string_view>

#include "spirv_jit/ir/builder.h"

namespace scoria::jit::ir {

class BatchForms;

/// Given a RoutineHint and the arguments of the call that has it, this emits the routine's body and
/// returns its results. It returns none to leave the call as it is.
using Inliner = std::function<std::optional<Values>(Builder&, const Instruction& hint,
                                                    const Values& arguments)>;

/// Is shown the entry function each time that a pass has run on it. A pass has its file's name.
using PassObserver = std::function<void(std::string_view pass, const Function& function)>;

/// Takes a function as it was built to one that is ready for code generation. Throws Error.
std::unique_ptr<Function> optimize(std::unique_ptr<Function> function, const Inliner& inliner = {},
                                   const PassObserver& observer = {});

/// Throws whatever Error `optimize` would, and mostly much sooner.
void checkOptimizable(std::unique_ptr<Function> function);

/// SPIR-V may use a value wherever its definition dominates. This sends the values that are used
/// outside their region through locals.
void closeRegions(Function& function);

/// Turns the locals whose slots are all named by constants into SSA values.
void promoteLocals(Function& function);

/// Removes the values, results, parameters and constructs that nothing depends on.
void removeDeadCode(Function& function);

struct Simplified {
  std::unique_ptr<Function> function;
  /// Control flow changed, so another round of passes may find more.
  bool restructured = false;
};

/// Builds the function anew, which folds and merges its expressions. It also flattens needless
/// control flow, turns small branches into selects, and unrolls short loops.
Simplified simplify(const Function& function);

/// Keeps running sums of half floats in 32 bits. Returns whether there were any.
bool widenHalfSums(Function& function);

/// Offers each call with a RoutineHint to `inliner`, if there is one. It also drops each ReadFirst
/// of a uniform value, and so needs the variations.
std::unique_ptr<Function> inlineRoutines(const Function& function, const Inliner& inliner);

/// Gives the remaining locals memory: constant tables, or else scratch. It needs the variations.
std::unique_ptr<Function> lowerLocals(const Function& function);

/// Sets the `variation` of every instruction.
void analyzeDivergence(Function& function);

/// Splits what comes from an invocation's index into a uniform term and a term of the lane alone.
/// It needs the variations.
std::unique_ptr<Function> separateLanes(const Function& function);

/// Gives parts of a kernel a second version, for subgroups whose indices turn out regular and in
/// range. It needs the variations, and returns null if there is nothing to gain.
std::unique_ptr<Function> speculateLanes(const Function& function);

/// Gives scattered loads a quick path for lanes that turn out to lie close together. It needs the
/// variations, and returns null if there is nothing to do.
std::unique_ptr<Function> loadWindows(const Function& function);

/// Makes the loops that run a function for each of its packets, in batches where that pays. It may
/// do the same for subgroups. It needs the variations, and may move instructions in `function`. It
/// returns null if there is nothing to do.
std::unique_ptr<Function> loopOverPackets(Function& function, BatchForms& forms);

/// Whether the instruction can tell in which order the phases of two packets run.
bool showsOrder(const Instruction& instruction);

/// Turns each CallRoutine into a lookup and a Call.
std::unique_ptr<Function> linkRoutines(const Function& function);

/// Moves values out of the loops that do not change them. It needs their variations.
void hoistInvariants(Function& function);

/// Moves parts of a finished function and of its callees into callees of their own, and gives every
/// callee a name that stands for its content.
void outline(Function& entry);

}  // namespace scoria::jit::ir
