// The extended instructions of GLSL.std.450. Halves are computed as floats and rounded once.
#include <spirv/unified1/GLSL.std.450.h>

#include <cmath>
#include <numbers>

#include "spirv_jit/maths/maths.h"
#include "spirv_jit/spirv/translator.h"

namespace scoria::jit::spirv {
namespace {

using Operands = std::vector<Values>;

Value findMsb(Value x) { return (ir::bitWidth(x.type()) - 1) - apply(Op::LeadingZeros, x); }

Value copySign(Value magnitude, Value sign) {
  const uint64_t low = ir::allBits(magnitude.type()) >> 1;
  return asFloat((asBits(magnitude) & low) | (asBits(sign) & ~low));
}

Value oneIf(Value condition, Type type) {
  return select(condition, condition.builder()->typed(type, 1.0f), 0.0f);
}

std::function<Value(Value)> transcendentalOf(uint32_t number) {
  switch (number) {
    case GLSLstd450Sin: return maths::sin;
    case GLSLstd450Cos: return maths::cos;
    case GLSLstd450Tan: return maths::tan;
    case GLSLstd450Asin: return maths::asin;
    case GLSLstd450Acos: return maths::acos;
    case GLSLstd450Atan: return maths::atan;
    case GLSLstd450Sinh: return maths::sinh;
    case GLSLstd450Cosh: return maths::cosh;
    case GLSLstd450Tanh: return maths::tanh;
    case GLSLstd450Asinh: return maths::asinh;
    case GLSLstd450Acosh: return maths::acosh;
    case GLSLstd450Atanh: return maths::atanh;
    case GLSLstd450Exp: return maths::exp;
    case GLSLstd450Log: return maths::log;
    case GLSLstd450Exp2: return maths::exp2;
    case GLSLstd450Log2: return maths::log2;
    default: return nullptr;
  }
}

Value smoothStep(const FloatOps& ops, Value low, Value high, Value x) {
  const Value t = clamp((x - low) / (high - low), 0.0f, 1.0f);
  return t * t * ops.subtract(3.0f, ops.multiply(2.0f, t));
}

/// One component of an instruction that treats each alike; none for any other instruction.
Value computeComponent(uint32_t number, const FloatOps& ops, Value x, Value y, Value z) {
  const auto single = [](Value value) {
    require(value.type() == Type::F32, "its operand is not a 16- or 32-bit float");
    return value;
  };
  // The polynomials may make a number of NaN, which only a shader with float controls minds.
  const auto keepingNan = [&](Value result) {
    return ops.isStrict ? select(isNan(x) | isNan(y), x + y, result) : result;
  };
  if (const auto function = transcendentalOf(number)) return keepingNan(function(single(x)));
  switch (number) {
    case GLSLstd450Round:
    case GLSLstd450RoundEven: return roundEven(x);
    case GLSLstd450Trunc: return trunc(x);
    case GLSLstd450FAbs:
    case GLSLstd450SAbs: return abs(x);
    case GLSLstd450FSign: return copySign(oneIf(abs(x) > 0.0f, x.type()), x);
    case GLSLstd450SSign: return clamp(x, -1, 1);
    case GLSLstd450Floor: return floor(x);
    case GLSLstd450Ceil: return ceil(x);
    case GLSLstd450Fract: return x - floor(x);
    case GLSLstd450Atan2: return keepingNan(maths::atan2(single(x), single(y)));
    case GLSLstd450Pow: return keepingNan(maths::pow(single(x), single(y)));
    case GLSLstd450Sqrt: return sqrt(x);
    case GLSLstd450InverseSqrt: return 1.0f / sqrt(x);
    case GLSLstd450FMin: return ops.min(x, y);
    case GLSLstd450SMin: return min(x, y);
    case GLSLstd450FMax: return ops.max(x, y);
    case GLSLstd450SMax: return max(x, y);
    case GLSLstd450UMin: return minUnsigned(x, y);
    case GLSLstd450UMax: return maxUnsigned(x, y);
    case GLSLstd450NMin: return minNumber(x, y);
    case GLSLstd450NMax: return maxNumber(x, y);
    case GLSLstd450FClamp: return ops.min(ops.max(x, y), z);
    case GLSLstd450SClamp: return clamp(x, y, z);
    case GLSLstd450UClamp: return minUnsigned(maxUnsigned(x, y), z);
    case GLSLstd450NClamp: return minNumber(maxNumber(x, y), z);
    case GLSLstd450FMix: return ops.add(ops.multiply(x, 1.0f - z), ops.multiply(y, z));
    case GLSLstd450Step: return oneIf(!(y < x), x.type());
    case GLSLstd450SmoothStep: return smoothStep(ops, x, y, z);
    case GLSLstd450Fma: return fma(x, y, z);
    case GLSLstd450Ldexp:
      return maths::ldexp(
          x, resizeSigned(Type::I32, y.type() == Type::I64 ? clamp(y, -9999, 9999) : y));
    case GLSLstd450FindILsb: return select(x == 0, -1, apply(Op::TrailingZeros, x));
    case GLSLstd450FindUMsb: return findMsb(x);
    case GLSLstd450FindSMsb: return findMsb(select(x < 0, ~x, x));
    default: return {};
  }
}

/// `matrix` without one column and one row.
Values minorOf(const Values& matrix, size_t size, size_t column, size_t row) {
  Values minor;
  for (size_t i = 0; i < size * size; ++i) {
    if (i / size != column && i % size != row) minor.push_back(matrix.at(i));
  }
  return minor;
}

Value determinant(const FloatOps& ops, const Values& matrix, size_t size);

Value cofactor(const FloatOps& ops, const Values& matrix, size_t size, size_t column, size_t row) {
  const Value value = determinant(ops, minorOf(matrix, size, column, row), size - 1);
  return (column + row) % 2 == 0 ? value : -value;
}

Value determinant(const FloatOps& ops, const Values& matrix, size_t size) {
  if (size == 1) return matrix.at(0);
  Values cofactors;
  for (size_t row = 0; row < size; ++row) cofactors.push_back(cofactor(ops, matrix, size, 0, row));
  return ops.dot(cofactors, matrix);
}

size_t sizeOfSquare(const Values& matrix) {
  require(matrix.size() == 4 || matrix.size() == 9 || matrix.size() == 16,
          "its matrix is not square");
  return matrix.size() == 4 ? 2 : matrix.size() == 9 ? 3 : 4;
}

Values inverse(const FloatOps& ops, const Values& matrix) {
  const size_t size = sizeOfSquare(matrix);
  const Value scale = 1.0f / determinant(ops, matrix, size);
  Values result;
  for (size_t i = 0; i < matrix.size(); ++i) {
    result.push_back(cofactor(ops, matrix, size, i % size, i / size) * scale);
  }
  return result;
}

Values refract(const FloatOps& ops, const Values& incident, const Values& normal, Value eta) {
  const Value cosine = ops.dot(normal, incident);
  const Value k = 1.0f - eta * eta * (1.0f - cosine * cosine);
  const Value alongNormal = eta * cosine + sqrt(k);
  return map(incident, normal,
             [&](Value i, Value n) { return select(k < 0.0f, 0.0f, eta * i - alongNormal * n); });
}

std::optional<Values> computeGeometric(uint32_t number, const FloatOps& ops, const Operands& in) {
  const Values& x = in.at(0);
  const auto length = [&](const Values& v) {
    return v.size() == 1 ? abs(v[0]) : sqrt(ops.dot(v, v));
  };
  switch (number) {
    case GLSLstd450Length: return Values{length(x)};
    case GLSLstd450Distance: return Values{length(map(x, in.at(1), std::minus()))};
    case GLSLstd450Normalize: return map(x, {1.0f / sqrt(ops.dot(x, x))}, std::multiplies());
    case GLSLstd450Cross: {
      const auto term = [&](size_t i, size_t j) {
        return ops.subtract(ops.multiply(x.at(i), in.at(1).at(j)),
                            ops.multiply(x.at(j), in[1].at(i)));
      };
      return Values{term(1, 2), term(2, 0), term(0, 1)};
    }
    case GLSLstd450FaceForward:
      return map(x, [&](Value n) { return select(ops.dot(in.at(2), in.at(1)) < 0.0f, n, -n); });
    case GLSLstd450Reflect:
      return map(x, in.at(1), [&](Value i, Value n) {
        return ops.subtract(i, ops.multiply(2.0f * ops.dot(in[1], x), n));
      });
    case GLSLstd450Refract:
      return refract(ops, x, in.at(1), resize(x.at(0).type(), in.at(2).at(0)));
    case GLSLstd450Determinant: return Values{determinant(ops, x, sizeOfSquare(x))};
    case GLSLstd450MatrixInverse: return inverse(ops, x);
    default: return std::nullopt;
  }
}

std::optional<Values> computePacking(uint32_t number, const Values& x) {
  const auto pack = [&](Type field, bool isSigned) {
    const auto scale = static_cast<float>(ir::allBits(field) >> (isSigned ? 1 : 0));
    return recast(map(x,
                      [&](Value value) {
                        const Value limited = clamp(value, isSigned ? -1.0f : 0.0f, 1.0f);
                        return resize(field, roundToInt(limited * scale));
                      }),
                  Type::I32);
  };
  const auto unpack = [&](Type field, bool isSigned) {
    const auto scale = static_cast<float>(ir::allBits(field) >> (isSigned ? 1 : 0));
    return map(recast(x, field), [&](Value bits) {
      if (!isSigned) return toFloat(resize(Type::I32, bits)) / scale;
      return max(toFloat(resizeSigned(Type::I32, bits)) / scale, -1.0f);
    });
  };
  const auto as = [](Type type) { return [type](Value value) { return resize(type, value); }; };
  switch (number) {
    case GLSLstd450PackSnorm4x8: return pack(Type::I8, true);
    case GLSLstd450PackUnorm4x8: return pack(Type::I8, false);
    case GLSLstd450PackSnorm2x16: return pack(Type::I16, true);
    case GLSLstd450PackUnorm2x16: return pack(Type::I16, false);
    case GLSLstd450PackHalf2x16: return recast(map(x, as(Type::F16)), Type::I32);
    case GLSLstd450PackDouble2x32: return recast(x, Type::F64);
    case GLSLstd450UnpackSnorm4x8: return unpack(Type::I8, true);
    case GLSLstd450UnpackUnorm4x8: return unpack(Type::I8, false);
    case GLSLstd450UnpackSnorm2x16: return unpack(Type::I16, true);
    case GLSLstd450UnpackUnorm2x16: return unpack(Type::I16, false);
    case GLSLstd450UnpackHalf2x16: return map(recast(x, Type::F16), as(Type::F32));
    case GLSLstd450UnpackDouble2x32: return recast(x, Type::I32);
    default: return std::nullopt;
  }
}

/// Modf and Frexp: all the fractions, and then all the whole parts or exponents.
Values split(const Values& x, bool isModf) {
  Values parts(2 * x.size());
  for (size_t i = 0; i < x.size(); ++i) {
    if (isModf) {
      parts[x.size() + i] = trunc(x[i]);
      parts[i] = copySign(select(abs(x[i]) == INFINITY, 0.0f, x[i] - trunc(x[i])), x[i]);
    } else {
      require(isFloat(x[i].type()), "its operand is not a float");
      const auto [significand, exponent] = maths::frexp(x[i]);
      parts[i] = significand;
      parts[x.size() + i] = exponent;
    }
  }
  return parts;
}

Values widenHalves(const Values& values) {
  return map(values, [](Value x) { return x.type() == Type::F16 ? resize(Type::F32, x) : x; });
}

Values fitTo(const DataType& type, Values values) {
  const std::vector<Type> types = slotTypes(type);
  for (size_t i = 0; i < values.size(); ++i) {
    values[i] =
        isFloat(types.at(i)) ? resize(types[i], values[i]) : resizeSigned(types[i], values[i]);
  }
  return values;
}

}  // namespace

Values Translator::computeGlsl(const Instruction& instruction) {
  const uint32_t number = instruction[3];
  const DataType& result = type(instruction[0]);
  if (number >= GLSLstd450InterpolateAtCentroid && number <= GLSLstd450InterpolateAtOffset) {
    using At = Interpolation::At;
    if (number == GLSLstd450InterpolateAtCentroid)
      return load(pointer(instruction[4]), {At::Centroid});
    const At at = number == GLSLstd450InterpolateAtSample ? At::Sample : At::Offset;
    return load(pointer(instruction[4]), {at, slots(instruction[5])});
  }

  // These are defined as one product, with the constant in the operand's own precision.
  if (number == GLSLstd450Radians || number == GLSLstd450Degrees) {
    const double perDegree = std::numbers::pi / 180;
    return map(slots(instruction[4]), [&](Value x) {
      return floatOps(instruction)
          .multiply(x, number == GLSLstd450Radians ? perDegree : 1 / perDegree);
    });
  }

  // This form lets `widenHalfSums` see it.
  if (number == GLSLstd450Fma && result.scalar == Type::F16 && floatOps(instruction).flags != 0) {
    const Values addends = slots(instruction[6]);
    size_t next = 0;
    return map(slots(instruction[4]), slots(instruction[5]),
               [&](Value x, Value y) { return fma(x, y, addends.at(next++)); });
  }

  const Values first = widenHalves(slots(instruction[4]));
  require(!first.empty() && first.size() <= 16, "its operand is not a scalar, vector or matrix");
  if (number == GLSLstd450ModfStruct || number == GLSLstd450FrexpStruct) {
    return fitTo(result, split(first, number == GLSLstd450ModfStruct));
  }
  if (number == GLSLstd450Modf || number == GLSLstd450Frexp) {
    const Values parts = split(first, number == GLSLstd450Modf);
    const auto middle = parts.begin() + first.size();
    const Pointer second = pointer(instruction[5]);
    store(second, fitTo(*second.pointee, {middle, parts.end()}));
    return fitTo(result, {parts.begin(), middle});
  }
  if (std::optional<Values> packed = computePacking(number, first)) return *packed;

  Operands operands;
  for (const Id id : instruction.from(4).first(std::min<size_t>(instruction.size() - 4, 3))) {
    operands.push_back(widenHalves(slots(id)));
  }
  const FloatOps ops = floatOps(instruction);
  if (std::optional<Values> values = computeGeometric(number, ops, operands)) {
    return fitTo(result, *values);
  }
  operands.resize(3, first);
  Values values;
  for (size_t i = 0; i < first.size(); ++i) {
    values.push_back(computeComponent(number, ops, first[i], operands[1].at(i), operands[2].at(i)));
    if (!values[i].exists()) fail("GLSL.std.450 has no instruction " + std::to_string(number));
  }
  return fitTo(result, values);
}

}  // namespace scoria::jit::spirv
