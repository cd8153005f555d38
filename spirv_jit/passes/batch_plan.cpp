#include "spirv_jit/passes/batch_plan.h"

#include <algorithm>

#include "spirv_jit/passes/latency.h"

namespace scoria::jit::ir {
namespace {

/// In cheap instructions. A value that takes more waits in a row.
constexpr uint32_t kMaxRecomputeCost = 8;

/// A loop that works out the same numbers for every packet, as one over a filter's weights does. In
/// a batch it does that once.
bool sharesWork(const Instruction& loop) {
  constexpr int kWorthwhile = 8;
  if (!loop.is(Op::Loop) || loop.variation.divergent) return false;
  const auto isUniformFloat = [](const Instruction* value) {
    return kindOf(value->op) == OpKind::Pure && isFloat(value->type) && !value->variation.divergent;
  };
  return std::ranges::count_if(*loop.regions[0], isUniformFloat) >= kWorthwhile;
}

/// Its value may be another in each packet, whatever its operands.
bool dependsOnPacket(const Instruction& instruction) {
  const OpKind kind = kindOf(instruction.op);
  return (instruction.is(Op::Ballot) && !instruction.has(kCountsInactive)) ||
         kind == OpKind::Effect || (kind == OpKind::Read && !instruction.has(kInvariant));
}

}  // namespace

BatchPlan::BatchPlan(const Function& function)
    : arrivals_(findArrivals(function)),
      batched_(function.size()),
      differs_(function.size()),
      recomputeCosts_(function.size()),
      phases_(function.size()),
      lastPhases_(function.size()),
      usedAgain_(function.size()) {
  const auto untilSettled = [this](const auto& visit) {
    uint32_t before = 0;
    do {
      before = marks_;
      visit();
    } while (marks_ != before);
  };
  isUseful_ = findBatched(function.body);
  if (!isUseful_) return;
  const std::vector<bool> withoutExits = batched_;
  // Two sets depend on each other. A Break out of a construct in which all packets stay together is
  // batched, and the parts of a construct that is not batched differ, which may make packets part.
  // So it starts from the best case, in which nothing differs, and repeats until nothing changes.
  for (std::vector<bool> before; before != differs_;) {
    before = differs_;
    batched_ = withoutExits;
    untilSettled([&] { batchExits(function.body); });
    untilSettled([&] { findDiffering(function.body); });
  }
  numberPhases(function.body, true);
}

void BatchPlan::mark(std::vector<bool>& set, const Instruction& instruction) {
  marks_ += set[instruction.id] ? 0 : 1;
  set[instruction.id] = true;
}

/// Returns whether the region has a batched instruction.
bool BatchPlan::findBatched(const Region& region, bool isUnlikely) {
  bool found = false;
  for (const Instruction* instruction : region) {
    // What seldom runs is not worth phases of its own.
    bool batched = instruction->has(kMayBatch) ||
                   (!isUnlikely && (instruction->is(Op::EndPhase) || isTightLoop(*instruction) ||
                                    sharesWork(*instruction)));
    for (const Region* inner : instruction->subregions()) {
      const bool isSeldomArm = instruction->is(Op::If) && instruction->has(kUnlikely) &&
                               inner == instruction->regions[0];
      batched |= findBatched(*inner, isUnlikely || isSeldomArm);
    }
    batched_[instruction->id] = batched;
    found |= batched;
  }
  return found;
}

/// Where all packets leave a batched construct at once, the way out is batched too.
void BatchPlan::batchExits(const Region& region) {
  for (const Instruction* instruction : region) {
    const Instruction* target = instruction->target;
    if (instruction->is(Op::Break) && isBatched(*target) && !differs(*target)) {
      for (auto crossed = open_.rbegin(); *crossed != target; ++crossed) mark(batched_, **crossed);
    }
    open_.push_back(instruction);
    for (const Region* inner : instruction->subregions()) batchExits(*inner);
    open_.pop_back();
  }
}

bool BatchPlan::partDiffers(const Instruction& part) const {
  const Instruction& target = *part.target;
  if (kindOf(target.op) != OpKind::Construct) return differs(target);
  // What is not batched runs once for each packet, so its parts exist only there.
  if (!isBatched(target)) return true;
  const auto carriesDiffering = [&](const Instruction* carrier) {
    return differs(*carrier->operands[part.literal]);
  };
  if (part.is(Op::Result)) {
    return differs(target) || std::ranges::any_of(arrivals_[target.id], carriesDiffering);
  }
  const Instruction* end = target.regions[0]->back();
  return carriesDiffering(&target) || (end->is(Op::Yield) && carriesDiffering(end));
}

/// Divergence analysis once more, with packets in place of lanes.
void BatchPlan::findDiffering(const Region& region) {
  const auto isDiffering = [this](const Instruction* value) { return differs(*value); };
  const auto leavesBatched = [this](const Region* inner) {
    return anyInstruction(*inner, [this](const Instruction& exit) {
      return exit.is(Op::Break) && isBatched(*exit.target);
    });
  };
  bool followsBreak = false;
  for (const Instruction* instruction : region) {
    const OpKind kind = kindOf(instruction->op);
    if (instruction->is(Op::Break)) {
      const auto inside = std::ranges::find(open_, instruction->target) + 1;
      if (std::any_of(inside, open_.end(), isDiffering)) mark(differs_, *instruction->target);
    } else if (kind == OpKind::Part) {
      if (partDiffers(*instruction)) mark(differs_, *instruction);
    } else if (!instruction->is(Op::Loop)) {
      // What does not differ runs ahead of its phase, where a load must not get ahead of a Break.
      const bool mayFault = kind == OpKind::Read && !instruction->has(kSpeculatable);
      if (dependsOnPacket(*instruction) || (mayFault && followsBreak) ||
          std::ranges::any_of(instruction->operands, isDiffering)) {
        mark(differs_, *instruction);
      }
    }
    open_.push_back(instruction);
    for (const Region* inner : instruction->subregions()) findDiffering(*inner);
    open_.pop_back();
    followsBreak = !isBatched(*instruction) &&
                   (followsBreak || std::ranges::any_of(instruction->subregions(), leavesBatched));
  }
}

bool BatchPlan::isRecomputed(const Instruction& value) const {
  return differs(value) && recomputeCosts_[value.id] <= kMaxRecomputeCost;
}

/// Scalars and strided values cost next to nothing, and in a row the latter would lose their
/// stride.
uint32_t BatchPlan::recomputeCostOf(const Instruction& value) const {
  if (!differs(value) || value.is(Op::PacketIndex)) return 0;
  const OpKind kind = kindOf(value.op);
  const bool isScalar = !value.variation.divergent || value.variation.stride != 0;
  const bool isCheap = value.is(Op::Load)
                           ? value.count == 1 && value.has(kInvariant) &&
                                 (value.operands[1]->variation.stride != 0 || isScalar)
                           : (kind == OpKind::Pure || kind == OpKind::Commutative) && isScalar;
  uint32_t cost = isCheap ? 1 : kMaxRecomputeCost + 1;
  for (const Instruction* operand : value.operands) cost += recomputeCosts_[operand->id];
  return std::min(cost, kMaxRecomputeCost + 1);
}

/// A value from before a batched loop must last until the loop ends, since the next trip reads it.
void BatchPlan::noteUse(const Instruction& value) {
  const Instruction& holder = isCarried(value) ? *value.target : value;
  lastPhases_[holder.id] = std::max(lastPhases_[holder.id], phase_);
  const auto loop = std::ranges::find_if(open_, [&](const Instruction* construct) {
    return construct->is(Op::Loop) && phaseOf(*construct) >= phaseOf(holder);
  });
  if (loop != open_.end()) usedAgain_[(*loop)->id].push_back(&holder);
}

void BatchPlan::numberPhases(const Region& region, bool isBatchedRegion) {
  for (const Instruction* instruction : region) {
    phases_[instruction->id] = lastPhases_[instruction->id] = phase_;
    recomputeCosts_[instruction->id] = recomputeCostOf(*instruction);
    for (const Instruction* operand : instruction->operands) noteUse(*operand);
    const bool batched = isBatched(*instruction);
    if (batched) {
      ++phase_;
      open_.push_back(instruction);
    }
    for (const Region* inner : instruction->subregions()) numberPhases(*inner, batched);
    if (!batched) continue;
    open_.pop_back();
    lastPhases_[instruction->id] = phase_;
    for (const Instruction* value : usedAgain_[instruction->id]) lastPhases_[value->id] = phase_;
  }
  if (isBatchedRegion) ++phase_;
}

}  // namespace scoria::jit::ir
