// The rows (ir/batch.h) in which the values of a batch wait from one phase to another. They are
// given out by linear scan, as registers are: a row is free after the last phase that uses it.
#pragma once

#include <vector>

#include "spirv_jit/ir/batch.h"

namespace scoria::jit::ir {

/// Where one value lies for every packet. A 64-bit value also takes the row after `row`.
struct Storage {
  uint32_t row = 0;
  Type type = Type::I32;
  bool isVector = false;
};

constexpr uint32_t rowsFor(Type type) { return bitWidth(type) == 64 ? 2 : 1; }

class BatchRows {
 public:
  explicit BatchRows(Builder& builder) : builder_(builder), base_(builder.stack(0)) {}
  /// Rows that a caller has allocated. Their loads get `loadFlags`.
  BatchRows(Builder& builder, Value base, Flags loadFlags = 0)
      : builder_(builder), base_(base), loadFlags_(loadFlags | kUnmasked) {}

  /// The first of `count` adjacent rows that nothing else uses from phase `first` to phase `last`.
  /// `first` never falls from one call to the next.
  uint32_t allocate(uint32_t count, uint32_t first, uint32_t last);
  Storage allocateFor(const Instruction& value, uint32_t first, uint32_t last);
  /// For rows that are still in use.
  void keepUntil(const Storage& storage, uint32_t last);
  /// Too many were asked for, and what was emitted with them must be dropped.
  bool ranOut() const { return busyUntil_.size() > kMaxRows; }
  Value addressOf(uint32_t row) const { return base_ + uint64_t{row} * kRowBytes; }

  /// These take every lane, active or not; but a Bool lies as a mask, and is false in the others.
  Value load(const Storage& storage, Value packet) const;
  void store(const Storage& storage, Value packet, Value value) const;
  /// Stores the active lanes of a vector.
  void merge(const Storage& storage, Value packet, Value value) const;

  /// A row of single words as a vector, with a lane for each packet.
  Value loadAll(const Storage& storage) const;
  void storeAll(const Storage& storage, Value words) const;

 private:
  /// They lie on the stack, and this many take half a mebibyte.
  static constexpr size_t kMaxRows = 480;

  Builder& builder_;
  Value base_;
  Flags loadFlags_ = kUnmasked;
  /// By row, the last phase that uses it.
  std::vector<uint32_t> busyUntil_;
};

}  // namespace scoria::jit::ir
