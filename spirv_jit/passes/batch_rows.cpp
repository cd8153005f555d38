#include "spirv_jit/passes/batch_rows.h"

#include <algorithm>

namespace scoria::jit::ir {
namespace {

/// A vector of 64-bit values lies whole in its two rows. Parting its words would take shuffles.
bool isWideVector(const Slot& slot) { return slot.isVector && bitWidth(slot.type) == 64; }

Address inWideRows(Value rows, const Slot& slot, Value packet) {
  return {rows + resize(Type::I64, packet) * (kLanes * sizeof(uint64_t)),
          packet.builder()->lane() * sizeof(uint64_t), int64_t{slot.row} * kRowBytes};
}

}  // namespace

uint32_t BatchRows::allocate(uint32_t count, uint32_t first, uint32_t last) {
  if (ranOut()) return 0;
  uint32_t row = 0;
  for (uint32_t next = 0; next < busyUntil_.size() && next < row + count; ++next) {
    if (busyUntil_[next] >= first) row = next + 1;
  }
  busyUntil_.resize(std::max<size_t>(busyUntil_.size(), row + count));
  std::fill_n(busyUntil_.begin() + row, count, last);
  base_.instruction()->literal = busyUntil_.size() * kRowBytes;
  return row;
}

Slot BatchRows::allocateFor(const Instruction& value, uint32_t first, uint32_t last) {
  const uint32_t words = bitWidth(value.type) == 64 ? 2 : 1;
  return {allocate(words, first, last), value.type, value.variation.divergent};
}

Value BatchRows::load(const Slot& slot, Value packet) const {
  if (isWideVector(slot))
    return builder_.load(slot.type, inWideRows(base_, slot, packet), kAllLanes);
  const auto word = [&](Type type, uint32_t index) {
    return builder_.load(type, inRow(base_, slot.row + index, packet, slot.isVector), kAllLanes);
  };
  if (slot.type == Type::Bool) {
    const Value mask = load({slot.row}, packet);
    return slot.isVector ? laneBit(mask) : mask != 0;
  }
  const uint32_t width = bitWidth(slot.type);
  if (width == 32) return word(slot.type, 0);
  const Value low = resize(integerType(width), word(Type::I32, 0));
  return bitcast(slot.type, width < 64 ? low : low | resize(Type::I64, word(Type::I32, 1)) << 32);
}

void BatchRows::store(const Slot& slot, Value packet, Value value) const {
  if (isWideVector(slot)) return builder_.store(inWideRows(base_, slot, packet), value, kAllLanes);
  const auto storeWord = [&](uint32_t index, Value word) {
    builder_.store(inRow(base_, slot.row + index, packet, slot.isVector), word, kAllLanes);
  };
  if (slot.type == Type::Bool) {
    return store({slot.row}, packet, slot.isVector ? ballot(value) : resize(Type::I32, value));
  }
  if (bitWidth(slot.type) == 32) return storeWord(0, value);
  const Value bits = isFloat(slot.type) ? asBits(value) : value;
  storeWord(0, resize(Type::I32, bits));
  if (bitWidth(slot.type) == 64) storeWord(1, resize(Type::I32, bits >> 32));
}

void BatchRows::merge(const Slot& slot, Value packet, Value value) const {
  const Value active = ballot(builder_.typed(true));
  if (slot.type == Type::Bool) {
    return store({slot.row}, packet, ballot(value) | (load({slot.row}, packet) & ~active));
  }
  store(slot, packet, select(laneBit(active), value, load(slot, packet)));
}

Value BatchRows::loadAll(const Slot& slot) const {
  return builder_.loadLanes(Type::I32, base_, int64_t{slot.row} * kRowBytes);
}

void BatchRows::storeAll(const Slot& slot, Value words) const {
  builder_.storeLanes(base_, int64_t{slot.row} * kRowBytes, builder_.typed(words));
}

}  // namespace scoria::jit::ir
