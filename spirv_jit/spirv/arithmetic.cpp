// Arithmetic, comparisons, conversions and bit operations, component by component.
#include <cmath>

#include "spirv_jit/ir/fold.h"
#include "spirv_jit/maths/exact_fma.h"
#include "spirv_jit/spirv/translator.h"

namespace scoria::jit::spirv {
namespace {

using Unary = std::function<Value(Value)>;
using Binary = std::function<Value(Value, Value)>;

Value remainderSigned(Value a, Value b) { return a - apply(Op::DivS, a, b) * b; }

/// The remainder with the sign of `b`.
Value moduloSigned(Value a, Value b) {
  const Value remainder = remainderSigned(a, b);
  return select((remainder != 0) & ((remainder ^ b) < 0), remainder + b, remainder);
}

/// As in Direct3D, an unsigned quotient or remainder by zero has all bits set.
Value allBitsIfZero(Value divisor, Value result) { return select(divisor == 0, -1, result); }

Value isUnequal(Value a, Value b) { return (a < b) | (a > b); }

Unary unaryOf(spv::Op op) {
  switch (op) {
    case spv::OpSNegate:
    case spv::OpFNegate: return [](Value a) { return -a; };
    case spv::OpNot:
    case spv::OpLogicalNot: return [](Value a) { return ~a; };
    case spv::OpIsNan: return ir::isNan;
    case spv::OpIsInf: return [](Value a) { return abs(a) == INFINITY; };
    case spv::OpBitReverse: return [](Value a) { return apply(Op::BitReverse, a); };
    default: return nullptr;
  }
}

Binary integerBinaryOf(spv::Op op) {
  const auto of = [](Op own) { return [own](Value a, Value b) { return apply(own, a, b); }; };
  switch (op) {
    case spv::OpIAdd: return of(Op::Add);
    case spv::OpISub: return of(Op::Sub);
    case spv::OpIMul: return of(Op::Mul);
    case spv::OpUDiv: return [](Value a, Value b) { return allBitsIfZero(b, a / b); };
    case spv::OpSDiv: return of(Op::DivS);
    case spv::OpUMod: return [](Value a, Value b) { return allBitsIfZero(b, a % b); };
    case spv::OpSRem: return remainderSigned;
    case spv::OpSMod: return moduloSigned;
    case spv::OpLogicalOr:
    case spv::OpBitwiseOr: return of(Op::Or);
    case spv::OpLogicalAnd:
    case spv::OpBitwiseAnd: return of(Op::And);
    case spv::OpLogicalNotEqual:
    case spv::OpBitwiseXor: return of(Op::Xor);
    case spv::OpLogicalEqual: return [](Value a, Value b) { return !(a ^ b); };
    case spv::OpShiftLeftLogical: return [](Value a, Value b) { return a << b; };
    case spv::OpShiftRightLogical: return [](Value a, Value b) { return a >> b; };
    case spv::OpShiftRightArithmetic: return ir::shiftRightSigned;
    default: return nullptr;
  }
}

Binary comparisonOf(spv::Op op) {
  switch (op) {
    case spv::OpIEqual:
    case spv::OpFOrdEqual: return std::equal_to();
    case spv::OpINotEqual:
    case spv::OpFUnordNotEqual: return std::not_equal_to();
    case spv::OpSLessThan:
    case spv::OpFOrdLessThan: return [](Value a, Value b) { return a < b; };
    case spv::OpSLessThanEqual:
    case spv::OpFOrdLessThanEqual: return [](Value a, Value b) { return a <= b; };
    case spv::OpSGreaterThan:
    case spv::OpFOrdGreaterThan: return [](Value a, Value b) { return a > b; };
    case spv::OpSGreaterThanEqual:
    case spv::OpFOrdGreaterThanEqual: return [](Value a, Value b) { return a >= b; };
    case spv::OpULessThan: return ir::lessUnsigned;
    case spv::OpULessThanEqual: return [](Value a, Value b) { return !lessUnsigned(b, a); };
    case spv::OpUGreaterThan: return [](Value a, Value b) { return lessUnsigned(b, a); };
    case spv::OpUGreaterThanEqual: return [](Value a, Value b) { return !lessUnsigned(a, b); };
    case spv::OpFOrdNotEqual: return isUnequal;
    case spv::OpFUnordEqual: return [](Value a, Value b) { return !isUnequal(a, b); };
    case spv::OpFUnordLessThan: return [](Value a, Value b) { return !(a >= b); };
    case spv::OpFUnordLessThanEqual: return [](Value a, Value b) { return !(a > b); };
    case spv::OpFUnordGreaterThan: return [](Value a, Value b) { return !(a <= b); };
    case spv::OpFUnordGreaterThanEqual: return [](Value a, Value b) { return !(a < b); };
    default: return nullptr;
  }
}

/// a - b * round(a / b). Halves are computed as floats, in which their quotient cannot overflow.
Value floatRemainder(Op round, Value a, Value b) {
  if (a.type() == Type::F16) {
    return resize(Type::F16, floatRemainder(round, resize(Type::F32, a), resize(Type::F32, b)));
  }
  return a - b * apply(round, a / b);
}

Binary floatBinaryOf(spv::Op op, FloatOps ops) {
  const auto of = [ops](Op own) { return [=](Value a, Value b) { return ops.apply(own, a, b); }; };
  switch (op) {
    case spv::OpFAdd: return of(Op::FAdd);
    case spv::OpFSub: return of(Op::FSub);
    case spv::OpFMul:
    case spv::OpVectorTimesScalar:
    case spv::OpMatrixTimesScalar: return of(Op::FMul);
    case spv::OpFDiv: return [](Value a, Value b) { return apply(Op::FDiv, a, b); };
    case spv::OpFRem: return [](Value a, Value b) { return floatRemainder(Op::Trunc, a, b); };
    case spv::OpFMod: return [](Value a, Value b) { return floatRemainder(Op::Floor, a, b); };
    default: return nullptr;
  }
}

/// Narrows to nearest, and then goes back by one where that went the wrong way for the mode.
Value narrowFloat(Type type, Value wide, uint32_t mode) {
  const Value nearest = resize(type, wide);
  if (mode == spv::FPRoundingModeRTE) return nearest;
  const Value back = resize(wide.type(), nearest);
  const Value bits = asBits(nearest);
  const Value isNegative = bits < 0;
  const Value wantsAway = mode == spv::FPRoundingModeRTZ   ? isNegative & false
                          : mode == spv::FPRoundingModeRTP ? !isNegative
                                                           : isNegative;
  const Value grows = wantsAway & (abs(back) < abs(wide));
  const Value shrinks = (!wantsAway) & (abs(back) > abs(wide));
  return asFloat(select(grows, bits + 1, select(shrinks, bits - 1, bits)));
}

/// Whether `x` is a clamp to constants from `low` up to below `high`, as WGSL's compilers put
/// before each conversion. Such a clamp leaves no NaN.
bool isClampedTo(Value x, double low, double high) {
  const ir::Instruction& least = *x.instruction();
  if (x.type() == Type::F16 || !least.is(Op::FMin) || !least.operands[0]->is(Op::FMax))
    return false;
  const auto isInRange = [&](const ir::Instruction* bound) {
    return bound->isConstant() && ir::floatValue(*bound) >= low && ir::floatValue(*bound) < high;
  };
  return isInRange(least.operands[1]) && isInRange(least.operands[0]->operands[1]);
}

/// CPUs differ in what they give for a float out of range, so it saturates. NaN gives 0.
Value toUnsigned(Type type, Value x) {
  const double bound = std::ldexp(1.0, ir::bitWidth(type));
  if (isClampedTo(x, 0, bound)) return convert(Op::FloatToU, type, x);
  const Value isTooLarge = x >= bound;
  return select(isTooLarge, -1, convert(Op::FloatToU, type, max(x, 0.0f)));
}

/// The same for a signed integer. A half is widened, since it cannot hold the bounds.
Value toSigned(Type type, Value x) {
  if (x.type() == Type::F16) x = resize(Type::F32, x);
  const double bound = std::ldexp(1.0, ir::bitWidth(type) - 1);
  if (isClampedTo(x, -bound, bound)) return convert(Op::FloatToS, type, x);
  const Value fitted = convert(Op::FloatToS, type, max(x, -bound));
  return select(x >= bound, ir::allBits(type) >> 1, select(isNan(x), 0, fitted));
}

/// What a half cannot hold as a normal number becomes zero.
Value quantizeToHalf(Value x) {
  const Value rounded = resize(x.type(), resize(Type::F16, x));
  return select(abs(rounded) < 0x1p-14, asFloat(asBits(x) & 0x80000000u), rounded);
}

/// `count` one bits, for a count up to the whole width.
Value lowBits(Value count) {
  return select(lessUnsigned(count, ir::bitWidth(count.type())), (1 << count) - 1, -1);
}

Values concatenate(Values first, const Values& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// A subnormal constant may count as zero.
bool mayBothBeZero(Value a, Value b) {
  const auto isNormal = [](Value x) {
    return x.type() == Type::F32 && x.instruction() != nullptr && x.isConstant() &&
           std::isnormal(static_cast<float>(ir::floatValue(*x.instruction())));
  };
  return !isNormal(a) && !isNormal(b);
}

}  // namespace

Value FloatOps::apply(Op op, Value a, Value b) const {
  const Value lead = a.builder() != nullptr ? a : b;
  ir::Builder& builder = *lead.builder();
  ir::Instruction* const left = a.in(builder, lead.type());
  ir::Instruction* const right = b.in(builder, lead.type());
  // Vulkan "Precision and Operation of SPIR-V Instructions" lets us assume that a factor is finite.
  // Then the zeroes of a filter kernel or a matrix cost nothing, nor does what they multiply.
  const bool isFree = (flags & ir::kMayFuse) != 0 && !isStrict;
  if (op == Op::FMul && isFree && (left->isConstant(0) || right->isConstant(0))) {
    return builder.constant(lead.type(), 0);
  }
  return builder.emit(op, lead.type(), {left, right}, 0, flags);
}

Value FloatOps::dot(const Values& a, const Values& b) const {
  Value sum = multiply(a.at(0), b.at(0));
  for (size_t i = 1; i < a.size(); ++i) sum = add(sum, multiply(a[i], b.at(i)));
  return sum;
}

Values map(const Values& a, const Unary& function) {
  Values result;
  for (const Value value : a) result.push_back(function(value));
  return result;
}

Values map(const Values& a, const Values& b, const Binary& function) {
  Values result;
  for (size_t i = 0; i < std::max(a.size(), b.size()); ++i) {
    result.push_back(function(a.at(a.size() == 1 ? 0 : i), b.at(b.size() == 1 ? 0 : i)));
  }
  return result;
}

Values recast(const Values& values, Type type) {
  const uint32_t fromBits = ir::bitWidth(values.at(0).type());
  const uint32_t toBits = ir::bitWidth(type);
  require(fromBits >= 8 && toBits >= 8, "it has an operand or a result without bits");
  const Type word = ir::integerType(toBits);
  Values result;
  for (uint32_t first = 0; first < fromBits * values.size(); first += toBits) {
    Value bits = resize(word, asBits(values[first / fromBits]) >> first % fromBits);
    for (uint32_t shift = fromBits; shift < toBits; shift += fromBits) {
      bits = bits | resize(word, asBits(values.at((first + shift) / fromBits))) << shift;
    }
    result.push_back(bitcast(type, bits));
  }
  return result;
}

// Of two zeroes, the negative one is the lesser.
Value minNumber(Value a, Value b) {
  const Value lesser = select(isNan(b), a, min(a, b));
  return mayBothBeZero(a, b) ? select(a == b, asFloat(asBits(a) | asBits(b)), lesser) : lesser;
}

Value maxNumber(Value a, Value b) {
  const Value greater = select(isNan(b), a, max(a, b));
  return mayBothBeZero(a, b) ? select(a == b, asFloat(asBits(a) & asBits(b)), greater) : greater;
}

// The CPU's own minimum gives its second operand if either is NaN. Where one is a constant,
// `fold` leaves just that instruction.
Value FloatOps::min(Value a, Value b) const {
  return isStrict ? minNumber(a, b) : select(isNan(b), a, ir::min(a, b));
}

Value FloatOps::max(Value a, Value b) const {
  return isStrict ? maxNumber(a, b) : select(isNan(b), a, ir::max(a, b));
}

FloatOps Translator::floatOps(const Instruction& instruction) const {
  const Decorations& decorations = module_.decorations(instruction[1]);
  bool isExact = (exactTypes_ >> static_cast<uint32_t>(type(instruction[0]).scalar) & 1) != 0;
  if (const auto mode = decorations.find(spv::DecorationFPFastMathMode)) {
    isExact = (*mode & (spv::FPFastMathModeAllowContractMask | spv::FPFastMathModeFastMask)) == 0;
  }
  isExact |= decorations.has(spv::DecorationNoContraction);
  return {isExact ? ir::Flags{0} : ir::kMayFuse, hasFloatControls_};
}

std::optional<Values> Translator::computeArithmetic(const Instruction& instruction) {
  const spv::Op op = instruction.op();
  if (const Unary unary = unaryOf(op)) return map(slots(instruction[2]), unary);
  Binary binary = integerBinaryOf(op);
  if (!binary) binary = comparisonOf(op);
  if (op == spv::OpMatrixTimesScalar && !ir::isFloat(type(instruction[0]).scalar)) {
    binary = std::multiplies();
  }
  if (!binary && floatBinaryOf(op, {})) binary = floatBinaryOf(op, floatOps(instruction));
  if (binary) return map(slots(instruction[2]), slots(instruction[3]), binary);

  // These give a struct of two results.
  const auto both = [&](const Binary& low, const Binary& high) {
    const Values a = slots(instruction[2]);
    const Values b = slots(instruction[3]);
    return concatenate(map(a, b, low), map(a, b, high));
  };
  switch (op) {
    case spv::OpIAddCarry:
      return both(std::plus(),
                  [](Value a, Value b) { return resize(a.type(), lessUnsigned(a + b, a)); });
    case spv::OpISubBorrow:
      return both(std::minus(),
                  [](Value a, Value b) { return resize(a.type(), lessUnsigned(a, b)); });
    case spv::OpUMulExtended:
      return both(std::multiplies(), [](Value a, Value b) { return apply(Op::MulHighU, a, b); });
    case spv::OpSMulExtended:
      return both(std::multiplies(), [](Value a, Value b) { return apply(Op::MulHighS, a, b); });
    case spv::OpFmaKHR: {
      const Values addends = slots(instruction[4]);
      size_t next = 0;
      return map(slots(instruction[2]), slots(instruction[3]),
                 [&](Value a, Value b) { return exactFma(a, b, addends.at(next++)); });
    }
    case spv::OpAny:
    case spv::OpAll: {
      Value result = b_.typed(op == spv::OpAll);
      for (const Value x : slots(instruction[2]))
        result = op == spv::OpAll ? result & x : result | x;
      return Values{result};
    }
    default: return std::nullopt;
  }
}

std::optional<Values> Translator::computeConversion(const Instruction& instruction) {
  const auto each = [&](const std::function<Value(Type, Value)>& function) {
    const DataType& result = type(instruction[0]);
    const Type to = result.is(Kind::Pointer) ? Type::I64 : result.scalar;
    return map(slots(instruction[2]), [&](Value x) { return function(to, x); });
  };
  const auto by = [&](Op op) {
    return each([op](Type to, Value x) { return convert(op, to, x); });
  };
  switch (instruction.op()) {
    case spv::OpConvertFToU: return each(toUnsigned);
    case spv::OpConvertFToS: return each(toSigned);
    case spv::OpConvertSToF: return by(Op::SToFloat);
    case spv::OpConvertUToF: return by(Op::UToFloat);
    case spv::OpSConvert: return by(Op::ResizeS);
    case spv::OpUConvert:
    case spv::OpConvertPtrToU:
    case spv::OpConvertUToPtr: return by(Op::ResizeU);
    case spv::OpFConvert: {
      const auto mode = module_.decorations(instruction[1]).find(spv::DecorationFPRoundingMode);
      return each([&](Type to, Value x) {
        return narrowFloat(to, x, mode.value_or(spv::FPRoundingModeRTE));
      });
    }
    case spv::OpQuantizeToF16: return map(slots(instruction[2]), quantizeToHalf);
    case spv::OpBitcast: {
      const DataType& result = type(instruction[0]);
      require(!result.is(Kind::Pointer) || result.isPhysicalPointer(),
              "it makes a logical pointer");
      return recast(slots(instruction[2]), result.is(Kind::Pointer) ? Type::I64 : result.scalar);
    }
    default: return std::nullopt;
  }
}

std::optional<Values> Translator::computeBits(const Instruction& instruction) {
  const auto operand = [&](size_t index) {
    return resize(type(instruction[0]).scalar, scalar(instruction[index]));
  };
  switch (instruction.op()) {
    case spv::OpBitCount:
      return map(slots(instruction[2]), [&](Value x) {
        return resize(type(instruction[0]).scalar, apply(Op::PopCount, x));
      });
    case spv::OpBitFieldInsert: {
      const Value mask = lowBits(operand(5)) << operand(4);
      return map(slots(instruction[2]), slots(instruction[3]), [&](Value base, Value inserted) {
        return (base & ~mask) | (inserted << operand(4) & mask);
      });
    }
    case spv::OpBitFieldUExtract:
      return map(slots(instruction[2]),
                 [&](Value x) { return x >> operand(3) & lowBits(operand(4)); });
    case spv::OpBitFieldSExtract:
      return map(slots(instruction[2]), [&](Value x) {
        const Value above = ir::bitWidth(x.type()) - operand(4);
        return select(operand(4) == 0, 0, shiftRightSigned(x << (above - operand(3)), above));
      });
    default: return std::nullopt;
  }
}

}  // namespace scoria::jit::spirv
