#include "spirv_jit/ir/value.h"

#include "common/limits.h"
#include "common/log.h"
#include "spirv_jit/ir/builder.h"
#include "spirv_jit/ir/fold.h"

namespace scoria::jit::ir {
namespace {

/// The first operand that is not a literal: it gives the others their builder and their type.
Value leader(std::initializer_list<Value> operands) {
  for (const Value& operand : operands) {
    if (operand.builder() != nullptr) return operand;
  }
  throw Error(VK_ERROR_UNKNOWN, "an operand is missing");
}

Value binary(Op op, bool isTest, Value a, Value b) {
  const Value lead = leader({a, b});
  Builder& builder = *lead.builder();
  return builder.emit(op, isTest ? Type::Bool : lead.type(),
                      {a.in(builder, lead.type()), b.in(builder, lead.type())});
}

bool areFloats(Value a, Value b) { return isFloat(leader({a, b}).type()); }

Value shift(Op op, Value a, Value count) {
  if (a.builder() != nullptr && count.builder() != nullptr) count = resize(a.type(), count);
  return apply(op, a, count);
}

}  // namespace

Instruction* Value::in(Builder& builder, Type literalType) const {
  if (instruction_ != nullptr) return instruction_;
  if (!exists()) throw Error(VK_ERROR_UNKNOWN, "an operand is missing");
  if (isFloat(type_) && !isFloat(literalType)) {
    throw Error(VK_ERROR_UNKNOWN, "an integer stands where a float is needed");
  }
  if (!isFloat(literalType)) return builder.function().constant(literalType, literal_);
  const double value = isFloat(type_) ? std::bit_cast<double>(literal_)
                                      : static_cast<double>(static_cast<int64_t>(literal_));
  return builder.function().constant(literalType, floatBits(literalType, value));
}

Value apply(Op op, Value a) { return convert(op, a.type(), a); }
Value apply(Op op, Value a, Value b) { return binary(op, false, a, b); }
Value test(Op op, Value a, Value b) { return binary(op, true, a, b); }

Value convert(Op op, Type type, Value value) {
  return leader({value}).builder()->emit(op, type, {value.instruction()});
}

Value operator+(Value a, Value b) { return apply(areFloats(a, b) ? Op::FAdd : Op::Add, a, b); }
Value operator-(Value a, Value b) { return apply(areFloats(a, b) ? Op::FSub : Op::Sub, a, b); }
Value operator*(Value a, Value b) { return apply(areFloats(a, b) ? Op::FMul : Op::Mul, a, b); }
Value operator/(Value a, Value b) { return apply(areFloats(a, b) ? Op::FDiv : Op::DivU, a, b); }

Value operator%(Value a, Value b) {
  const Value lead = leader({a, b});
  const Instruction* divisor = b.in(*lead.builder(), lead.type());
  if (divisor->isConstant() && std::has_single_bit(divisor->literal)) {
    return a & (divisor->literal - 1);
  }
  return a - a / b * b;
}

Value operator-(Value a) { return isFloat(a.type()) ? apply(Op::FNeg, a) : 0 - a; }
Value operator&(Value a, Value b) { return apply(Op::And, a, b); }
Value operator|(Value a, Value b) { return apply(Op::Or, a, b); }
Value operator^(Value a, Value b) { return apply(Op::Xor, a, b); }
Value operator~(Value a) { return a ^ -1; }
Value operator!(Value a) { return a ^ true; }
Value operator<<(Value a, Value count) { return shift(Op::Shl, a, count); }
Value operator>>(Value a, Value count) { return shift(Op::ShrU, a, count); }
Value shiftRightSigned(Value a, Value count) { return shift(Op::ShrS, a, count); }

Value operator==(Value a, Value b) { return test(areFloats(a, b) ? Op::FEqual : Op::Equal, a, b); }
Value operator!=(Value a, Value b) { return !(a == b); }
Value operator<(Value a, Value b) { return test(areFloats(a, b) ? Op::FLess : Op::LessS, a, b); }
Value operator>(Value a, Value b) { return b < a; }
Value operator>=(Value a, Value b) { return b <= a; }
Value operator<=(Value a, Value b) {
  return areFloats(a, b) ? test(Op::FLessEqual, a, b) : !(b < a);
}

Value min(Value a, Value b) { return apply(areFloats(a, b) ? Op::FMin : Op::MinS, a, b); }
Value max(Value a, Value b) { return apply(areFloats(a, b) ? Op::FMax : Op::MaxS, a, b); }
Value clamp(Value x, Value low, Value high) { return min(max(x, low), high); }
Value abs(Value x) { return isFloat(x.type()) ? apply(Op::FAbs, x) : max(x, -x); }

Value select(Value condition, Value ifTrue, Value ifFalse) {
  Builder& builder = *leader({condition, ifTrue, ifFalse}).builder();
  const Type type = ifFalse.builder() != nullptr ? ifFalse.type() : ifTrue.type();
  return builder.emit(
      Op::Select, type,
      {condition.in(builder, Type::Bool), ifTrue.in(builder, type), ifFalse.in(builder, type)});
}

Value fma(Value a, Value b, Value c) {
  const Value lead = leader({a, b, c});
  Builder& builder = *lead.builder();
  const Type type = lead.type();
  return builder.emit(Op::Fma, type,
                      {a.in(builder, type), b.in(builder, type), c.in(builder, type)});
}

Value resize(Type type, Value x) {
  return convert(isFloat(type) ? Op::ResizeFloat : Op::ResizeU, type, x);
}

Value unpackHalf(Value word, uint32_t which) {
  return leader({word}).builder()->emit(Op::UnpackHalf, Type::F32, {word.instruction()}, which);
}

Value advance(Value address, Value offsetBytes) {
  if (offsetBytes.builder() == nullptr) return address + offsetBytes;
  return address + resizeSigned(Type::I64, offsetBytes);
}

Value pickBytes(Value word, std::array<uint8_t, 4> sources) {
  return leader({word}).builder()->emit(Op::PickBytes, Type::I32, {word.instruction()},
                                        std::bit_cast<uint32_t>(sources));
}

Value swizzle(Value x, const std::function<uint32_t(uint32_t)>& source) {
  uint64_t pattern = 0;
  for (uint32_t lane = 0; lane < kLanes; ++lane) {
    pattern |= uint64_t{source(lane) % kLanes} << (4 * lane);
  }
  return leader({x}).builder()->emit(Op::Swizzle, x.type(), {x.instruction()}, pattern);
}

Value quadBroadcast(Value x, uint32_t index) {
  return swizzle(x, [=](uint32_t lane) { return (lane & ~3u) | index; });
}

Value mixQuads(Value first, Value second, std::array<uint8_t, 4> sources) {
  return leader({first}).builder()->emit(Op::MixQuads, first.type(),
                                         {first.instruction(), second.instruction()},
                                         std::bit_cast<uint32_t>(sources));
}

Value shuffle(Value x, Value lane) {
  Builder& builder = *leader({x}).builder();
  return builder.emit(Op::Shuffle, x.type(), {x.instruction(), lane.in(builder, Type::I32)});
}

Value shuffle2(Value first, Value second, Value lane) {
  const Value lead = leader({first, second});
  Builder& builder = *lead.builder();
  const Type type = lead.type();
  return builder.emit(
      Op::Shuffle2, type,
      {first.in(builder, type), second.in(builder, type), lane.in(builder, Type::I32)});
}

Value holdsInEveryLane(Value condition) {
  Builder& builder = *leader({condition}).builder();
  return builder.emit(Op::Ballot, Type::I32, {condition.instruction()}, 0, kCountsInactive) ==
         (1 << kLanes) - 1;
}

Value reduceLanes(Value x, const std::function<Value(Value, Value)>& combine) {
  for (uint32_t distance = kLanes / 2; distance > 0; distance /= 2) {
    x = combine(x, swizzle(x, [=](uint32_t lane) { return lane ^ distance; }));
  }
  return shuffle(x, 0);
}

}  // namespace scoria::jit::ir
