// The batcher emits code at two levels, and has a section for each: what runs once for the batch,
// and what runs for each packet, in the loop of one phase.
#include "spirv_jit/passes/batch_packets.h"

#include <algorithm>
#include <bit>
#include <map>

#include "spirv_jit/passes/batch_rows.h"
#include "spirv_jit/passes/rewriter.h"

namespace scoria::jit::ir {
namespace {

class Batcher : public Rewriter {
 public:
  Batcher(const Function& source, const BatchPlan& plan, BatchForms& forms)
      : Rewriter(source),
        plan_(plan),
        forms_(forms),
        rows_(builder()),
        storageOf_(source.size()),
        fetchedIn_(source.size()) {
    forEachInstruction(source.body, [&](const Instruction& part) {
      if (!plan.isCarried(part)) return;
      std::vector<Carried>& all = partsLike(part);
      all.resize(std::max<size_t>(all.size(), part.literal + 1));
      all[part.literal].part = &part;
    });
  }

  bool ranOutOfRows() const { return rows_.ranOut(); }

 private:
  /// Instructions that follow each other in a region.
  using Run = std::span<Instruction* const>;

  /// A Result or a Parameter. It lies in rows if it differs, and otherwise in a variable.
  struct Carried {
    const Instruction* part = nullptr;
    Variable variable;
    Storage storage;
    /// The value whose rows it has taken over, if any.
    const Instruction* predecessor = nullptr;
  };

  struct Construct {
    std::vector<Carried> results;
    std::vector<Carried> parameters;
    Label label = nullptr;
  };

  /// The active lanes of each packet, within a construct in which packets may part.
  struct Masks {
    const Instruction* construct = nullptr;
    Storage storage;
    /// Each is all lanes or none.
    bool areWhole = true;
    bool mayBeEmpty = true;
  };

  Value valueOf(const Instruction* value) { return {builder(), copyOf(value)}; }

  std::vector<Carried>& partsLike(const Instruction& part) {
    Construct& construct = constructs_[part.target];
    return part.is(Op::Result) ? construct.results : construct.parameters;
  }

  void copyBody() override {
    Run body = source().body;
    const Instruction* index = findPacketIndex(source());
    for (; index != nullptr && body.front() != index; body = body.subspan(1)) {
      Rewriter::rewrite(*body.front());
    }
    const Value count =
        index != nullptr ? valueOf(index->operands[0]) : builder().typed(source().subgroupCount);
    builder().function().subgroupCount = 1;
    builder().function().isBatched = true;
    if (index != nullptr && index->operands.size() > 1) {
      const Value given = builder().loadLanes(Type::I32, valueOf(index->operands[1]));
      emitBatch(body, builder().typed(0), count, given != 0);
    } else {
      builder().repeat((count + kBatchPackets - 1) / kBatchPackets, [&](Value batch) {
        const Value first = batch * kBatchPackets;
        emitBatch(body, first, minUnsigned(count - first, kBatchPackets), {});
      });
      // Whatever left this loop would only be spilled until its phase.
      builder().function().body.back()->flags |= kFewTrips;
    }
    builder().finish();
  }

  // What runs once for the batch.

  /// If `isPresent` exists, it has a lane for each packet.
  void emitBatch(Run body, Value first, Value count, Value isPresent) {
    firstPacket_ = first;
    count_ = count;
    masks_ = {{.storage = {rows_.allocate(1, 0, UINT32_MAX)}, .mayBeEmpty = isPresent.exists()}};
    if (!isPresent.exists()) isPresent = builder().lane() < count;
    rows_.storeAll(masks_[0].storage, select(isPresent, (1 << kLanes) - 1, 0));
    builder().block([&](Label skip) { emitRegion(body, nullptr, skip); });
  }

  /// Goes to `skip` when no packet has a lane left.
  void emitRegion(Run region, const Instruction* owner, Label skip) {
    while (!region.empty()) {
      const auto end = std::find_if(region.begin(), region.end() - 1,
                                    [&](auto* next) { return plan_.isBatched(*next); });
      const Run phase(region.begin(), end);
      const Instruction& next = **end;
      region = {end + 1, region.end()};
      phase_ = plan_.phaseOf(next);
      skip_ = skip;
      if (next.is(Op::EndPhase)) {
        emitPhase(phase, {});
      } else if (next.is(Op::CallRoutine)) {
        emitRoutineCall(phase, next);
      } else if (next.is(Op::CallFunction)) {
        emitCalleeCall(phase, next);
      } else if (kindOf(next.op) == OpKind::Construct) {
        emitConstruct(phase, next);
      } else {
        emitEnd(phase, next, owner);
      }
    }
  }

  void skipIfEmpty(Label skip) {
    builder().leaveIf(allLanes(rows_.loadAll(masks_.back().storage) == 0), skip);
  }

  /// The phase puts the arguments in rows, and then one call of the routine serves all the packets.
  void emitRoutineCall(Run phase, const Instruction& call) {
    // The operands are the thread, the key, the uniform arguments, the mask, and the vectors.
    const auto uniforms = call.operands.first(std::countr_zero(call.literal) + 1);
    const auto vectors = call.operands.subspan(uniforms.size() + 1);
    const uint32_t arguments = rows_.allocate(vectors.size(), phase_, phase_);
    const uint32_t results = rows_.allocate(call.count, phase_, plan_.lastPhaseOf(call));
    std::map<size_t, Storage> differing;
    for (size_t i = 0; i < uniforms.size(); ++i) {
      if (plan_.differs(*uniforms[i]))
        differing[i] = {rows_.allocate(2, phase_, phase_), Type::I64};
    }
    emitPhase(phase, [&] {
      for (const auto& [i, storage] : differing)
        rows_.store(storage, packet_, readFirst(fetch(uniforms[i])));
      for (uint32_t row = arguments; const Instruction* vector : vectors) {
        rows_.store({row++, vector->type, true}, packet_, fetch(vector));
      }
    });

    forEachGroup(differing, [&](Value packet, const Storage& masks) {
      Values values;
      for (size_t i = 0; i < uniforms.size(); ++i) {
        values.push_back(differing.contains(i) ? rows_.load(differing[i], packet)
                                               : valueOf(uniforms[i]));
      }
      values.insert(values.end(), {count_, rows_.addressOf(masks.row), rows_.addressOf(arguments),
                                   rows_.addressOf(results)});
      builder().callRoutine(Type::Void, 0, values[0], values[1] | kBatchKeyBit,
                            Values(values.begin() + 2, values.end()), {});
    });
    // A call with one result is its own value.
    storageOf_[call.id] = {results, call.type, true};
    uint32_t row = results;
    for (Carried& result : constructs_[&call].results) result.storage = {row++, call.type, true};
  }

  /// The same, of a callee's batch form. An argument that lies in a row already stays there.
  void emitCalleeCall(Run phase, const Instruction& call) {
    const std::vector<Storage> laidOut = forms_.resultsOf(call);
    const uint32_t results = rows_.allocate(laidOut.back().row, phase_, plan_.lastPhaseOf(call));
    std::map<size_t, Storage> fresh;
    for (size_t i = 0; i < call.operands.size(); ++i) {
      const Instruction& operand = *call.operands[i];
      if (plan_.differs(operand) && !liesInRow(operand))
        fresh[i] = rows_.allocateFor(operand, phase_, phase_);
    }
    const auto storeFresh = [&] {
      for (const auto& [i, storage] : fresh) rows_.store(storage, packet_, fetch(call.operands[i]));
    };
    emitPhase(phase, fresh.empty() ? Builder::Body() : storeFresh);

    Instructions operands;
    std::vector<Passing> passings(call.operands.size(), Passing::Value);
    for (size_t i = 0; i < call.operands.size(); ++i) {
      if (!plan_.differs(*call.operands[i])) {
        operands.push_back(copyOf(call.operands[i]));
        continue;
      }
      const Storage& storage = fresh.contains(i) ? fresh[i] : storageOf_[call.operands[i]->id];
      operands.push_back(rows_.addressOf(storage.row).instruction());
      passings[i] = storage.isVector ? Passing::Vectors : Passing::Words;
    }
    for (const Value more :
         {count_, rows_.addressOf(masks_.back().storage.row), rows_.addressOf(results)}) {
      operands.push_back(more.instruction());
    }
    builder().emit(
        {.op = Op::CallFunction, .literal = forms_.formFor(call, passings), .operands = operands});
    for (size_t i = 0; Carried & result : constructs_[&call].results) {
      result.storage = laidOut[i++];
      result.storage.row += results;
    }
  }

  bool liesInRow(const Instruction& value) const {
    return isFromEarlier(value) && !plan_.isRecomputed(value);
  }

  /// Runs `body` for each group of packets that agree in some 64-bit values, as descriptors that a
  /// shader picks by material mostly do. It is given one of the packets, and the group's masks.
  void forEachGroup(const std::map<size_t, Storage>& differing,
                    const std::function<void(Value packet, const Storage& masks)>& body) {
    if (differing.empty()) return body({}, masks_.back().storage);
    const Storage group = {rows_.allocate(1, phase_, phase_)};
    const Variable waiting = builder().variable(rows_.loadAll(masks_.back().storage));
    builder().loop([&](Label done) {
      const Value first = apply(Op::TrailingZeros, ballot(waiting.get() != 0));
      Value agrees = builder().typed(true);
      for (const auto& [index, storage] : differing) {
        for (const uint32_t row : {storage.row, storage.row + 1}) {
          agrees = agrees & (rows_.loadAll({row}) == rows_.load({row}, first));
        }
      }
      rows_.storeAll(group, select(agrees, waiting.get(), 0));
      body(first, group);
      waiting.set(select(agrees, 0, waiting.get()));
      builder().leaveIf(allLanes(waiting.get() == 0), done);
    });
  }

  /// The phase evaluates the condition or the first parameters, and then the batch enters as one.
  void emitConstruct(Run phase, const Instruction& instruction) {
    Construct& construct = constructs_[&instruction];
    const uint32_t lastPhase = plan_.lastPhaseOf(instruction);
    takeOverRows(instruction);
    place(construct.results, lastPhase);
    place(construct.parameters, lastPhase);
    const std::vector<Masks> own = allocateMasks(instruction);
    const bool splits = !own.empty() && instruction.is(Op::If);
    const bool merges = instruction.variation.divergent && instruction.count != 0;
    if (splits) rows_.storeAll(own[0].storage, 0);

    const auto enter = [&] {
      carry(construct.parameters, instruction, false);
      if (splits) rows_.store(own[0].storage, packet_, ballot(fetch(instruction.operands[0])));
      // A lane that never arrives may be read across a quad, and must not show an earlier batch.
      for (const Carried& result : merges ? construct.results : std::vector<Carried>()) {
        rows_.store(result.storage, packet_, builder().constant(result.storage.type, 0));
      }
    };
    emitPhase(phase,
              splits || merges || anyDiffers(construct.parameters) ? enter : Builder::Body());
    setVariables(construct.parameters, instruction);
    if (!own.empty()) {
      const Value entering = rows_.loadAll(masks_.back().storage);
      rows_.storeAll(own.back().storage,
                     splits ? entering & ~rows_.loadAll(own[0].storage) : entering);
    }

    const Label skip = skip_;
    const uint32_t departures = departures_;
    emitRegions(instruction, own);
    if (departures_ != departures) skipIfEmpty(skip);
  }

  /// Those of each region; none if all packets go the same way.
  std::vector<Masks> allocateMasks(const Instruction& construct) {
    if (!plan_.differs(construct)) return {};
    const Masks& outer = masks_.back();
    std::vector<Masks> own(construct.subregions().size());
    for (Masks& masks : own) {
      masks = {.construct = &construct,
               .storage = {rows_.allocate(1, phase_, plan_.lastPhaseOf(construct))},
               .areWhole = outer.areWhole && !construct.variation.divergent};
    }
    own[0].mayBeEmpty = outer.mayBeEmpty || !construct.has(kSomeLane);
    return own;
  }

  void emitRegions(const Instruction& instruction, const std::vector<Masks>& own) {
    const auto emitWithin = [&](size_t index, Label label) {
      constructs_[&instruction].label = label;
      if (!own.empty()) masks_.push_back(own[index]);
      if (instruction.is(Op::If) && !own.empty() && own[index].mayBeEmpty) skipIfEmpty(label);
      emitRegion(*instruction.regions[index], &instruction, label);
      if (!own.empty()) masks_.pop_back();
    };
    const auto emitBlock = [&](size_t index) {
      if (instruction.regions[index]->size() == 1 && instruction.count == 0 &&
          instruction.regions[index]->back()->is(Op::Yield)) {
        return;
      }
      builder().block([&](Label label) { emitWithin(index, label); });
    };
    if (instruction.is(Op::Loop)) return builder().loop([&](Label done) { emitWithin(0, done); });
    if (instruction.is(Op::If) && own.empty()) {
      return builder().when(
          valueOf(instruction.operands[0]), [&] { emitBlock(0); }, [&] { emitBlock(1); },
          instruction.flags & kUnlikely);
    }
    for (size_t i = 0; i < instruction.subregions().size(); ++i) emitBlock(i);
  }

  /// The last phase of a region, up to its Yield or Break.
  void emitEnd(Run phase, const Instruction& end, const Instruction* owner) {
    const Instruction* target = end.is(Op::Break) ? end.target : owner;
    if (target == nullptr) return emitPhase(phase, {});
    if (end.is(Op::Break) && plan_.differs(*target)) {
      return emitPhase(phase, [&] { depart(end, builder().typed(true)); });
    }
    Construct& construct = constructs_[target];
    const bool repeats = end.is(Op::Yield) && target->is(Op::Loop);
    const std::vector<Carried>& parts = repeats ? construct.parameters : construct.results;
    const auto arrive = [&] { carry(parts, end, !repeats && target->variation.divergent); };
    bool changesAny = false;
    for (size_t i = 0; i < parts.size(); ++i) changesAny |= changes(parts, end, i);
    emitPhase(phase, changesAny ? arrive : Builder::Body());
    setVariables(parts, end);
    if (end.is(Op::Break)) builder().leave(construct.label);
  }

  /// Coalescing. In `if (isOn) c = f(c)`, the new `c` takes the rows of the old, so that a batch
  /// which skips the branch copies nothing.
  void takeOverRows(const Instruction& branch) {
    if (!branch.is(Op::If) || plan_.differs(branch)) return;
    const Instruction& end = *branch.regions[1]->back();
    if (!end.is(Op::Yield)) return;
    std::vector<Carried>& results = constructs_[&branch].results;
    for (size_t i = 0; i < results.size(); ++i) {
      const Instruction& old = *end.operands[i];
      const bool endsHere = old.is(Op::Result) && plan_.isCarried(old) && plan_.differs(old) &&
                            plan_.phaseOf(old) <= phase_ &&
                            plan_.lastPhaseOf(*old.target) <= plan_.phaseOf(end);
      if (!endsHere || std::ranges::count(results, &old, &Carried::predecessor) != 0) continue;
      const Storage& storage = partsLike(old)[old.literal].storage;
      if (storage.isVector != results[i].part->variation.divergent) continue;
      rows_.keepUntil(storage, plan_.lastPhaseOf(branch));
      results[i].storage = storage;
      results[i].predecessor = &old;
    }
  }

  /// Whether a Yield or a Break must store part `i`.
  bool changes(const std::vector<Carried>& parts, const Instruction& carrier, size_t i) const {
    const Instruction* value = carrier.operands[i];
    return plan_.differs(*parts[i].part) && value != parts[i].part && value != parts[i].predecessor;
  }

  void place(std::vector<Carried>& parts, uint32_t lastPhase) {
    for (Carried& carried : parts) {
      if (carried.predecessor != nullptr) continue;
      if (plan_.differs(*carried.part)) {
        carried.storage = rows_.allocateFor(*carried.part, phase_, lastPhase);
      } else {
        carried.variable = builder().variable(builder().constant(carried.part->type, 0));
      }
    }
  }

  bool anyDiffers(const std::vector<Carried>& parts) const {
    return std::ranges::any_of(parts, [&](const Carried& one) { return plan_.differs(*one.part); });
  }

  void setVariables(const std::vector<Carried>& parts, const Instruction& carrier) {
    for (size_t i = 0; i < parts.size(); ++i) {
      if (!plan_.differs(*parts[i].part)) parts[i].variable.set(valueOf(carrier.operands[i]));
    }
  }

  /// Emits what does not differ, and then a loop over the packets for the rest and for `finish`.
  void emitPhase(Run phase, const Builder::Body& finish) {
    Instructions own;
    for (Instruction* instruction : phase) {
      const bool differs =
          kindOf(instruction->op) == OpKind::Construct || plan_.differs(*instruction);
      if (plan_.isCarried(*instruction)) {
        const Carried& carried = partsLike(*instruction)[instruction->literal];
        storageOf_[instruction->id] = carried.storage;
        if (!differs) define(*instruction, carried.variable.get().instruction());
      } else if (!differs) {
        Rewriter::rewrite(*instruction);
      } else if (!instruction->is(Op::PacketIndex)) {
        own.push_back(instruction);
      }
    }
    if (own.empty() && !finish) return;

    const uint32_t departures = departures_;
    forEachPacket([&] {
      for (const Instruction* instruction : own) emitInPacket(*instruction);
      if (finish) finish();
    });
    if (departures_ != departures) skipIfEmpty(skip_);
  }

  void forEachPacket(const Builder::Body& body) {
    const Masks masks = masks_.back();
    builder().repeat(count_, [&](Value packet) {
      packet_ = packet;
      const Value mask = rows_.load(masks.storage, packet);
      const Value isActive = masks.areWhole ? mask != 0 : laneBit(mask);
      const auto run = [&] {
        builder().block([&](Label end) {
          phaseEnd_ = end;
          body();
        });
      };
      if (masks.areWhole && !masks.mayBeEmpty) return run();
      builder().when(isActive, run, masks.mayBeEmpty ? 0 : kSomeLane);
    });
  }

  // What runs for each packet.

  /// A value in the packet in hand, which an earlier phase may have made.
  Value fetch(const Instruction* value) {
    if (value->is(Op::PacketIndex) || value->is(Op::SubgroupIndex)) {
      define(*value, (firstPacket_ + packet_).instruction());
    } else if (isFromEarlier(*value) && std::exchange(fetchedIn_[value->id], phase_) != phase_) {
      if (plan_.isRecomputed(*value)) {
        fetchOperands(*value);
        Rewriter::rewrite(*value);
      } else {
        define(*value, rows_.load(storageOf_[value->id], packet_).instruction());
      }
    }
    return valueOf(value);
  }

  bool isFromEarlier(const Instruction& value) const {
    return kindOf(value.op) != OpKind::Leaf && plan_.differs(value) &&
           (plan_.phaseOf(value) < phase_ || plan_.isCarried(value));
  }

  void fetchOperands(const Instruction& user) {
    for (const Instruction* operand : user.operands) {
      if (isFromEarlier(*operand) || operand->is(Op::PacketIndex) ||
          operand->is(Op::SubgroupIndex)) {
        fetch(operand);
      }
    }
  }

  void emitInPacket(const Instruction& instruction) {
    fetchOperands(instruction);
    for (const Region* region : instruction.subregions()) {
      forEachInstruction(*region, [&](const Instruction& inner) { fetchOperands(inner); });
    }
    rewrite(instruction);

    const uint32_t lastPhase = plan_.lastPhaseOf(instruction);
    if (lastPhase == phase_ || plan_.isRecomputed(instruction)) return;
    const Storage storage = rows_.allocateFor(instruction, phase_, lastPhase);
    rows_.store(storage, packet_, valueOf(&instruction));
    storageOf_[instruction.id] = storage;
  }

  /// Stores the parts that differ. With `merges`, inactive lanes keep what they have.
  void carry(const std::vector<Carried>& parts, const Instruction& carrier, bool merges) {
    // One parameter may take the value of another, so all are read before any is written.
    Values values;
    for (size_t i = 0; i < parts.size(); ++i) values.push_back(fetch(carrier.operands[i]));
    for (size_t i = 0; i < parts.size(); ++i) {
      const Carried& carried = parts[i];
      if (!changes(parts, carrier, i)) continue;
      if (merges) {
        rows_.merge(carried.storage, packet_, values[i]);
      } else {
        rows_.store(carried.storage, packet_, values[i]);
      }
    }
  }

  /// The lanes in which `condition` holds take a Break, and wait at the end of its construct. The
  /// others store its results too, which saves a branch: they will store them again.
  void depart(const Instruction& exit, Value condition) {
    carry(constructs_[exit.target].results, exit, exit.target->variation.divergent);
    const Value leaving = ballot(condition);
    for (auto masks = masks_.rbegin();; ++masks) {
      rows_.store(masks->storage, packet_, rows_.load(masks->storage, packet_) & ~leaving);
      if (masks->construct == exit.target) break;
    }
    ++departures_;
    builder().leaveIf(condition, phaseEnd_);
  }

  void rewrite(const Instruction& instruction) override {
    const auto departs = [&](const Instruction& exit) {
      return exit.is(Op::Break) && plan_.isBatched(*exit.target);
    };
    if (departs(instruction)) {
      depart(instruction, builder().typed(true));
      builder().leave(phaseEnd_);
    } else if (instruction.is(Op::If) && instruction.count == 0 &&
               departs(*instruction.regions[0]->front()) &&
               instruction.regions[1]->front()->is(Op::Yield)) {
      depart(*instruction.regions[0]->front(), valueOf(instruction.operands[0]));
    } else {
      Rewriter::rewrite(instruction);
    }
  }

  const BatchPlan& plan_;
  BatchForms& forms_;
  BatchRows rows_;
  std::map<const Instruction*, Construct> constructs_;
  /// By instruction id: where a value waits, and the last phase that had it at hand.
  std::vector<Storage> storageOf_;
  std::vector<uint32_t> fetchedIn_;

  Value firstPacket_;
  Value count_;
  /// Of the open constructs, the innermost last.
  std::vector<Masks> masks_;
  uint32_t phase_ = 0;
  /// Where to go when no packet has a lane left.
  Label skip_ = nullptr;
  /// How many Breaks that change masks have been emitted.
  uint32_t departures_ = 0;

  /// The index of the packet in hand, within the batch.
  Value packet_;
  /// Where that packet goes when it has nothing more to do in this phase.
  Label phaseEnd_ = nullptr;
};

}  // namespace

std::unique_ptr<Function> batchPackets(const Function& function, const BatchPlan& plan,
                                       BatchForms& forms) {
  Batcher batcher(function, plan, forms);
  std::unique_ptr<Function> batched = batcher.run();
  return batcher.ranOutOfRows() ? nullptr : std::move(batched);
}

}  // namespace scoria::jit::ir
