// Gives memory to the arrays that promote_locals.cpp could not take apart. One that only ever holds
// constants becomes a table that all lanes share, and any other lies in scratch memory.
//
// In scratch memory a slot is one vector, so an access with a uniform index is one load or store.
// Lanes that walk a stack are mostly at one depth, so the second tier tests for that as it runs.
// A long run of constants that goes to neighbouring slots becomes a loop:
//
//   a[0] = 5; a[1] = 7; ... a[99] = 2;   -->   for i in 0..100: a[i] = table[i]
#include <algorithm>
#include <cstring>
#include <map>
#include <unordered_map>

#include "common/limits.h"
#include "common/log.h"
#include "spirv_jit/ir/batch.h"
#include "spirv_jit/passes/batch_packets.h"
#include "spirv_jit/passes/passes.h"
#include "spirv_jit/passes/rewriter.h"

namespace scoria::jit::ir {
namespace {

constexpr uint64_t kMaxScratchBytes = 1 << 30;

constexpr uint32_t kMaxBytesToCopy = 8 << 10;

constexpr size_t kMinRunToLoop = 32;

bool writesConstant(const Instruction* write) {
  return write->is(Op::WriteLocal) && write->operands[1]->isConstant() &&
         write->operands[2]->isConstant();
}

/// How many instructions at the start of `rest` write constants to neighbouring slots of one local.
size_t runLength(std::span<Instruction* const> rest) {
  size_t length = 0;
  while (length < rest.size() && writesConstant(rest[length]) &&
         rest[length]->operands[0] == rest[0]->operands[0] &&
         rest[length]->operands[1]->literal == rest[0]->operands[1]->literal + length) {
    ++length;
  }
  return length;
}

[[noreturn]] void throwTooLarge() {
  throw Error(VK_ERROR_UNKNOWN, "the shader's private arrays take over 1 GiB");
}

struct Placement {
  uint32_t slotBytes = 4;
  /// Each slot is only ever given one value, a constant.
  bool isTable = true;
  std::map<uint64_t, uint64_t> constants;
  Value table;
  uint32_t offsetBytes = 0;
};

class LocalLowering : public Rewriter {
 public:
  explicit LocalLowering(const Function& source)
      : Rewriter(source), packetIndex_(findPacketIndex(source)) {
    std::vector<const Instruction*> locals;
    forEachInstruction(source.body, [&](const Instruction& access) {
      if (!access.is(Op::ReadLocal) && !access.is(Op::WriteLocal)) return;
      if (!placements_.contains(access.operands[0])) locals.push_back(access.operands[0]);
      note(access, placements_[access.operands[0]]);
    });
    for (const Instruction* local : locals) place(*local, placements_[local]);
    findRuns(source.body);

    Function& function = builder().function();
    firstByte_ = (function.scratchBytes + 63) & ~63u;
    // The packets of a batch need arrays of their own. Large ones are shared instead, and then each
    // packet must finish before the next starts. Only a barrier keeps subgroups from that.
    const bool hasBarrier =
        anyInstruction(source.body, [](const Instruction& one) { return one.is(Op::Barrier); });
    if (bytesPerSubgroup_ > kMaxBytesToCopy && !hasBarrier) {
      function.keepsOrder = true;
    } else if (packetIndex_ == nullptr) {
      copies_ = function.subgroupCount;
    } else if (!function.keepsOrder) {
      copies_ = kBatchPackets;
    }
    if (uint64_t{bytesPerSubgroup_} * copies_ > kMaxScratchBytes) throwTooLarge();
    function.scratchBytes = firstByte_ + bytesPerSubgroup_ * copies_;
    scratch_ = builder().emit(Op::Argument, Type::I64, {}, 1);
  }

 private:
  static void note(const Instruction& access, Placement& placement) {
    const Instruction* value = access.is(Op::WriteLocal) ? access.operands[2] : &access;
    placement.slotBytes = std::max(placement.slotBytes, byteSize(value->type));
    if (access.is(Op::ReadLocal)) return;
    const Instruction* slot = access.operands[1];
    placement.isTable &=
        slot->isConstant() && value->isConstant() &&
        placement.constants.try_emplace(slot->literal, value->literal).first->second ==
            value->literal;
  }

  void place(const Instruction& local, Placement& placement) {
    const uint64_t laneBytes = uint64_t{local.count} * placement.slotBytes;
    const uint64_t totalBytes = bytesPerSubgroup_ + laneBytes * kLanes;
    if (totalBytes > kMaxScratchBytes) throwTooLarge();
    if (!placement.isTable) {
      placement.offsetBytes = std::exchange(bytesPerSubgroup_, totalBytes);
      return;
    }
    std::vector<std::byte> bytes(laneBytes + kOverreadBytes);
    for (const auto& [slot, bits] : placement.constants) {
      if (slot < local.count) {
        std::memcpy(&bytes[slot * placement.slotBytes], &bits, placement.slotBytes);
      }
    }
    placement.table = builder().table(bytes);
  }

  void findRuns(std::span<Instruction* const> rest) {
    while (!rest.empty()) {
      for (const Region* inner : rest[0]->subregions()) findRuns(*inner);
      const auto run = rest.first(std::max<size_t>(runLength(rest), 1));
      if (run.size() >= kMinRunToLoop && !placements_[run[0]->operands[0]].isTable) {
        for (const Instruction* write : run) runs_[write] = run;
      }
      rest = rest.subspan(run.size());
    }
  }

  void storeRun(std::span<Instruction* const> run, const Placement& placement) {
    std::vector<std::byte> bytes(run.size() * placement.slotBytes);
    for (size_t i = 0; i < run.size(); ++i) {
      std::memcpy(&bytes[i * placement.slotBytes], &run[i]->operands[2]->literal,
                  placement.slotBytes);
    }
    const Value table = builder().table(bytes);
    builder().repeat(builder().typed(Type::I32, run.size()), [&](Value i) {
      const Value bits = builder().load(integerType(8 * placement.slotBytes),
                                        {table, i * placement.slotBytes}, kInvariant);
      builder().store(addressOf(*run[0], placement, slotOf(*run[0]) + i), bits);
    });
  }

  Value copyInUse() {
    if (copies_ == 1) return builder().typed(0);
    if (packetIndex_ == nullptr) return builder().subgroupIndex();
    return Value(builder(), copyOf(packetIndex_)) % kBatchPackets;
  }

  Value slotOf(const Instruction& access) { return {builder(), copyOf(access.operands[1])}; }

  Address addressOf(const Instruction& access, const Placement& placement, Value slot) {
    const Value inRange = lessUnsigned(slot, access.operands[0]->count);
    if (placement.isTable) return {placement.table, slot * placement.slotBytes, 0, inRange};
    const Value base = advance(scratch_, copyInUse() * bytesPerSubgroup_);
    return {base, (slot * kLanes + builder().lane()) * placement.slotBytes,
            firstByte_ + placement.offsetBytes, inRange};
  }

  bool mayAgree(const Instruction& access, const Placement& placement) const {
    return !source().isQuick && !placement.isTable && access.operands[0]->count > 1 &&
           access.operands[1]->variation == Variation{.divergent = true};
  }

  Value read(const Instruction& access, const Placement& placement, Type word) {
    const Flags flags = kUnmasked | (placement.isTable ? kInvariant | kFromZero : 0);
    const auto readAt = [&](Value slot) {
      return Values{builder().load(word, addressOf(access, placement, slot), flags)};
    };
    const Value slot = slotOf(access);
    if (!mayAgree(access, placement)) return readAt(slot)[0];
    // Inactive lanes must get the same on either path, since a derivative may read them.
    const Value first = readFirst(slot);
    const Value inRange = addressOf(access, placement, slot).predicate;
    const auto readOnce = [&] {
      Address whole =
          addressOf(access, placement, minUnsigned(first, access.operands[0]->count - 1));
      whole.predicate = true;
      return Values{select(inRange, builder().load(word, whole, flags), 0)};
    };
    return builder().choose(holdsInEveryLane((slot == first) | !inRange), readOnce,
                            [&] { return readAt(slot); })[0];
  }

  void write(const Instruction& access, const Placement& placement, Value bits) {
    const Value slot = slotOf(access);
    const auto scatter = [&] { builder().store(addressOf(access, placement, slot), bits); };
    if (!mayAgree(access, placement)) return scatter();
    const Value first = readFirst(slot);
    Address whole = addressOf(access, placement, first);
    const Value inRange = std::exchange(whole.predicate, true);
    // No other thread has this memory, and a blend is quicker than a masked store.
    const auto blend = [&] {
      const Value isActive = laneBit(ballot(builder().typed(true)));
      const Value kept = builder().load(bits.type(), whole, kUnmasked);
      builder().store(whole, select(isActive, bits, kept), kUnmasked);
    };
    builder().when(allLanes(slot == first) & inRange, blend, scatter);
  }

  void rewrite(const Instruction& access) override {
    if (!access.usesLocal()) return Rewriter::rewrite(access);
    if (access.is(Op::ResetLocal)) return;
    const Placement& placement = placements_[access.operands[0]];
    const Type word = integerType(8 * placement.slotBytes);
    if (access.is(Op::ReadLocal)) {
      const Value bits = read(access, placement, word);
      const Value value =
          access.type == Type::Bool
              ? bits != 0
              : bitcast(access.type, resize(integerType(bitWidth(access.type)), bits));
      define(access, value.instruction());
    } else if (const auto run = runs_.find(&access); run != runs_.end()) {
      if (run->second[0] == &access) storeRun(run->second, placement);
    } else if (!placement.isTable) {
      const Value value(builder(), copyOf(access.operands[2]));
      write(access, placement, resize(word, isFloat(value.type()) ? asBits(value) : value));
    }
  }

  const Instruction* packetIndex_;
  std::map<const Instruction*, Placement> placements_;
  /// For each write in a run that becomes a loop, that run.
  std::unordered_map<const Instruction*, std::span<Instruction* const>> runs_;
  uint32_t copies_ = 1;
  uint32_t firstByte_ = 0;
  uint32_t bytesPerSubgroup_ = 0;
  Value scratch_;
};

}  // namespace

std::unique_ptr<Function> lowerLocals(const Function& function) {
  return LocalLowering(function).run();
}

}  // namespace scoria::jit::ir
