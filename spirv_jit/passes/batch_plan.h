// Where `loopOverPackets` cuts a function, and which values must then wait in memory.
#pragma once

#include <vector>

#include "spirv_jit/ir/ir.h"

namespace scoria::jit::ir {

/// In cycles, roughly.
uint32_t latencyOf(const Instruction& instruction);

/// A short loop in which each trip mostly waits for the one before, as a ray marcher's does.
bool isTightLoop(const Instruction& loop);

/// The packets of a batch go through a *batched* instruction together: all reach it before any goes
/// on. What lies between two of those is a *step*. Steps are numbered in program order, and a
/// batched instruction ends the step before it.
///
/// It needs the function's variations.
class BatchPlan {
 public:
  explicit BatchPlan(const Function& function);

  /// False if nothing is batched.
  bool isUseful() const { return isUseful_; }
  bool isBatched(const Instruction& instruction) const { return batched_[instruction.id]; }
  /// The value varies from lane to lane or from packet to packet. Of a construct: that they may
  /// part in it.
  bool differs(const Instruction& value) const {
    return differs_[value.id] || value.variation.divergent || value.is(Op::SubgroupIndex);
  }
  /// A Result or a Parameter of a batched instruction.
  bool isCarried(const Instruction& value) const {
    return kindOf(value.op) == OpKind::Part && isBatched(*value.target);
  }

  /// It takes little more than the packet's number, so each step that needs it computes it again.
  bool isRecomputed(const Instruction& value) const;

  uint32_t stepOf(const Instruction& instruction) const { return steps_[instruction.id]; }
  /// The last step that needs a value. Of a batched instruction: that needs it or any of its parts.
  uint32_t lastStepOf(const Instruction& value) const { return lastSteps_[value.id]; }

 private:
  bool findBatched(const Region& region, bool isUnlikely = false);
  void batchExits(const Region& region);
  void findDiffering(const Region& region);
  bool partDiffers(const Instruction& part) const;
  uint32_t recomputeCostOf(const Instruction& value) const;
  void numberSteps(const Region& region, bool isBatchedRegion);
  void noteUse(const Instruction& value);
  void mark(std::vector<bool>& set, const Instruction& instruction);

  std::vector<std::vector<Instruction*>> arrivals_;
  /// All by instruction id.
  std::vector<bool> batched_;
  std::vector<bool> differs_;
  std::vector<uint32_t> recomputeCosts_;
  std::vector<uint32_t> steps_;
  std::vector<uint32_t> lastSteps_;
  /// For a batched loop, the values from before it that it uses.
  std::vector<std::vector<const Instruction*>> usedAgain_;

  std::vector<const Instruction*> open_;
  uint32_t marks_ = 0;
  uint32_t step_ = 1;
  bool isUseful_ = false;
};

}  // namespace scoria::jit::ir
