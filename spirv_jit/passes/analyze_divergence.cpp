// Divergence analysis with affine strides. It finds the values that are the same in all lanes,
// those that rise evenly from lane to lane, and the constructs whose lanes may part:
//
//   base = Load(arguments)   uniform: a scalar
//   at = 4 * lane + 64       divergent, with a stride of 4: a Load there is one vector access
//   x = Load(base, at)       divergent
//   If (x > 0)               divergent, and so are its results, even if each arm gives a constant
//
// It is an optimistic fixed point: it starts from the best case and repeats until nothing gets
// worse.
#include <algorithm>
#include <optional>

#include "spirv_jit/passes/passes.h"

namespace scoria::jit::ir {
namespace {

constexpr Variation kUniform;
constexpr Variation kDivergent = {true, 0};

Variation strided(int64_t stride) {
  return {stride != 0, std::abs(stride) < 1 << 20 ? static_cast<int32_t>(stride) : 0};
}

bool isAffine(const Instruction* value) { return value->variation != kDivergent; }

class Analysis {
 public:
  explicit Analysis(Function& function)
      : arrivals_(findArrivals(function)), visited_(function.size()) {
    do {
      changed_ = false;
      visit(function.body);
    } while (changed_);
  }

 private:
  void visit(const Region& region) {
    for (Instruction* instruction : region) {
      for (Instruction* operand : instruction->operands) {
        if (operand->is(Op::LaneIndex)) operand->variation = strided(1);
        if (operand->is(Op::Argument) && operand->has(kVarying)) operand->variation = kDivergent;
      }
      if (kindOf(instruction->op) == OpKind::Construct) {
        visitConstruct(*instruction);
      } else if (instruction->is(Op::Break)) {
        visitBreak(*instruction);
      } else {
        const Variation variation = variationOf(*instruction);
        changed_ |= instruction->is(Op::Parameter) && !visited_[instruction->id];
        changed_ |= visited_[instruction->id] && variation != instruction->variation;
        instruction->variation = variation;
      }
      visited_[instruction->id] = true;
    }
  }

  void visitConstruct(Instruction& construct) {
    if (construct.is(Op::If)) {
      construct.variation = {construct.operands[0]->variation.divergent, 0};
    }
    open_.push_back(&construct);
    for (const Region* region : construct.subregions()) visit(*region);
    open_.pop_back();
  }

  /// A Break out of a divergent construct leaves other lanes behind, for which its target waits.
  void visitBreak(const Instruction& jump) {
    for (auto crossed = open_.rbegin(); *crossed != jump.target; ++crossed) {
      if (!(*crossed)->variation.divergent) continue;
      changed_ |= std::exchange(jump.target->variation, kDivergent) != kDivergent;
      return;
    }
  }

  /// What holds for whichever of these instructions carries the part's value.
  Variation merge(const Instruction& part, const std::vector<Instruction*>& carriers) const {
    std::optional<Variation> merged;
    for (const Instruction* carrier : carriers) {
      const Variation variation = carrier->operands[part.literal]->variation;
      merged = !merged || *merged == variation ? variation : kDivergent;
    }
    return merged.value_or(kUniform);
  }

  Variation variationOfPart(const Instruction& part) const {
    Instruction* target = part.target;
    if (part.is(Op::Parameter)) {
      Instruction* end = target->regions[0]->back();
      if (!visited_[part.id] || !end->is(Op::Yield)) return merge(part, {target});
      return part.variation == kDivergent ? kDivergent : merge(part, {target, end});
    }
    return target->variation.divergent ? kDivergent : merge(part, arrivals_[target->id]);
  }

  Variation variationOf(const Instruction& instruction) const {
    if (kindOf(instruction.op) == OpKind::Part) return variationOfPart(instruction);
    const auto operands = instruction.operands;
    switch (instruction.op) {
      case Op::Ballot:
      case Op::ReadFirst: return kUniform;
      case Op::CallFunction:
      case Op::LaneBit:
      case Op::ShuffleHalves:
      case Op::MixQuads:
      case Op::LoadRuns:
      case Op::LoadWeighted:
      case Op::Atomic: return kDivergent;
      case Op::CallRoutine:
      case Op::Call: return instruction.has(kVarying) ? kDivergent : kUniform;
      case Op::Shuffle:
        return {operands[0]->variation.divergent && operands[1]->variation.divergent, 0};
      case Op::Shuffle2: return {operands[2]->variation.divergent, 0};
      default: break;
    }
    if (std::ranges::none_of(operands, [](auto* x) { return x->variation.divergent; })) {
      return kUniform;
    }
    if (instruction.type != Type::I32 || !std::ranges::all_of(operands, isAffine))
      return kDivergent;
    const int64_t first = operands[0]->variation.stride;
    if (instruction.is(Op::Add)) return strided(first + operands[1]->variation.stride);
    if (instruction.is(Op::Sub)) return strided(first - operands[1]->variation.stride);
    if (instruction.is(Op::Mul) && operands[1]->isConstant()) {
      return strided(first * operands[1]->signedLiteral());
    }
    return kDivergent;
  }

  std::vector<std::vector<Instruction*>> arrivals_;
  std::vector<bool> visited_;
  std::vector<Instruction*> open_;
  bool changed_ = false;
};

}  // namespace

void analyzeDivergence(Function& function) { const Analysis analysis(function); }

}  // namespace scoria::jit::ir
