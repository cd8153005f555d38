// The plan for loop fission over packets: where to cut a function into *phases*, and which values
// must wait in memory from one phase to a later one. batch_packets.h carries the plan out.
//
// The plan answers three questions about each instruction:
//
//   Is it *batched*?     All packets reach it before any goes on, so it ends a phase. These are an
//                        image routine's call, that of a callee that samples, an EndPhase, a tight
//                        loop, a loop that mostly does the same for every packet, and any construct
//                        around one of those.
//   Does it *differ*?    Its value varies from lane to lane, or from packet to packet. What does
//                        not differ runs once for the whole batch.
//   Which phase last     If that is a later one than its own, a value that differs waits in a row
//   needs it?            (ir/batch.h), unless it is cheap enough to be *recomputed* there.
//
//                               batched  differs  phase  last  so it
//   tint = Load(push constants)                     1      2   runs once, and needs no row
//   p    = PacketIndex                     yes      1      2   is the counter of each phase's loop
//   out  = outputs + 256 * p               yes      1      2   is recomputed in phase 2
//   uv   = interpolate(p)                  yes      1      1   goes to the call's argument rows
//   fog  = exp(-depth(p))                  yes      1      2   waits in a row
//   c    = CallRoutine(uv)        yes      yes      1      2   ends phase 1; its results are rows
//   Store(out, c * tint * fog)             yes      2      2
#pragma once

#include <vector>

#include "spirv_jit/ir/ir.h"

namespace scoria::jit::ir {

/// Phases are numbered in program order, from 1. It needs the function's variations.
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

  /// It takes little more than the packet's number, so each phase that needs it computes it again.
  bool isRecomputed(const Instruction& value) const;

  uint32_t phaseOf(const Instruction& instruction) const { return phases_[instruction.id]; }
  /// The last phase that needs a value. Of a batched instruction: that needs it or a part of it.
  uint32_t lastPhaseOf(const Instruction& value) const { return lastPhases_[value.id]; }

 private:
  bool findBatched(const Region& region, bool isUnlikely = false);
  void batchExits(const Region& region);
  void findDiffering(const Region& region);
  bool partDiffers(const Instruction& part) const;
  uint32_t recomputeCostOf(const Instruction& value) const;
  void numberPhases(const Region& region, bool isBatchedRegion);
  void noteUse(const Instruction& value);
  void mark(std::vector<bool>& set, const Instruction& instruction);

  /// See `findArrivals`.
  std::vector<std::vector<Instruction*>> arrivals_;
  /// All by instruction id.
  std::vector<bool> batched_;
  std::vector<bool> differs_;
  std::vector<uint32_t> recomputeCosts_;
  std::vector<uint32_t> phases_;
  std::vector<uint32_t> lastPhases_;
  /// For a batched loop, the values from before it that it uses.
  std::vector<std::vector<const Instruction*>> usedAgain_;

  /// The constructs around the instruction in hand, the innermost last.
  std::vector<const Instruction*> open_;
  /// How often `mark` has set something new. A walk that leaves it as it was has settled.
  uint32_t marks_ = 0;
  uint32_t phase_ = 1;
  bool isUseful_ = false;
};

}  // namespace scoria::jit::ir
