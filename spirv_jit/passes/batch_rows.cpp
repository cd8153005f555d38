#include "spirv_jit/passes/batch_rows.h"

#include <algorithm>

namespace scoria::jit::ir {
namespace {

/// A vector of 64-bit values lies whole in its two rows. Parting its words would take shuffles.
bool isWideVector(const Storage& storage) {
  return storage.isVector && bitWidth(storage.type) == 64;
}

Address inWideRows(Value rows, const Storage& storage, Value packet) {
  return {rows + resize(Type::I64, packet) * (kLanes * sizeof(uint64_t)),
          packet.builder()->lane() * sizeof(uint64_t), int64_t{storage.row} * kRowBytes};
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

Storage BatchRows::allocateFor(const Instruction& value, uint32_t first, uint32_t last) {
  return {allocate(rowsFor(value.type), first, last), value.type, value.variation.divergent};
}

void BatchRows::keepUntil(const Storage& storage, uint32_t last) {
  if (!ranOut()) std::fill_n(busyUntil_.begin() + storage.row, rowsFor(storage.type), last);
}

Value BatchRows::load(const Storage& storage, Value packet) const {
  if (isWideVector(storage))
    return builder_.load(storage.type, inWideRows(base_, storage, packet), loadFlags_);
  const auto word = [&](Type type, uint32_t index) {
    return builder_.load(type, inRow(base_, storage.row + index, packet, storage.isVector),
                         loadFlags_);
  };
  if (storage.type == Type::Bool) {
    const Value mask = load({storage.row}, packet);
    return storage.isVector ? laneBit(mask) : mask != 0;
  }
  const uint32_t width = bitWidth(storage.type);
  if (width == 32) return word(storage.type, 0);
  const Value low = resize(integerType(width), word(Type::I32, 0));
  return bitcast(storage.type,
                 width < 64 ? low : low | resize(Type::I64, word(Type::I32, 1)) << 32);
}

void BatchRows::store(const Storage& storage, Value packet, Value value) const {
  if (isWideVector(storage))
    return builder_.store(inWideRows(base_, storage, packet), value, kUnmasked);
  const auto storeWord = [&](uint32_t index, Value word) {
    builder_.store(inRow(base_, storage.row + index, packet, storage.isVector), word, kUnmasked);
  };
  if (storage.type == Type::Bool) {
    return store({storage.row}, packet,
                 storage.isVector ? ballot(value) : resize(Type::I32, value));
  }
  if (bitWidth(storage.type) == 32) return storeWord(0, value);
  const Value bits = isFloat(storage.type) ? asBits(value) : value;
  storeWord(0, resize(Type::I32, bits));
  if (bitWidth(storage.type) == 64) storeWord(1, resize(Type::I32, bits >> 32));
}

void BatchRows::merge(const Storage& storage, Value packet, Value value) const {
  const Value active = ballot(builder_.typed(true));
  if (storage.type == Type::Bool) {
    return store({storage.row}, packet, ballot(value) | (load({storage.row}, packet) & ~active));
  }
  store(storage, packet, select(laneBit(active), value, load(storage, packet)));
}

Value BatchRows::loadAll(const Storage& storage) const {
  return builder_.loadLanes(Type::I32, base_, int64_t{storage.row} * kRowBytes);
}

void BatchRows::storeAll(const Storage& storage, Value words) const {
  builder_.storeLanes(base_, int64_t{storage.row} * kRowBytes, builder_.typed(words));
}

}  // namespace scoria::jit::ir
