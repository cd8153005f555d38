// Values with operators, so that emitted code reads like its formula.
#pragma once

#include <bit>
#include <cstdint>
#include <functional>
#include <type_traits>
#include <vector>

#include "spirv_jit/ir/ir.h"

namespace scoria::jit::ir {

class Builder;

/// The IR type that holds a C++ number, enum or pointer.
template <typename T>
constexpr Type typeOf() {
  if constexpr (std::is_floating_point_v<T>) return floatType(sizeof(T) * 8);
  if constexpr (std::is_pointer_v<T>) return Type::I64;
  return integerType(sizeof(std::conditional_t<std::is_pointer_v<T>, uint64_t, T>) * 8);
}

/// One value of one invocation. A C++ number converts to a literal, which takes the type of the
/// value that it meets; each operation needs at least one operand that is not a literal.
class Value {
 public:
  Value() = default;
  Value(Builder& builder, Instruction* instruction)
      : builder_(&builder), instruction_(instruction), type_(instruction->type) {}

  template <typename T>
    requires std::is_arithmetic_v<T>
  Value(T literal) : type_(std::is_same_v<T, bool> ? Type::Bool : typeOf<T>()) {
    if constexpr (std::is_floating_point_v<T>) {
      literal_ = std::bit_cast<uint64_t>(static_cast<double>(literal));
    } else {
      literal_ = static_cast<uint64_t>(literal);
    }
  }

  /// False only for a default-constructed value.
  bool exists() const { return type_ != Type::Void; }
  Type type() const { return type_; }
  /// Both are null for a literal.
  Builder* builder() const { return builder_; }
  Instruction* instruction() const { return instruction_; }
  /// The instruction, or for a literal a constant of `literalType`.
  Instruction* in(Builder& builder, Type literalType) const;
  bool isConstant() const { return instruction_ == nullptr || instruction_->isConstant(); }

 private:
  Builder* builder_ = nullptr;
  Instruction* instruction_ = nullptr;
  Type type_ = Type::Void;
  /// An integer, sign-extended, or the bits of a double.
  uint64_t literal_ = 0;
};

using Values = std::vector<Value>;

/// `op` on operands of one type, which is also that of the result.
Value apply(Op op, Value a);
Value apply(Op op, Value a, Value b);
/// A comparison.
Value test(Op op, Value a, Value b);
/// A conversion.
Value convert(Op op, Type type, Value value);

// These follow their operands' type. For integers, / and % are unsigned, >> shifts zeroes in, and
// the comparisons, min, max, clamp and abs are signed. Products and sums never fuse: say `fma`.
Value operator+(Value a, Value b);
Value operator-(Value a, Value b);
Value operator*(Value a, Value b);
Value operator/(Value a, Value b);
Value operator%(Value a, Value b);
Value operator-(Value a);
Value operator&(Value a, Value b);
Value operator|(Value a, Value b);
Value operator^(Value a, Value b);
Value operator~(Value a);
Value operator!(Value a);
Value operator<<(Value a, Value count);
Value operator>>(Value a, Value count);
Value operator==(Value a, Value b);
Value operator!=(Value a, Value b);
Value operator<(Value a, Value b);
Value operator<=(Value a, Value b);
Value operator>(Value a, Value b);
Value operator>=(Value a, Value b);
/// For floats these give `b` if either is NaN.
Value min(Value a, Value b);
Value max(Value a, Value b);
/// NaN gives `low`.
Value clamp(Value x, Value low, Value high);
Value abs(Value x);
Value select(Value condition, Value ifTrue, Value ifFalse);

Value shiftRightSigned(Value a, Value count);
inline Value lessUnsigned(Value a, Value b) { return test(Op::LessU, a, b); }
inline Value minUnsigned(Value a, Value b) { return apply(Op::MinU, a, b); }
inline Value maxUnsigned(Value a, Value b) { return apply(Op::MaxU, a, b); }

/// a * b + c
Value fma(Value a, Value b, Value c);
inline Value sqrt(Value x) { return apply(Op::Sqrt, x); }
inline Value floor(Value x) { return apply(Op::Floor, x); }
inline Value ceil(Value x) { return apply(Op::Ceil, x); }
inline Value trunc(Value x) { return apply(Op::Trunc, x); }
inline Value roundEven(Value x) { return apply(Op::RoundEven, x); }
inline Value isNan(Value x) { return !test(Op::FEqual, x, x); }

inline Value bitcast(Type type, Value x) { return convert(Op::Bitcast, type, x); }
/// The same bits as an integer, or as a float.
inline Value asBits(Value x) { return bitcast(integerType(bitWidth(x.type())), x); }
inline Value asFloat(Value x) { return bitcast(floatType(bitWidth(x.type())), x); }
/// A float to another float type, or an unsigned integer or Bool to another integer type.
Value resize(Type type, Value x);
inline Value resizeSigned(Type type, Value x) { return convert(Op::ResizeS, type, x); }
/// From a signed integer, and to one by truncation or by rounding to nearest even.
inline Value toFloat(Value x) { return convert(Op::SToFloat, Type::F32, x); }
inline Value toInt(Value x) { return convert(Op::FloatToS, Type::I32, x); }
inline Value roundToInt(Value x) { return convert(Op::RoundToS, Type::I32, x); }
/// The low (0) or high (1) half float of an I32, as an F32.
Value unpackHalf(Value word, uint32_t which);
/// An address moved on by a signed offset of any width.
Value advance(Value address, Value offsetBytes);

/// Byte i of the result is byte `sources[i]` of an I32, or zero for kZeroByte.
Value pickBytes(Value word, std::array<uint8_t, 4> sources);
inline constexpr uint8_t kZeroByte = 4;

/// Each lane takes `x` from the lane `source(lane)`.
Value swizzle(Value x, const std::function<uint32_t(uint32_t lane)>& source);
/// `x` from lane `index` of the same quad.
Value quadBroadcast(Value x, uint32_t index);
/// Lane i of each quad takes element `sources[i]` of that quad: 0 to 3 from `first`, and 4 to 7
/// from `second`.
Value mixQuads(Value first, Value second, std::array<uint8_t, 4> sources);
/// `x` from any lane. The result is uniform if `lane` is.
Value shuffle(Value x, Value lane);
/// The same over 32 lanes: those of `first`, then those of `second`.
Value shuffle2(Value first, Value second, Value lane);
/// Combines all kLanes lanes, active or not, into a uniform value.
Value reduceLanes(Value x, const std::function<Value(Value, Value)>& combine);
inline Value laneBit(Value mask) { return convert(Op::LaneBit, Type::Bool, mask); }
inline Value ballot(Value condition) { return convert(Op::Ballot, Type::I32, condition); }
inline Value readFirst(Value x) { return apply(Op::ReadFirst, x); }
/// Over all the lanes, active or not.
Value holdsInEveryLane(Value condition);
/// Over the active lanes.
inline Value anyLane(Value condition) { return ballot(condition) != 0; }
inline Value allLanes(Value condition) { return ballot(!condition) == 0; }

}  // namespace scoria::jit::ir
