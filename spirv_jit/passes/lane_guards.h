// Computes with scalars what `LaneForms` has found a lane form for, under guards that make it so. A
// guard is a test of scalars that leaves the speculative code if it fails. With x = first + 0..15:
//
//   x < n        -->   guard (first < n) == (first + 15 < n);   first < n
//   x >> 5       -->   guard (first & 31) + 15 < 32;            first >> 5
//   min(x, n)    -->   guard first + 15 <= n;                   x
//
// Each also has a guard that first + 15 does not wrap.
#pragma once

#include <functional>
#include <unordered_map>
#include <vector>

#include "spirv_jit/ir/builder.h"
#include "spirv_jit/passes/lane_forms.h"

namespace scoria::jit::ir {

class LaneGuards {
 public:
  using CopyOf = std::function<Instruction*(const Instruction* value)>;

  /// A guard that fails leaves `failed`. `copyOf` gives a value's plain copy in `builder`.
  LaneGuards(Builder& builder, LaneForms& forms, Label failed, CopyOf copyOf)
      : builder_(builder), forms_(forms), failed_(failed), copyOf_(std::move(copyOf)) {}

  /// A value that has a form, as a uniform term plus a term of the lane alone.
  Value separated(const Instruction* value);
  /// Guards that a predicate with a form holds in all the lanes.
  void assume(const Instruction* predicate);
  /// What `body` computes is forgotten afterwards, as it must be at the end of a region.
  void inScope(const std::function<void()>& body);

 private:
  LaneForm formOf(const Instruction* value) { return forms_.of(value).value(); }
  Value inFirstLane(const Instruction* value);
  Value compute(const Instruction& value);
  Value cut(const Instruction& value, uint32_t bit);
  Value compare(const Instruction& value);
  Value divide(const Instruction& value);
  /// The least and the greatest of a value's lanes.
  std::array<Value, 2> rangeOf(const Instruction* value, bool isSigned);
  void guard(Value condition);
  void remember(const Instruction* key, Value value);

  Builder& builder_;
  LaneForms& forms_;
  Label failed_;
  CopyOf copyOf_;
  /// For a value of the source, its first lane. For a condition that is guarded, true.
  std::unordered_map<const Instruction*, Value> known_;
  std::vector<const Instruction*> knownInOrder_;
};

}  // namespace scoria::jit::ir
