// Stages loop over their vertices or packets, so this is what computes a shader's descriptor
// addresses and matrix products once a call. Vectors stay where they are: hoisted, they would only
// be spilled.
#include <algorithm>
#include <utility>

#include "spirv_jit/passes/passes.h"

namespace scoria::jit::ir {
namespace {

class Hoister {
 public:
  explicit Hoister(const Function& function) : depths_(function.size()) {}

  void visit(Region& region) {
    for (Instruction* instruction : std::exchange(region, {})) {
      const size_t depth = lowestDepth(*instruction);
      depths_[instruction->id] = depth;
      if (instruction->is(Op::Loop)) {
        visitLoop(*instruction, region);
      } else {
        visitBranch(*instruction);
      }
      (depth < loops_.size() ? *loops_[depth].outside : region).push_back(instruction);
    }
  }

 private:
  struct OpenLoop {
    /// Where the loop itself will be put.
    Region* outside;
    /// Whether every trip reaches the instruction in hand.
    bool isCertain;
  };

  void visitLoop(const Instruction& loop, Region& outside) {
    loops_.push_back({&outside, true});
    visit(*loop.regions[0]);
    loops_.pop_back();
  }

  void visitBranch(const Instruction& instruction) {
    if (instruction.is(Op::Break)) ++breaksSeen_;
    const bool isConditional = instruction.is(Op::If) && !loops_.empty();
    const size_t breaksBefore = breaksSeen_;
    const bool wasCertain = isConditional && std::exchange(loops_.back().isCertain, false);
    for (Region* region : instruction.subregions()) visit(*region);
    if (isConditional) loops_.back().isCertain = wasCertain;
    if (breaksSeen_ == breaksBefore) return;
    for (OpenLoop& loop : loops_) loop.isCertain = false;
  }

  /// The fewest loops that can lie around the instruction.
  size_t lowestDepth(const Instruction& instruction) const {
    if (instruction.variation.divergent) return loops_.size();
    size_t depth = 0;
    for (const Instruction* operand : instruction.operands) {
      depth = std::max(depth, depths_[operand->id]);
    }
    const OpKind kind = kindOf(instruction.op);
    if (kind == OpKind::Pure || kind == OpKind::Commutative) return depth;
    if (instruction.is(Op::Result) && instruction.target->is(Op::Load)) {
      return depths_[instruction.target->id];
    }
    if (!instruction.is(Op::Load) || !instruction.has(kInvariant)) return loops_.size();
    if (instruction.has(kSpeculatable)) return depth;
    size_t certain = loops_.size();
    while (certain > depth && loops_[certain - 1].isCertain) --certain;
    return certain;
  }

  std::vector<size_t> depths_;
  std::vector<OpenLoop> loops_;
  size_t breaksSeen_ = 0;
};

}  // namespace

void hoistInvariants(Function& function) { Hoister(function).visit(function.body); }

}  // namespace scoria::jit::ir
