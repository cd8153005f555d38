// Loop-invariant code motion (LICM). Stages loop over their vertices or packets, so this is what
// computes a shader's descriptor addresses and matrix products once a call:
//
//   for v: { m = projection * view; store(v, m * position(v)) }
//     -->   m = projection * view;  for v: store(v, m * position(v))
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
      visitRegions(*instruction, region);
      (depth < loops_.size() ? *loops_[depth].outside : region).push_back(instruction);
    }
  }

 private:
  struct OpenLoop {
    /// Where the loop itself will be put.
    Region* outside;
    /// The branches of this loop that lie around the instruction in hand.
    uint32_t branches = 0;
    bool followsBreak = false;
  };

  void visitRegions(const Instruction& instruction, Region& outside) {
    if (instruction.is(Op::Break)) {
      for (OpenLoop& loop : loops_) loop.followsBreak = true;
    }
    const bool isBranch = instruction.is(Op::If) && !instruction.has(kSomeLane) && !loops_.empty();
    const bool repeats = instruction.is(Op::Loop) && !instruction.has(kFewTrips);
    if (repeats) loops_.push_back({&outside});
    if (isBranch) ++loops_.back().branches;
    for (Region* region : instruction.subregions()) visit(*region);
    if (isBranch) --loops_.back().branches;
    if (repeats) loops_.pop_back();
  }

  /// The fewest loops that should lie around the instruction.
  size_t lowestDepth(const Instruction& instruction) const {
    if (instruction.is(Op::Result) && instruction.target->is(Op::Load)) {
      return depths_[instruction.target->id];
    }
    const OpKind kind = kindOf(instruction.op);
    const bool isVector = instruction.variation.divergent;
    const bool isRead = kind == OpKind::Read && instruction.has(kInvariant);
    if (isRead ? isVector && !instruction.has(kUnmasked)
               : kind != OpKind::Pure && kind != OpKind::Commutative) {
      return loops_.size();
    }
    size_t lowest = 0;
    for (const Instruction* operand : instruction.operands) {
      lowest = std::max(lowest, depths_[operand->id]);
    }

    // A load may fault unless every trip runs it, and a vector costs too much to compute on spec.
    const bool mayFault = isRead && !instruction.has(kSpeculatable);
    const auto mayLeave = [&](const OpenLoop& loop) {
      if (mayFault) return loop.branches == 0 && !loop.followsBreak;
      return !isVector || loop.branches == 0;
    };
    size_t depth = loops_.size();
    while (depth > lowest && mayLeave(loops_[depth - 1])) --depth;
    return depth;
  }

  std::vector<size_t> depths_;
  std::vector<OpenLoop> loops_;
};

}  // namespace

void hoistInvariants(Function& function) { Hoister(function).visit(function.body); }

}  // namespace scoria::jit::ir
