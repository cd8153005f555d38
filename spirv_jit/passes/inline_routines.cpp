// Inlining with specialisation: puts the bodies of image routines in place of their calls. The rest
// of the shader then folds with them. For an R8 image, three channels of four are constants.
//
//   r, g, b, a = CallRoutine(RoutineHint(key), x, y)        r = Load(base + y * pitch + x) / 255
//   sum += weight * (r, g, b, a)                      -->   sum.r += weight * r;  sum.a += weight
#include "spirv_jit/passes/passes.h"
#include "spirv_jit/passes/rewriter.h"

namespace scoria::jit::ir {
namespace {

class RoutineInliner : public Rewriter {
 public:
  RoutineInliner(const Function& source, const Inliner& inliner)
      : Rewriter(source), inliner_(inliner) {}

 private:
  void rewrite(const Instruction& instruction) override {
    const bool changesNothing =
        instruction.is(Op::RoutineHint) ||
        (instruction.is(Op::ReadFirst) && !instruction.operands[0]->variation.divergent);
    if (changesNothing) return define(instruction, copyOf(instruction.operands[0]));
    if (instruction.is(Op::CallRoutine) && tryToInline(instruction)) return;
    // Whatever fuses has done so. What inlining brings together must not, or the bits would change.
    Instruction unfused = instruction;
    unfused.flags &= ~kMayFuse;
    Rewriter::rewrite(instruction.has(kMayFuse) ? unfused : instruction);
  }

  bool tryToInline(const Instruction& call) {
    const Instruction& hint = *call.operands[1];
    if (!inliner_ || !hint.is(Op::RoutineHint)) return false;
    Values arguments;
    for (Instruction* argument : copiesOf(call.operands.subspan(2))) {
      arguments.emplace_back(builder(), argument);
    }
    const std::optional<Values> results = inliner_(builder(), hint, arguments);
    if (!results) return false;
    Instructions defined;
    for (const Value result : *results) defined.push_back(result.instruction());
    if (call.count == 1) define(call, defined[0]);
    defineResults(call, std::move(defined));
    return true;
  }

  const Inliner& inliner_;
};

}  // namespace

std::unique_ptr<Function> inlineRoutines(const Function& function, const Inliner& inliner) {
  return RoutineInliner(function, inliner).run();
}

}  // namespace scoria::jit::ir
