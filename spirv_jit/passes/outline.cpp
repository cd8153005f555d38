// Outlining: moves runs of instructions into callees of their own. It comes after all other passes,
// and keeps every value as it is held, so the results and the batches stay the same.
//
//   if (hasFog) { ...500 instructions...; c = mix(c, fog, t) }   -->   if (hasFog) c = part(c, z)
//
// Where callees bind lazily, it takes the runs that may never be reached, which then may never be
// compiled: an ubershader is mostly such runs. Elsewhere it only cuts up functions that are too
// large for LLVM to optimise in time proportional to their size.
#include <algorithm>
#include <utility>

#include "common/hash.h"
#include "spirv_jit/codegen/symbols.h"
#include "spirv_jit/ir/clone.h"
#include "spirv_jit/passes/passes.h"

namespace scoria::jit::ir {
namespace {

/// In instructions.
struct Limits {
  /// A smaller function stays whole.
  uint32_t minFunctionSize;
  uint32_t minRunSize;
  /// A run that has grown to this ends as soon as it can.
  uint32_t fullRunSize;
};

/// Compiling and loading a callee has a fixed cost, like that of some dozens of instructions.
constexpr Limits kLazyLimits = {3000, 250, 2000};
constexpr Limits kEagerLimits = {40'000, 1000, 8000};

/// Equal callees get equal names, in any shader, and so share their code.
void nameByContent(Function& callee) {
  std::vector<uint64_t> words = {callee.takesMask, callee.arguments.size(), callee.results.size()};
  Hash hash;
  const auto add = [&](const Instruction& one) {
    words.insert(words.end(),
                 {one.id, static_cast<uint64_t>(one.op), static_cast<uint64_t>(one.type),
                  one.variation.divergent, static_cast<uint32_t>(one.variation.stride),
                  one.is(Op::CallFunction) ? 0 : one.literal});
  };
  for (const auto& list : {callee.arguments, callee.results}) {
    for (const Argument& passed : list) {
      words.insert(words.end(), {static_cast<uint64_t>(passed.type), passed.varying});
    }
  }
  forEachInstruction(callee.body, [&](const Instruction& instruction) {
    add(instruction);
    words.insert(words.end(), {instruction.flags, instruction.count, instruction.operands.size(),
                               instruction.target != nullptr ? instruction.target->id : 0});
    for (const Instruction* operand : instruction.operands) {
      kindOf(operand->op) == OpKind::Leaf ? add(*operand) : words.push_back(operand->id);
    }
    if (!instruction.is(Op::CallFunction)) return;
    hash = hashBytes(std::as_bytes(std::span(callee.calleeOf(instruction).name)), hash);
  });
  for (const std::vector<std::byte>& table : callee.tables) hash = hashBytes(table, hash);
  callee.name = codegen::kCalleePrefix + hashBytes(std::as_bytes(std::span(words)), hash).hex();
}

class Outliner {
 public:
  Outliner(Function& function, Function& entry, const Limits& limits)
      : function_(function), entry_(entry), limits_(limits), places_(function.size()) {
    number(function.body);
    visit(function.body, {.mayBeSkipped = !entry.bindsLazily, .isMasked = function.takesMask});
  }

 private:
  /// Positions in program order, from 1.
  struct Place {
    uint32_t position = 0;
    /// Of the last instruction within it.
    uint32_t end = 0;
    /// Of the earliest instruction that a Break or a part within it belongs to. A barrier belongs
    /// to the whole function, at 0.
    uint32_t earliestTarget = 0;
    uint32_t lastUse = 0;
    uint32_t lastPart = 0;
  };

  struct Context {
    bool mayBeSkipped;
    /// Some lanes may be inactive.
    bool isMasked;
  };

  /// Instructions that follow each other in a region, and that control leaves only at their end.
  struct Run {
    Region instructions;
    uint32_t size = 0;
  };

  Place& placeOf(const Instruction* instruction) { return places_[instruction->id]; }

  /// Returns the region's earliest target.
  uint32_t number(const Region& region) {
    uint32_t earliestOfAll = UINT32_MAX;
    for (const Instruction* instruction : region) {
      Place& place = placeOf(instruction);
      place.position = ++position_;
      for (const Instruction* operand : instruction->operands) placeOf(operand).lastUse = position_;
      place.earliestTarget = instruction->is(Op::Barrier) ? 0 : position_;
      if (instruction->target != nullptr) {
        place.earliestTarget = placeOf(instruction->target).position;
        placeOf(instruction->target).lastPart = position_;
      }
      for (const Region* inner : instruction->subregions()) {
        place.earliestTarget = std::min(place.earliestTarget, number(*inner));
      }
      place.end = position_;
      earliestOfAll = std::min(earliestOfAll, place.earliestTarget);
    }
    return earliestOfAll;
  }

  /// Inner regions go first. Returns the size that is left.
  uint32_t visit(Region& region, Context context) {
    uint32_t sizeLeft = 0;
    Run run;
    const auto endRun = [&] {
      const bool isMoved = context.mayBeSkipped && run.size >= limits_.minRunSize &&
                           tryToMove(run.instructions, context, region);
      if (!isMoved) region.insert(region.end(), run.instructions.begin(), run.instructions.end());
      sizeLeft += isMoved ? 1 : run.size;
      run = {};
    };
    for (Instruction* instruction : std::exchange(region, {})) {
      const uint32_t size = 1 + visitRegions(*instruction, context);
      const OpKind kind = kindOf(instruction->op);
      if (run.size >= limits_.fullRunSize && kind != OpKind::Part) endRun();
      const Instruction* first = run.instructions.empty() ? instruction : run.instructions[0];
      if (kind != OpKind::Terminator &&
          placeOf(instruction).earliestTarget >= placeOf(first).position) {
        run.instructions.push_back(instruction);
        run.size += size;
        continue;
      }
      endRun();
      region.push_back(instruction);
      sizeLeft += size;
      context.mayBeSkipped |= kind == OpKind::Construct;
    }
    return sizeLeft;
  }

  uint32_t visitRegions(const Instruction& construct, Context context) {
    // A loop moves as a whole rather than make a call on each trip, unless that may be skipped.
    if (construct.is(Op::Loop) && entry_.bindsLazily) context.mayBeSkipped = false;
    context.mayBeSkipped |= construct.is(Op::If) && !construct.has(kSomeLane);
    context.isMasked |= construct.variation.divergent;
    uint32_t size = 0;
    for (Region* inner : construct.subregions()) size += visit(*inner, context);
    return size;
  }

  /// Appends the call to `region`. It fails if it would part an instruction from its Results.
  bool tryToMove(const Region& run, const Context& context, Region& region) {
    const uint32_t end = placeOf(run.back()).end;
    Region usedLater;
    for (Instruction* instruction : run) {
      if (placeOf(instruction).lastPart > end) return false;
      if (placeOf(instruction).lastUse > end) usedLater.push_back(instruction);
    }
    auto [callee, arguments] = extractFunction(function_, run, usedLater);
    callee->takesMask = context.isMasked;
    callee->isQuick = entry_.isQuick;
    callee->bindsLazily = entry_.bindsLazily;
    callee->entry = &entry_;
    nameByContent(*callee);
    Instruction* call = function_.create({.op = Op::CallFunction,
                                          .count = static_cast<uint32_t>(usedLater.size()),
                                          .literal = entry_.callees.size(),
                                          .operands = arguments});
    entry_.callees.push_back(std::move(callee));
    region.push_back(call);
    // Each value becomes a Result where it is, so its users need no change.
    for (uint64_t index = 0; Instruction * value : usedLater) {
      *value = {.op = Op::Result,
                .type = value->type,
                .literal = index++,
                .target = call,
                .id = value->id,
                .variation = value->variation};
      region.push_back(value);
    }
    return true;
  }

  Function& function_;
  Function& entry_;
  const Limits& limits_;
  /// By instruction id.
  std::vector<Place> places_;
  uint32_t position_ = 0;
};

void outlineWithin(Function& function, Function& entry) {
  const Limits& limits = entry.bindsLazily ? kLazyLimits : kEagerLimits;
  if (countInstructions(function.body) < limits.minFunctionSize) return;
  const Outliner outliner(function, entry, limits);
}

}  // namespace

void outline(Function& entry) {
  // A name covers those of the callee's own callees, which come before it or are made on the way.
  for (size_t i = 0, count = entry.callees.size(); i < count; ++i) {
    Function* callee = entry.callees[i].get();
    if (callee == nullptr) continue;
    callee->entry = &entry;
    outlineWithin(*callee, entry);
    nameByContent(*callee);
  }
  outlineWithin(entry, entry);
}

}  // namespace scoria::jit::ir
