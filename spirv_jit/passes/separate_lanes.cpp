// Reassociation of the integers that come from an invocation's index. Each becomes a uniform term
// plus a term of the lane alone, whose values are known (ir/lane_pattern.h). With i = 16 * subgroup
// + lane:
//
//   (i >> 3) * 128 + k     -->   (subgroup * 256 + k) + (lane >> 3) * 128
//   i >> 4                 -->   subgroup, which is uniform
//   (i & 7) + k < 64       -->   true, in a loop that ends when k reaches 32
//
// A shift or a mask goes through the sum if the two terms have no bit in common. An access
// through a device address gets the uniform term for its base, and the other for its offset.
#include <algorithm>
#include <bit>

#include "spirv_jit/ir/fold.h"
#include "spirv_jit/ir/lane_pattern.h"
#include "spirv_jit/passes/passes.h"
#include "spirv_jit/passes/rewriter.h"

namespace scoria::jit::ir {
namespace {

/// Times any term of a lane pattern, it fits an I32.
constexpr uint64_t kMaxStrideBytes = kMaxOffsetBytes / kLanePatternLimit;

bool liesInZeroBits(uint64_t bits, Value value) {
  return bits >> lowZeroBits(*value.instruction()) == 0;
}

/// If `branch` leaves its loop once a counter reaches a constant, that comparison.
const Instruction* counterTestOf(const Instruction& branch) {
  if (!branch.is(Op::If) || branch.variation.divergent) return nullptr;
  const Instruction& negation = *branch.operands[0];
  if (!negation.is(Op::Xor) || !negation.operands[1]->isConstant(1)) return nullptr;
  const Instruction& less = *negation.operands[0];
  if (!less.is(Op::LessU) && !less.is(Op::LessS)) return nullptr;
  const Instruction& counter = *less.operands[0];
  const auto isSmall = [](const Instruction* x) { return x->isConstant() && x->literal < 1 << 30; };
  const Instruction& exit = *branch.regions[0]->back();
  if (!counter.is(Op::Parameter) || counter.type != Type::I32 || !isSmall(less.operands[1]) ||
      less.operands[1]->isConstant(0) || !exit.is(Op::Break) || exit.target != counter.target ||
      std::ranges::count(*counter.target->regions[0], &branch) == 0) {
    return nullptr;
  }
  // A signed one must also never be negative.
  const Instruction& end = *counter.target->regions[0]->back();
  if (!end.is(Op::Yield)) return nullptr;
  const Instruction& next = *end.operands[counter.literal];
  const bool countsUp = isSmall(counter.target->operands[counter.literal]) && next.is(Op::Add) &&
                        next.operands[0] == &counter && isSmall(next.operands[1]);
  return less.is(Op::LessU) || countsUp ? &less : nullptr;
}

struct Terms {
  Value uniform;
  Value ofLane;
  /// The largest that `ofLane` is in any lane, as an unsigned number.
  uint32_t mostOfLane = 0;
};

class LaneSeparator : public Rewriter {
 public:
  explicit LaneSeparator(const Function& source) : Rewriter(source), terms_(source.size()) {}

 private:
  Value copy(const Instruction* value) { return {builder(), copyOf(value)}; }
  Value zero() { return builder().constant(Type::I32, 0); }

  std::optional<Terms> make(Value uniform, Value ofLane) {
    const std::optional<LanePattern> pattern = evaluateInEachLane(*ofLane.instruction());
    if (!pattern) return std::nullopt;
    const uint32_t most = std::ranges::max(*pattern, std::less<uint32_t>());
    return Terms{uniform, most == 0 ? zero() : ofLane, most};
  }

  std::optional<Terms> termsOf(const Instruction* value) {
    if (value->type != Type::I32) return std::nullopt;
    if (!value->variation.divergent) return Terms{copy(value), zero()};
    if (value->is(Op::LaneIndex)) return make(zero(), builder().lane());
    if (terms_[value->id] || value->variation.stride == 0) return terms_[value->id];
    return make(shuffle(copy(value), 0), builder().lane() * value->variation.stride);
  }

  uint64_t mostOf(Value x) const {
    return upperBound(*x.instruction(), source().subgroupCount, 12);
  }
  uint64_t mostOf(const Terms& x) const { return mostOf(x.uniform) + x.mostOfLane; }

  /// A product is divided where that is exact, so that its low zero bits stay in sight.
  Value shiftRight(Value x, uint32_t count) const {
    const Instruction& product = *x.instruction();
    if (!product.is(Op::Mul) || !product.operands[1]->isConstant() ||
        lowZeroBits(*product.operands[1]) < count || mostOf(x) == UINT32_MAX) {
      return x >> count;
    }
    return Value(*x.builder(), product.operands[0]) * (product.operands[1]->literal >> count);
  }

  std::optional<Terms> withConstant(Op op, const Terms& x, uint32_t constant) {
    if (op == Op::Mul) return make(x.uniform * constant, x.ofLane * constant);
    if ((op == Op::MinU || op == Op::MinS) && mostOf(x) <= constant && constant <= INT32_MAX) {
      return x;
    }
    if (!liesInZeroBits(x.mostOfLane, x.uniform)) return std::nullopt;
    if (op == Op::And) {
      const bool isCleared = liesInZeroBits(constant, x.uniform);
      return make(isCleared ? zero() : x.uniform & constant, x.ofLane & constant);
    }
    const bool isPositive = mostOf(x) <= INT32_MAX;
    const bool divides = op == Op::DivS && isPositive && constant <= INT32_MAX;
    if (divides && std::has_single_bit(constant)) {
      return withConstant(Op::ShrU, x, std::countr_zero(constant));
    }
    if (op != Op::ShrU && (op != Op::ShrS || !isPositive)) return std::nullopt;
    return make(shiftRight(x.uniform, constant % 32), x.ofLane >> constant);
  }

  std::optional<Terms> combine(Op op, const Terms& a, const Terms& b) {
    if (a.mostOfLane == 0 && b.mostOfLane == 0) {
      return Terms{apply(op, a.uniform, b.uniform), zero()};
    }
    if (op == Op::Add || op == Op::Sub) {
      return make(apply(op, a.uniform, b.uniform), apply(op, a.ofLane, b.ofLane));
    }
    if (b.mostOfLane != 0 || !b.uniform.isConstant()) return std::nullopt;
    return withConstant(op, a, b.uniform.instruction()->literal);
  }

  /// Of a 64-bit address, whose `ofLane` is a signed I32. No buffer is so large that the valid
  /// indices of one subgroup wrap from the highest I32 to the lowest.
  std::optional<Terms> termsOfAddress(const Instruction& address, int depth = 8) {
    if (!address.variation.divergent) return Terms{copy(&address), zero()};
    if (address.is(Op::ResizeS)) {
      const std::optional<Terms> index = termsOf(address.operands[0]);
      return index ? make(resizeSigned(Type::I64, index->uniform), index->ofLane) : std::nullopt;
    }
    const bool scales = address.is(Op::Mul) && address.operands[1]->isConstant() &&
                        address.operands[1]->literal < kMaxStrideBytes;
    if (depth == 0 || (!scales && !address.is(Op::Add))) return std::nullopt;
    const std::optional<Terms> a = termsOfAddress(*address.operands[0], depth - 1);
    const auto b = a ? termsOfAddress(*address.operands[1], depth - 1) : std::nullopt;
    if (!b) return std::nullopt;
    return make(apply(address.op, a->uniform, b->uniform),
                scales ? a->ofLane * address.operands[1]->literal : a->ofLane + b->ofLane);
  }

  void separateAddress(const Instruction& access) {
    const std::optional<Terms> base = termsOfAddress(*access.operands[0]);
    if (!base) return Rewriter::rewrite(access);
    Instructions operands = copiesOf(access.operands);
    operands[0] = base->uniform.instruction();
    operands[1] = (base->ofLane + copy(access.operands[1])).instruction();
    Instruction prototype = access;
    prototype.operands = operands;
    define(access, builder().emit(prototype));
  }

  /// Returns whether it has defined the instruction.
  bool separate(const Instruction& instruction) {
    const Op op = instruction.op;
    if (op < Op::Add || (op > Op::MaxU && op != Op::LessU)) return false;
    const std::optional<Terms> a = termsOf(instruction.operands[0]);
    const std::optional<Terms> b = a ? termsOf(instruction.operands[1]) : std::nullopt;
    if (!b) return false;
    if (op == Op::LessU) {
      const Instruction& limit = *instruction.operands[1];
      if (!limit.isConstant() || mostOf(*a) >= limit.literal) return false;
      define(instruction, builder().typed(true).instruction());
      return true;
    }
    const std::optional<Terms>& terms = terms_[instruction.id] = combine(op, *a, *b);
    // A value with a stride is a scalar in the code, and stays as it is.
    if (!terms || instruction.variation.stride != 0) return false;
    define(instruction, (terms->uniform + terms->ofLane).instruction());
    return true;
  }

  void rewrite(const Instruction& instruction) override {
    const bool isAccess = instruction.is(Op::Load) || instruction.is(Op::Store);
    if (isAccess && instruction.operands[0]->variation.divergent &&
        instruction.operands[1]->isConstant() && !instruction.has(kInvariant)) {
      return separateAddress(instruction);
    }
    if (instruction.variation.divergent && separate(instruction)) return;
    Rewriter::rewrite(instruction);
    // Past the test this changes nothing, but it shows the counter's range.
    if (const Instruction* less = counterTestOf(instruction)) {
      const Value bounded = minUnsigned(copy(less->operands[0]), less->operands[1]->literal - 1);
      define(*less->operands[0], bounded.instruction());
    }
  }

  /// By instruction id.
  std::vector<std::optional<Terms>> terms_;
};

}  // namespace

std::unique_ptr<Function> separateLanes(const Function& function) {
  return LaneSeparator(function).run();
}

}  // namespace scoria::jit::ir
