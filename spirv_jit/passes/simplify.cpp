// Copies the function through the builder, which does constant folding and common subexpression
// elimination as it goes. On the way, control flow gets simpler:
//
//   branch folding   If (true) { a } { b }               -->   a
//   if-conversion    x = If (c) { Yield a } { Yield b }  -->   x = Select(c, a, b)
//   early exits      If (c) { Break } { b }              -->   If (c) { Break };  b
//   loop unrolling   for i in 0..3: f(i)                 -->   f(0); f(1); f(2)
#include <algorithm>

#include "spirv_jit/passes/passes.h"
#include "spirv_jit/passes/rewriter.h"
#include "spirv_jit/passes/trip_count.h"

namespace scoria::jit::ir {
namespace {

/// Computing both arms of a branch costs less than testing its lanes, up to about this much.
constexpr uint32_t kMaxSelectCost = 20;
/// Instructions that a loop may grow to. More are worth it where an array may leave memory, or
/// where the shader asks for it.
constexpr uint32_t kMaxUnrolledSize = 320;
constexpr uint32_t kMaxUnrolledSizeWhereWanted = 1500;
/// Nothing unrolls once the function is this large.
constexpr uint32_t kMaxSizeToUnrollIn = 50'000;

/// What it costs to run the region in every lane; over any limit if it must not.
uint32_t speculationCost(const Region& region) {
  uint32_t cost = 0;
  for (const Instruction* instruction : region) {
    const Op op = instruction->op;
    if (op == Op::FDiv || op == Op::Sqrt || op == Op::DivS || op == Op::DivU) {
      cost += 6;
    } else if (kindOf(op) == OpKind::Pure || kindOf(op) == OpKind::Commutative) {
      cost += 1;
    } else if (op != Op::Yield) {
      return kMaxSelectCost + 1;
    }
  }
  return cost;
}

bool indexesArrays(const Region& region) {
  return anyInstruction(region, [](const Instruction& instruction) {
    const bool isAccess = instruction.is(Op::ReadLocal) || instruction.is(Op::WriteLocal);
    return isAccess && !instruction.operands[1]->isConstant();
  });
}

class Simplifier : public Rewriter {
 public:
  explicit Simplifier(const Function& source) : Rewriter(source), arrivals_(findArrivals(source)) {}

  bool restructured() const { return restructured_; }

 private:
  void rewrite(const Instruction& instruction) override {
    const bool isDone = (instruction.is(Op::If) && simplifyIf(instruction)) ||
                        (instruction.is(Op::Block) && simplifyBlock(instruction)) ||
                        (instruction.is(Op::Loop) && unroll(instruction));
    if (!isDone) Rewriter::rewrite(instruction);
  }

  void replaceWithRegion(const Instruction& construct, const Region& region) {
    defineResults(construct, copyInline(region).value_or(Instructions()));
  }

  bool simplifyIf(const Instruction& branch) {
    Instruction* condition = copyOf(branch.operands[0]);
    const Region& then = *branch.regions[0];
    const Region& otherwise = *branch.regions[1];
    if (condition->isConstant()) {
      replaceWithRegion(branch, condition->literal != 0 ? then : otherwise);
      restructured_ = true;
      return true;
    }
    const Value test(builder(), condition);
    if (then.back()->is(Op::Break)) return splitOffExit(branch, test, then, otherwise);
    if (otherwise.back()->is(Op::Break)) return splitOffExit(branch, !test, otherwise, then);
    if (branch.has(kUnlikely) ||
        speculationCost(then) + speculationCost(otherwise) > kMaxSelectCost) {
      return false;
    }

    Instructions results = copyInline(then).value_or(Instructions());
    const Instructions ifFalse = copyInline(otherwise).value_or(Instructions());
    for (size_t i = 0; i < results.size(); ++i) {
      results[i] = select(test, {builder(), results[i]}, {builder(), ifFalse[i]}).instruction();
    }
    defineResults(branch, std::move(results));
    return true;
  }

  /// Where one arm leaves, the other follows the branch.
  bool splitOffExit(const Instruction& branch, Value condition, const Region& leaving,
                    const Region& staying) {
    builder().when(condition, [&] { copyInline(leaving); }, branch.flags & kUnlikely);
    replaceWithRegion(branch, staying);
    return true;
  }

  /// A block that is only left at its end is not needed.
  bool simplifyBlock(const Instruction& block) {
    const Region& region = *block.regions[0];
    const std::vector<Instruction*>& arrivals = arrivals_[block.id];
    if (arrivals.empty() || (arrivals.size() == 1 && arrivals[0]->is(Op::Yield))) {
      replaceWithRegion(block, region);
      return restructured_ = true;
    }
    if (arrivals.size() != 1 || arrivals[0] != region.back()) return false;
    copyInline(Region(region.begin(), region.end() - 1));
    if (!builder().terminated()) defineResults(block, copiesOf(region.back()->operands));
    return restructured_ = true;
  }

  /// The trips go into a Block, which takes the loop's Breaks.
  bool unroll(const Instruction& loop) {
    const Region& body = *loop.regions[0];
    const bool mayGrow = !loop.has(kKeepRolled) && builder().function().size() < kMaxSizeToUnrollIn;
    const bool isWanted = loop.has(kUnroll) || indexesArrays(body);
    const uint32_t budget = isWanted ? kMaxUnrolledSizeWhereWanted : kMaxUnrolledSize;
    // The last trip mostly runs no more than the loop's test.
    const uint32_t limit = mayGrow ? budget / countInstructions(body) + 1 : 1;
    const auto trips = countTrips(loop, limit, [&](const Instruction* outside) {
      const Instruction* value = copyOf(outside);
      return value->isConstant() ? std::optional(value->literal) : std::nullopt;
    });
    if (!trips) return false;

    copyConstruct(loop, Op::Block, {}, [&](const Region&) {
      for (std::optional next = copiesOf(loop.operands); next; next = copyInline(body)) {
        defineParameters(loop, *next);
      }
      return std::nullopt;
    });
    restructured_ = true;
    return true;
  }

  std::vector<std::vector<Instruction*>> arrivals_;
  bool restructured_ = false;
};

}  // namespace

Simplified simplify(const Function& function) {
  Simplifier simplifier(function);
  std::unique_ptr<Function> result = simplifier.run();
  return {std::move(result), simplifier.restructured()};
}

}  // namespace scoria::jit::ir
