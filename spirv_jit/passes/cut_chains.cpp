#include "spirv_jit/passes/cut_chains.h"

#include <algorithm>
#include <utility>

#include "spirv_jit/passes/latency.h"

namespace scoria::jit::ir {
namespace {

/// The length that a phase should have: the cycles of its longest chain, or its instructions if
/// those are more. Each cut takes time to compile, which code in a loop repays better.
constexpr uint32_t kPhaseLength = 70;
constexpr uint32_t kPhaseLengthInLoop = 55;
/// With this many instructions for each cycle of its chain, code keeps the CPU busy as it is.
constexpr uint32_t kBusyInstructionsPerCycle = 2;
constexpr uint32_t kMaxCrossingValues = 16;

bool isVectorArithmetic(const Instruction& instruction) {
  const OpKind kind = kindOf(instruction.op);
  return instruction.variation.divergent && (kind == OpKind::Pure || kind == OpKind::Commutative);
}

class ChainCutter {
 public:
  ChainCutter(Function& function, const BatchPlan& plan)
      : function_(function), plan_(plan), lastUses_(function.size()), readyAt_(function.size()) {}

  void visit(Region& region, uint32_t phaseLength) {
    findLastUses(region);
    Region result;
    for (uint32_t begin = 0; begin < region.size();) {
      const Piece piece = nextPiece(region, begin, phaseLength);
      result.insert(result.end(), region.begin() + begin, region.begin() + piece.end);
      if (piece.isCut) {
        result.push_back(function_.create({.op = Op::EndPhase}));
        cuts_.push_back({&region, result.back()});
      }
      begin = piece.end;
    }
    for (const Instruction* instruction : std::exchange(region, result)) {
      if (!mayCutWithin(*instruction)) continue;
      for (Region* inner : instruction->subregions()) {
        visit(*inner, instruction->is(Op::Loop) ? kPhaseLengthInLoop : phaseLength);
      }
    }
  }

  const std::vector<Cut>& cuts() const { return cuts_; }

 private:
  struct Piece {
    uint32_t end = 0;
    bool isCut = false;
  };

  /// A cut would make the batch keep masks for a divergent construct, and a tight loop is one
  /// phase. What seldom runs is not worth the time to compile a cut.
  bool mayCutWithin(const Instruction& construct) const {
    if (plan_.isBatched(construct)) return !isTightLoop(construct);
    if (construct.has(kUnlikely | kFewTrips)) return false;
    return !construct.variation.divergent || construct.has(kSomeLane);
  }

  void findLastUses(const Region& region) {
    for (uint32_t place = 0; place < region.size(); ++place) {
      const auto noteUses = [&](const Instruction& user) {
        for (const Instruction* operand : user.operands) lastUses_[operand->id] = place;
      };
      lastUses_[region[place]->id] = place;
      noteUses(*region[place]);
      for (const Region* inner : region[place]->subregions()) forEachInstruction(*inner, noteUses);
    }
  }

  /// It reads half a phase further, so that what follows a cut is worth a phase too. Then it cuts
  /// in the last third of the phase, where the fewest values cross.
  Piece nextPiece(const Region& region, uint32_t begin, uint32_t phaseLength) {
    const uint32_t start = clock_;
    uint32_t instructions = 0;
    uint32_t fewestCrossing = kMaxCrossingValues;
    Piece best;
    for (uint32_t place = begin; place < region.size(); ++place) {
      const Instruction& instruction = *region[place];
      if (endsChains(instruction)) return {place + 1};
      const uint32_t cycles = clock_ - start;
      const uint32_t length = std::max(cycles, instructions);
      if (2 * length > 3 * phaseLength) {
        return best.isCut && instructions < cycles * kBusyInstructionsPerCycle ? best
                                                                               : Piece{place};
      }
      schedule(instruction, start);
      if (!isVectorArithmetic(instruction)) continue;
      ++instructions;
      if (3 * length < 2 * phaseLength || (length > phaseLength && best.isCut)) continue;
      if (const uint32_t crossing = countCrossing(region, begin, place);
          crossing <= fewestCrossing) {
        fewestCrossing = crossing;
        best = {place, true};
      }
    }
    return {static_cast<uint32_t>(region.size())};
  }

  bool endsChains(const Instruction& instruction) const {
    return plan_.isBatched(instruction) || instruction.is(Op::Loop) ||
           instruction.is(Op::PacketIndex);
  }

  void schedule(const Instruction& instruction, uint32_t start) {
    if (!instruction.variation.divergent) return;
    uint32_t ready = start;
    const auto waitFor = [&](const Instruction* input) {
      ready = std::max(ready, readyAt_[input->id]);
    };
    std::ranges::for_each(instruction.operands, waitFor);
    if (instruction.is(Op::Result)) waitFor(instruction.target);
    readyAt_[instruction.id] = ready + latencyOf(instruction);
    clock_ = std::max(clock_, readyAt_[instruction.id]);
  }

  uint32_t countCrossing(const Region& region, uint32_t begin, uint32_t place) const {
    const auto crosses = [&](const Instruction* value) {
      return value->variation.divergent && lastUses_[value->id] >= place;
    };
    return static_cast<uint32_t>(
        std::count_if(region.begin() + begin, region.begin() + place, crosses));
  }

  Function& function_;
  const BatchPlan& plan_;
  std::vector<Cut> cuts_;
  /// By instruction id: the last place in its region that uses it, and the cycle of its result.
  std::vector<uint32_t> lastUses_;
  std::vector<uint32_t> readyAt_;
  /// It runs on from piece to piece, so earlier values are ready when a piece starts.
  uint32_t clock_ = 0;
};

}  // namespace

std::vector<Cut> cutChains(Function& function, const BatchPlan& plan) {
  ChainCutter cutter(function, plan);
  cutter.visit(function.body, kPhaseLength);
  return cutter.cuts();
}

void undoCuts(const std::vector<Cut>& cuts) {
  for (const Cut& cut : cuts) std::erase(*cut.region, cut.endPhase);
}

}  // namespace scoria::jit::ir
