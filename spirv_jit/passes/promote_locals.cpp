// SSA construction (mem2reg) for structured code, which needs no dominance frontiers. One walk
// keeps the value of every slot. A construct gets a result for each slot that changes in it and is
// read later, and a loop a parameter likewise. Those stand in for phi nodes:
//
//   WriteLocal(t, 0)
//   If (c) { WriteLocal(t, x) }   -->   If (c) { Yield x } { Yield 0 }
//   use(ReadLocal(t))                   use(Result)
#include <algorithm>
#include <map>
#include <unordered_map>
#include <utility>

#include "spirv_jit/passes/passes.h"

namespace scoria::jit::ir {
namespace {

bool accessesLocal(const Instruction& instruction) {
  return instruction.is(Op::ReadLocal) || instruction.is(Op::WriteLocal);
}

Type accessType(const Instruction& access) {
  return access.is(Op::ReadLocal) ? access.type : access.operands[2]->type;
}

class Promoter {
 public:
  explicit Promoter(Function& function)
      : function_(function),
        slotOf_(function.size(), kNone),
        replacements_(function.size()),
        lastInside_(function.size()),
        staysInMemory_(function.size()) {
    numberSlots();
  }

  void run() { walk(function_.body, nullptr); }

 private:
  static constexpr uint32_t kNone = ~0u;

  struct Slot {
    Instruction* value = nullptr;
    /// The position in program order of its last read, or of the end of a loop around that.
    uint32_t lastRead = 0;
    bool isRead = false;
  };
  struct Change {
    uint32_t slot;
    Instruction* before;
  };
  /// A Yield or a Break, and the slots that differ there from the start of its construct.
  struct Arrival {
    Instruction* terminator;
    std::map<uint32_t, Instruction*> values;
  };
  struct Frame {
    size_t firstChange = 0;
    std::vector<Arrival> arrivals;
  };

  /// A local stays in memory if some access has a computed slot, or a slot has two types.
  void numberSlots() {
    std::vector<const Instruction*> accesses;
    forEachInstruction(function_.body, [&](const Instruction& access) {
      if (!accessesLocal(access)) return;
      const Instruction* local = access.operands[0];
      const Instruction* index = access.operands[1];
      if (!index->isConstant() || index->literal >= local->count) {
        staysInMemory_[local->id] = true;
        return;
      }
      const auto [entry, isNew] = numbers_.try_emplace({local->id, index->literal}, slots_.size());
      if (isNew) slots_.push_back({function_.constant(accessType(access), 0)});
      if (slots_[entry->second].value->type != accessType(access)) staysInMemory_[local->id] = true;
      slotOf_[access.id] = entry->second;
      accesses.push_back(&access);
    });
    for (const Instruction* access : accesses) {
      if (staysInMemory_[access->operands[0]->id]) slotOf_[access->id] = kNone;
    }
    findLastReads(function_.body, nullptr);
  }

  /// A read in a loop may see a write from anywhere in that loop, so it counts as lying at its end.
  void findLastReads(const Region& region, std::vector<uint32_t>* readInLoop) {
    for (const Instruction* instruction : region) {
      ++position_;
      if (instruction->is(Op::ReadLocal) && slotOf_[instruction->id] != kNone) {
        Slot& slot = slots_[slotOf_[instruction->id]];
        slot.lastRead = position_;
        slot.isRead = true;
        if (readInLoop != nullptr) readInLoop->push_back(slotOf_[instruction->id]);
      }
      std::vector<uint32_t> reads;
      const bool isOutermostLoop = instruction->is(Op::Loop) && readInLoop == nullptr;
      for (const Region* inner : instruction->subregions()) {
        findLastReads(*inner, isOutermostLoop ? &reads : readInLoop);
      }
      for (const uint32_t slot : reads) slots_[slot].lastRead = position_;
      lastInside_[instruction->id] = position_;
    }
  }

  void assign(uint32_t slot, Instruction* value) {
    changes_.push_back({slot, std::exchange(slots_[slot].value, value)});
  }

  void reset(const Instruction& local) {
    const auto last = numbers_.lower_bound({local.id + 1, 0});
    for (auto entry = numbers_.lower_bound({local.id, 0}); entry != last; ++entry) {
      assign(entry->second, function_.constant(slots_[entry->second].value->type, 0));
    }
  }

  void undoChanges(size_t firstChange) {
    for (; changes_.size() > firstChange; changes_.pop_back()) {
      slots_[changes_.back().slot].value = changes_.back().before;
    }
  }

  void append(Instruction& instruction, const std::vector<Instruction*>& values) {
    std::vector operands(instruction.operands.begin(), instruction.operands.end());
    operands.insert(operands.end(), values.begin(), values.end());
    instruction.operands = function_.store(operands);
  }

  Instruction* createPart(Op op, uint32_t slot, Instruction& construct, size_t index) {
    return function_.create(
        {.op = op, .type = slots_[slot].value->type, .literal = index, .target = &construct});
  }

  void walk(Region& region, Instruction* owner) {
    const Region original = std::exchange(region, {});
    std::vector<uint32_t> carried;
    if (owner != nullptr && owner->is(Op::Loop)) carried = addParameters(*owner, original);

    for (Instruction* instruction : original) {
      for (Instruction*& operand : instruction->operands) {
        if (operand->is(Op::ReadLocal) && replacements_[operand->id] != nullptr) {
          operand = replacements_[operand->id];
        }
      }
      if (instruction->is(Op::ResetLocal) && !staysInMemory_[instruction->operands[0]->id]) {
        reset(*instruction->operands[0]);
      } else if (const uint32_t slot = slotOf_[instruction->id]; slot == kNone) {
        region.push_back(instruction);
        if (kindOf(instruction->op) == OpKind::Construct) walkConstruct(*instruction, region);
      } else if (instruction->is(Op::ReadLocal)) {
        replacements_[instruction->id] = slots_[slot].value;
      } else if (slots_[slot].isRead) {
        assign(slot, instruction->operands[2]);
      }
    }

    Instruction& end = *region.back();
    if (end.is(Op::Break)) {
      arrive(end, *end.target);
    } else if (owner != nullptr && owner->is(Op::Loop)) {
      append(end, valuesOf(carried));
    } else if (owner != nullptr) {
      arrive(end, *owner);
    }
  }

  std::vector<Instruction*> valuesOf(const std::vector<uint32_t>& slots) const {
    std::vector<Instruction*> values(slots.size());
    std::ranges::transform(slots, values.begin(), [&](uint32_t i) { return slots_[i].value; });
    return values;
  }

  std::vector<uint32_t> addParameters(Instruction& loop, const Region& body) {
    std::vector<uint32_t> written;
    forEachInstruction(body, [&](const Instruction& instruction) {
      const uint32_t slot = slotOf_[instruction.id];
      if (instruction.is(Op::WriteLocal) && slot != kNone && slots_[slot].isRead) {
        written.push_back(slot);
      }
    });
    std::ranges::sort(written);
    written.erase(std::unique(written.begin(), written.end()), written.end());

    size_t index = loop.operands.size();
    append(loop, valuesOf(written));
    for (const uint32_t slot : written) {
      loop.regions[0]->push_back(createPart(Op::Parameter, slot, loop, index++));
      assign(slot, loop.regions[0]->back());
    }
    return written;
  }

  void arrive(Instruction& terminator, const Instruction& construct) {
    Frame& frame = frames_[&construct];
    Arrival& arrival = frame.arrivals.emplace_back(Arrival{&terminator, {}});
    for (size_t i = frame.firstChange; i < changes_.size(); ++i) {
      const Slot& slot = slots_[changes_[i].slot];
      if (slot.lastRead > lastInside_[construct.id]) arrival.values[changes_[i].slot] = slot.value;
    }
  }

  void walkConstruct(Instruction& construct, Region& outer) {
    const size_t firstChange = changes_.size();
    frames_[&construct].firstChange = firstChange;
    for (Region* inner : construct.subregions()) {
      walk(*inner, &construct);
      undoChanges(firstChange);
    }
    const std::vector<Arrival> arrivals = std::move(frames_.extract(&construct).mapped().arrivals);

    std::map<uint32_t, Instruction*> atStart;
    for (const Arrival& arrival : arrivals) {
      for (const auto& [slot, value] : arrival.values) atStart[slot] = slots_[slot].value;
    }
    for (const Arrival& arrival : arrivals) {
      std::vector<Instruction*> values;
      for (const auto& [slot, unchanged] : atStart) {
        const auto changed = arrival.values.find(slot);
        values.push_back(changed != arrival.values.end() ? changed->second : unchanged);
      }
      append(*arrival.terminator, values);
    }
    for (const auto& [slot, unchanged] : atStart) {
      outer.push_back(createPart(Op::Result, slot, construct, construct.count++));
      assign(slot, outer.back());
    }
  }

  Function& function_;
  /// By instruction id.
  std::vector<uint32_t> slotOf_;
  std::vector<Instruction*> replacements_;
  std::vector<uint32_t> lastInside_;
  std::vector<bool> staysInMemory_;

  uint32_t position_ = 0;
  /// From a local's id and an index within it to a place in `slots_`.
  std::map<std::pair<uint32_t, uint64_t>, uint32_t> numbers_;
  std::vector<Slot> slots_;
  std::vector<Change> changes_;
  std::unordered_map<const Instruction*, Frame> frames_;
};

}  // namespace

void promoteLocals(Function& function) { Promoter(function).run(); }

}  // namespace scoria::jit::ir
