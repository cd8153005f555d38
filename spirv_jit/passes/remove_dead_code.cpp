// Mark-and-sweep dead code elimination: marks what effects and branches depend on, and sweeps the
// rest, with the results and parameters that nothing uses.
#include <algorithm>

#include "spirv_jit/passes/passes.h"

namespace scoria::jit::ir {
namespace {

class Sweeper {
 public:
  explicit Sweeper(Function& function)
      : arrivals_(findArrivals(function)),
        owners_(function.size()),
        live_(function.size()),
        results_(function.size()),
        parameters_(function.size()) {
    markRoots(function.body, nullptr);
    for (Instruction* result : function.body.back()->operands) mark(result);
    while (!pending_.empty()) {
      const Instruction& instruction = *pending_.back();
      pending_.pop_back();
      markInputs(instruction);
    }
  }

  void sweep(Region& region) {
    std::erase_if(region, [&](const Instruction* instruction) {
      return !live_[instruction->id] && kindOf(instruction->op) != OpKind::Terminator;
    });
    for (Instruction* instruction : region) {
      if (kindOf(instruction->op) == OpKind::Construct) {
        dropDeadParts(*instruction);
        for (Region* inner : instruction->subregions()) sweep(*inner);
      } else if (isPartOfConstruct(*instruction)) {
        const std::vector<uint64_t>& kept = partsLike(*instruction);
        instruction->literal = std::ranges::lower_bound(kept, instruction->literal) - kept.begin();
      }
    }
  }

 private:
  static bool isPartOfConstruct(const Instruction& instruction) {
    return kindOf(instruction.op) == OpKind::Part &&
           kindOf(instruction.target->op) == OpKind::Construct;
  }

  static bool isRoot(const Instruction& instruction) {
    if (instruction.isCall()) return !instruction.has(kNoEffect);
    if (instruction.is(Op::Store)) return !instruction.operands[2]->isConstant(0);
    return kindOf(instruction.op) == OpKind::Effect || instruction.is(Op::Break) ||
           instruction.is(Op::Loop);
  }

  std::vector<uint64_t>& partsLike(const Instruction& part) {
    return (part.is(Op::Result) ? results_ : parameters_)[part.target->id];
  }

  void mark(Instruction* instruction) {
    if (instruction == nullptr || live_[instruction->id]) return;
    live_[instruction->id] = true;
    pending_.push_back(instruction);
  }

  void markRoots(const Region& region, Instruction* owner) {
    for (Instruction* instruction : region) {
      owners_[instruction->id] = owner;
      if (isRoot(*instruction)) mark(instruction);
      for (const Region* inner : instruction->subregions()) markRoots(*inner, instruction);
    }
  }

  /// What a Break or a Loop carries is live only through a Result or a Parameter.
  void markInputs(const Instruction& instruction) {
    mark(owners_[instruction.id]);
    Instruction* target = instruction.target;
    mark(target);
    if (!instruction.is(Op::Break) && !instruction.is(Op::Loop)) {
      for (Instruction* operand : instruction.operands) mark(operand);
    }
    if (!isPartOfConstruct(instruction)) return;
    partsLike(instruction).push_back(instruction.literal);
    for (const Instruction* carrier :
         instruction.is(Op::Result) ? arrivals_[target->id] : parameterCarriers(*target)) {
      mark(carrier->operands[instruction.literal]);
    }
  }

  static std::vector<Instruction*> parameterCarriers(Instruction& loop) {
    Instruction* end = loop.regions[0]->back();
    return end->is(Op::Yield) ? std::vector{&loop, end} : std::vector{&loop};
  }

  static void keepOperands(const std::vector<Instruction*>& carriers, std::vector<uint64_t>& kept) {
    std::ranges::sort(kept);
    kept.erase(std::unique(kept.begin(), kept.end()), kept.end());
    for (Instruction* carrier : carriers) {
      for (size_t i = 0; i < kept.size(); ++i) carrier->operands[i] = carrier->operands[kept[i]];
      carrier->operands = carrier->operands.first(kept.size());
    }
  }

  void dropDeadParts(Instruction& construct) {
    keepOperands(arrivals_[construct.id], results_[construct.id]);
    construct.count = results_[construct.id].size();
    if (construct.is(Op::Loop)) {
      keepOperands(parameterCarriers(construct), parameters_[construct.id]);
    }
  }

  /// All by instruction id.
  std::vector<std::vector<Instruction*>> arrivals_;
  std::vector<Instruction*> owners_;
  std::vector<bool> live_;
  std::vector<std::vector<uint64_t>> results_;
  std::vector<std::vector<uint64_t>> parameters_;

  std::vector<Instruction*> pending_;
};

}  // namespace

void removeDeadCode(Function& function) { Sweeper(function).sweep(function.body); }

}  // namespace scoria::jit::ir
