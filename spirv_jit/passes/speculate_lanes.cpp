// Code versioning for compute kernels. Their indices come from the invocation's id and from sizes
// that are known only at run time. So a test such as `i < n` may part the lanes, and `i / 32` may
// be anything in each, though in nearly every subgroup neither happens. This gives a stretch of
// code a second, speculative version. It computes such values for one lane only, and checks by
// guards that the others follow (lane_guards.h):
//
//   for (i = id; i < n; i += 64)   -->   for (i = id;; i += 64)
//     sum += a[(row + i) / 4];             if (all lanes are active, and the guards hold) {
//                                            if (first i >= n) break;
//                                            sum += four values at a + (row + first i) / 4, spread;
//                                          } else the plain trip;
//
// When a guard fails, the plain version runs from the start of the stretch. So a stretch ends at
// the first store that must not happen twice.
#include <algorithm>
#include <functional>
#include <unordered_set>

#include "spirv_jit/passes/lane_guards.h"
#include "spirv_jit/passes/passes.h"
#include "spirv_jit/passes/rewriter.h"

namespace scoria::jit::ir {
namespace {

/// A second version is worth its code if it gains this much, and one more for so many instructions.
constexpr uint32_t kMinGain = 6;
constexpr uint32_t kMinGainInLoop = 2;
constexpr uint32_t kInstructionsPerGain = 64;
constexpr uint32_t kMaxFunctionSize = 12'000;

using Stretch = std::span<Instruction* const>;

bool isScratch(const Instruction& base) {
  return base.is(Op::Add) ? isScratch(*base.operands[0])
                          : base.is(Op::Argument) && base.literal == 1;
}

/// Whether a value comes from a counter of `loop` that rises from lane to lane.
bool countsLanes(const Instruction& value, const Instruction& loop, int depth = 5) {
  if (value.is(Op::Parameter)) return value.target == &loop && value.variation.stride != 0;
  return depth > 0 && value.op <= Op::Select &&
         std::ranges::any_of(value.operands, [&](const Instruction* operand) {
           return countsLanes(*operand, loop, depth - 1);
         });
}

/// What decides whether some code can be run again.
struct Effects {
  void add(const Instruction& instruction, bool hasSubgroups) {
    const bool isStore = instruction.is(Op::Store);
    if (isStore && isScratch(*instruction.operands[0])) {
      writesScratch = true;
    } else if (kindOf(instruction.op) == OpKind::Effect) {
      isFinal |= !instruction.is(Op::Barrier) || hasSubgroups;
    } else if (kindOf(instruction.op) == OpKind::Read) {
      readsScratch |= !instruction.has(kInvariant) && !instruction.has(kWithinPage);
    }
    // The lanes are likely to part in the last trip, which must not cost all the others again.
    if (instruction.is(Op::Loop)) {
      isFinal |= anyInstruction(*instruction.regions[0], [&](const Instruction& branch) {
        return branch.is(Op::If) && countsLanes(*branch.operands[0], instruction);
      });
    }
    for (const Region* region : instruction.subregions()) {
      for (const Instruction* inner : *region) add(*inner, hasSubgroups);
    }
  }

  bool readsScratch = false;
  bool writesScratch = false;
  bool isFinal = false;
};

class Speculator : public Rewriter {
 public:
  explicit Speculator(const Function& source) : Rewriter(source), facts_(source) {}

  bool hasSpeculated() const { return hasSpeculated_; }

 private:
  void copyBody() override {
    builder().terminate(Op::Yield, copyInStretches(source().body).value_or(Instructions()));
  }

  /// Like `copyInline`.
  std::optional<Instructions> copyInStretches(const Region& region) {
    for (Stretch rest = std::span(region).first(region.size() - 1); !rest.empty();) {
      const Stretch stretch = firstStretchOf(rest);
      if (!stretch.empty() && copyTwice(stretch, rest.subspan(stretch.size()))) {
        rest = rest.subspan(stretch.size());
        continue;
      }
      for (const Instruction* single : stretch.empty() ? rest.first(1) : stretch) {
        copyOnce(*single);
      }
      rest = rest.subspan(std::max<size_t>(stretch.size(), 1));
    }
    return copyInline({region.back()});
  }

  /// The regions of a construct may still have stretches of their own.
  void copyOnce(const Instruction& instruction) {
    const bool isLoop = instruction.is(Op::Loop);
    if (instruction.subregions().empty() || (isLoop && instruction.has(kFewTrips))) {
      return Rewriter::rewrite(instruction);
    }
    openLoops_ += isLoop ? 1 : 0;
    copyWith(instruction, copiesOf(instruction.operands),
             [&](const Region& region) { return copyInStretches(region); });
    openLoops_ -= isLoop ? 1 : 0;
  }

  void copyWith(const Instruction& construct, const Instructions& operands,
                const std::function<std::optional<Instructions>(const Region&)>& fill) {
    defineParameters(construct, {});
    copyConstruct(construct, construct.op, operands, fill);
  }

  Stretch firstStretchOf(Stretch rest) {
    if (kindOf(rest[0]->op) == OpKind::Part) return {};
    size_t length = 0;
    for (bool readsScratch = false; length < rest.size(); ++length) {
      Effects effects = {.readsScratch = readsScratch};
      effects.add(*rest[length], source().subgroupCount > 1);
      readsScratch = effects.readsScratch;
      if (!effects.isFinal && !(effects.writesScratch && readsScratch)) continue;
      if (rest[length]->is(Op::Store)) ++length;
      break;
    }
    return rest.first(LaneForms(facts_, rest.first(length)).usableLength());
  }

  /// Returns false, with nothing emitted, if one version is better.
  bool copyTwice(Stretch stretch, Stretch following) {
    LaneForms forms(facts_, stretch);
    const Region code(stretch.begin(), stretch.end());
    const auto isPartOfStretch = [&](const Instruction& part) {
      return part.is(Op::Result) && std::ranges::count(stretch, part.target) != 0;
    };
    if (forms.gain() < (openLoops_ > 0 ? kMinGainInLoop : kMinGain) +
                           countInstructions(code) / kInstructionsPerGain ||
        anyInstruction(Region(following.begin(), following.end()), isPartOfStretch)) {
      return false;
    }

    // What later code may want the pattern of is computed again for it. The rest are results.
    Instructions recomputed;
    Instructions results;
    for (Instruction* value : stretch) {
      if (value->type == Type::Void || (value->is(Op::Load) && value->count > 1)) continue;
      const bool hasPattern =
          value->op <= Op::Select && value->variation.divergent && forms.of(value);
      (hasPattern ? recomputed : results).push_back(value);
    }
    Instruction* versions = builder().open(Op::Block);
    versions->count = results.size();
    builder().enterRegion(*versions->regions[0]);
    builder().block([&](Label failed) {
      const auto speculative = [&] {
        LaneGuards guards(builder(), forms, failed, [&](auto* value) { return copyOf(value); });
        for (const Instruction* instruction : stretch) speculate(*instruction, forms, guards);
        builder().terminate(Op::Break, copiesOf(results), versions);
      };
      builder().when(ballot(builder().typed(true)) == (1u << kLanes) - 1, speculative,
                     kFullMask | kSomeLane);
    });
    copyInline(code);
    builder().terminate(Op::Yield, copiesOf(results));
    builder().exitRegion();
    for (uint32_t i = 0; const Instruction* value : results) {
      define(*value, builder().part(Op::Result, value->type, versions, i++));
    }
    copyInline(recomputed);
    return hasSpeculated_ = true;
  }

  void speculate(const Instruction& instruction, LaneForms& forms, LaneGuards& guards) {
    if (forms.becomesScalar(instruction)) {
      return define(instruction, guards.separated(&instruction).instruction());
    }
    if (forms.becomesPlain(instruction)) return speculateAccess(instruction, guards);
    if (instruction.subregions().empty() || !forms.staysUniform(instruction)) {
      return Rewriter::rewrite(instruction);
    }
    copyWith(instruction, carriedBy(instruction, forms, guards), [&](const Region& region) {
      std::optional<Instructions> yielded;
      guards.inScope([&] {
        for (const Instruction* inner : std::span(region).first(region.size() - 1)) {
          speculate(*inner, forms, guards);
        }
        const Instruction& end = *region.back();
        Instructions carried = carriedBy(end, forms, guards);
        if (end.is(Op::Yield)) {
          yielded = std::move(carried);
        } else {
          copyBreak(end, std::move(carried));
        }
      });
      return yielded;
    });
  }

  /// The operands of a construct or of a region's end, as scalars where they can be.
  Instructions carriedBy(const Instruction& carrier, LaneForms& forms, LaneGuards& guards) {
    Instructions operands;
    for (const Instruction* operand : carrier.operands) {
      const std::optional<LaneForm> form = forms.of(operand);
      const bool gains = form && form->hasStride() && operand->variation == Variation{true, 0};
      operands.push_back(gains ? guards.separated(operand).instruction() : copyOf(operand));
    }
    return operands;
  }

  void speculateAccess(const Instruction& access, LaneGuards& guards) {
    guards.assume(access.operands[2]);
    Instructions operands = copiesOf(access.operands);
    operands[1] = guards.separated(access.operands[1]).instruction();
    operands[2] = builder().typed(true).instruction();
    // It must now stay behind its guards.
    copyAccess(access, operands, access.flags & ~kSpeculatable);
    if (access.is(Op::Load)) speculated_.insert(&access);
  }

  void rewrite(const Instruction& instruction) override {
    if (!speculated_.contains(&instruction)) return Rewriter::rewrite(instruction);
    copyAccess(instruction, copiesOf(instruction.operands), instruction.flags | kColdLoad);
  }

  void copyAccess(const Instruction& access, Instructions operands, Flags flags) {
    Instruction prototype = access;
    prototype.operands = operands;
    prototype.flags = flags;
    define(access, builder().emit(prototype));
  }

  FormFacts facts_;
  /// The loads whose plain version will seldom run.
  std::unordered_set<const Instruction*> speculated_;
  uint32_t openLoops_ = 0;
  bool hasSpeculated_ = false;
};

}  // namespace

std::unique_ptr<Function> speculateLanes(const Function& function) {
  if (countInstructions(function.body) > kMaxFunctionSize) return nullptr;
  Speculator speculator(function);
  std::unique_ptr<Function> result = speculator.run();
  return speculator.hasSpeculated() ? std::move(result) : nullptr;
}

}  // namespace scoria::jit::ir
