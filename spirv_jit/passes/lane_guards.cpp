#include "spirv_jit/passes/lane_guards.h"

#include <algorithm>

#include "spirv_jit/ir/fold.h"

namespace scoria::jit::ir {
namespace {

Value less(Value a, Value b, bool isSigned) { return isSigned ? a < b : lessUnsigned(a, b); }

}  // namespace

void LaneGuards::remember(const Instruction* key, Value value) {
  if (known_.emplace(key, value).second) knownInOrder_.push_back(key);
}

void LaneGuards::inScope(const std::function<void()>& body) {
  const size_t before = knownInOrder_.size();
  body();
  for (; knownInOrder_.size() > before; knownInOrder_.pop_back())
    known_.erase(knownInOrder_.back());
}

void LaneGuards::guard(Value condition) {
  const Instruction* test = builder_.typed(condition).instruction();
  if (test->isConstant(1) || known_.contains(test)) return;
  builder_.when(!condition, [&] { builder_.leave(failed_); }, kUnlikely);
  remember(test, true);
}

Value LaneGuards::separated(const Instruction* value) {
  const LaneForm form = formOf(value);
  const Value first = inFirstLane(value);
  if (form.isUniform()) return first;
  if (form.hasStride()) return first + builder_.lane() * form.bitStrides[0];
  Value ofLane = builder_.constant(Type::I32, 0);
  for (uint32_t bit = 0; const int32_t bitStride : form.bitStrides) {
    ofLane = ofLane + (builder_.lane() >> bit++ & 1) * bitStride;
  }
  return first + ofLane;
}

void LaneGuards::assume(const Instruction* predicate) {
  if (predicate->is(Op::And)) {
    assume(predicate->operands[0]);
    return assume(predicate->operands[1]);
  }
  if (!predicate->is(Op::LessU) || forms_.of(predicate->operands[1]) != LaneForm()) {
    return guard(inFirstLane(predicate));
  }
  // One test covers the wrap too. The limit seldom changes, so its side is hoisted.
  const LaneForm form = formOf(predicate->operands[0]);
  const int32_t span = form.highest() - form.lowest();
  const Value lowest = inFirstLane(predicate->operands[0]) + form.lowest();
  const Value limit = inFirstLane(predicate->operands[1]);
  guard(lessUnsigned(lowest, span == 0 ? limit : maxUnsigned(limit, span) - span));
}

Value LaneGuards::inFirstLane(const Instruction* value) {
  if (!value->variation.divergent) return {builder_, copyOf_(value)};
  if (const auto found = known_.find(value); found != known_.end()) return found->second;
  const Value first = compute(*value);
  remember(value, first);
  return first;
}

std::array<Value, 2> LaneGuards::rangeOf(const Instruction* value, bool isSigned) {
  const LaneForm form = formOf(value);
  const Value first = inFirstLane(value);
  const Value lowest = first + form.lowest();
  const uint32_t span = form.highest() - form.lowest();
  const uint32_t most = isSigned ? INT32_MAX : UINT32_MAX;
  if (span != 0 &&
      upperBound(*lowest.instruction(), builder_.function().subgroupCount) > most - span) {
    guard(less(lowest, most - span + 1, isSigned));
  }
  return {lowest, first + form.highest()};
}

Value LaneGuards::compute(const Instruction& value) {
  if (value.is(Op::LaneIndex)) return builder_.constant(Type::I32, 0);
  // The copy of a part or a load is a scalar in the code, since all that it came from is.
  const auto hasForm = [&](const Instruction* x) { return forms_.of(x).has_value(); };
  if (value.op < Op::Add || value.op > Op::Select ||
      !std::ranges::all_of(value.operands, hasForm)) {
    return shuffle({builder_, copyOf_(&value)}, 0);
  }
  const auto isUniform = [&](const Instruction* x) { return forms_.of(x) == LaneForm(); };
  const bool isLinear = value.op <= Op::Mul || value.is(Op::Select);
  if (isLinear || std::ranges::all_of(value.operands, isUniform)) {
    std::vector<Instruction*> operands;
    for (const Instruction* operand : value.operands) {
      operands.push_back(inFirstLane(operand).instruction());
    }
    Instruction prototype = value;
    prototype.operands = operands;
    return {builder_, builder_.emit(prototype)};
  }
  if (const std::optional<uint32_t> bit = bitCutBy(value)) return cut(value, *bit);
  return value.is(Op::DivS) || value.is(Op::DivU) ? divide(value) : compare(value);
}

/// The two terms can be cut apart if no lane's sum carries from below the bit.
Value LaneGuards::cut(const Instruction& value, uint32_t bit) {
  const Instruction* whole = value.operands[0];
  const Value first = inFirstLane(whole);
  const uint32_t lowBits = (1u << bit) - 1;
  uint32_t mostOfLane = 0;
  for (const int32_t term : formOf(whole).pattern()) {
    mostOfLane = std::max(mostOfLane, term & lowBits);
  }
  const uint32_t zeroBits = std::min(lowZeroBits(*first.instruction()), bit);
  if (mostOfLane >> zeroBits != 0) guard(lessUnsigned(first & lowBits, lowBits - mostOfLane + 1));

  const uint64_t constant = value.operands[1]->literal;
  if (value.is(Op::And))
    return constant == lowBits && zeroBits == bit ? first & 0 : first & constant;
  if (value.is(Op::DivS)) {
    guard(lessUnsigned(first, INT32_MAX - formOf(whole).highest()));
  } else if (forms_.of(&value) != LaneForm()) {
    rangeOf(whole, value.is(Op::ShrS));
  }
  return value.is(Op::ShrS) ? shiftRightSigned(first, bit) : first >> bit;
}

Value LaneGuards::divide(const Instruction& value) {
  const int32_t span = formOf(value.operands[0]).highest();
  const Value first = inFirstLane(value.operands[0]);
  const Value divisor = inFirstLane(value.operands[1]);
  guard(lessUnsigned(first, INT32_MAX - span));
  guard(divisor > 0);
  guard(lessUnsigned(first % divisor + span, divisor));
  return first / divisor;
}

/// Of a comparison, a minimum or a maximum.
Value LaneGuards::compare(const Instruction& value) {
  const bool isSigned = value.is(Op::LessS) || value.is(Op::MinS) || value.is(Op::MaxS);
  const bool variesFirst = forms_.of(value.operands[0]) != LaneForm();
  const Instruction* varying = value.operands[variesFirst ? 0 : 1];
  const Value other = inFirstLane(value.operands[variesFirst ? 1 : 0]);
  const auto [lowest, highest] = rangeOf(varying, isSigned);
  if (value.type == Type::Bool) {
    const auto holdsAt = [&](Value x) {
      return variesFirst ? less(x, other, isSigned) : less(other, x, isSigned);
    };
    guard(!(holdsAt(lowest) ^ holdsAt(highest)));
    return holdsAt(lowest);
  }
  const bool isMinimum = value.is(Op::MinS) || value.is(Op::MinU);
  guard(!(isMinimum ? less(other, highest, isSigned) : less(lowest, other, isSigned)));
  return inFirstLane(varying);
}

}  // namespace scoria::jit::ir
