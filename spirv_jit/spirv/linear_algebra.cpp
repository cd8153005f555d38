// Products of vectors and matrices. A matrix's slots run column by column.
#include "spirv_jit/spirv/translator.h"

namespace scoria::jit::spirv {
namespace {

/// `a` has `rows` rows, and as many columns as `b` has rows.
Values multiplyMatrices(const FloatOps& ops, const Values& a, const Values& b, size_t rows) {
  const size_t inner = rows != 0 ? a.size() / rows : 0;
  require(inner != 0 && a.size() <= 16 && b.size() <= 16, "its operands are not matrices");
  Values result;
  for (size_t first = 0; first < b.size(); first += inner) {
    for (size_t row = 0; row < rows; ++row) {
      Values left;
      Values right;
      for (size_t i = 0; i < inner; ++i) {
        left.push_back(a.at(i * rows + row));
        right.push_back(b.at(first + i));
      }
      result.push_back(ops.dot(left, right));
    }
  }
  return result;
}

}  // namespace

Value addSaturating(Value a, Value b, bool isSigned) {
  const Value sum = a + b;
  if (!isSigned) return select(lessUnsigned(sum, a), -1, sum);
  const Value bound =
      shiftRightSigned(a, ir::bitWidth(a.type()) - 1) ^ (ir::allBits(a.type()) >> 1);
  return select(((sum ^ a) & (sum ^ b)) < 0, bound, sum);
}

Value Translator::computeIntegerDot(const Instruction& instruction) {
  const spv::Op op = instruction.op();
  const Type result = type(instruction[0]).scalar;
  const bool isSigned = op != spv::OpUDot && op != spv::OpUDotAccSat;
  const auto widened = [&](Id id, bool extendsSign) {
    const Values given = slots(id);
    return map(given.size() == 1 ? recast(given, Type::I8) : given,
               [&](Value x) { return extendsSign ? resizeSigned(result, x) : resize(result, x); });
  };
  const bool areBothSigned = op == spv::OpSDot || op == spv::OpSDotAccSat;
  const auto isFourBytes = [&](Id id) {
    const Values given = slots(id);
    return given.size() * ir::bitWidth(given.at(0).type()) == 32 && given.size() != 2;
  };
  Value sum = b_.constant(result, 0);
  if (isFourBytes(instruction[2]) && isFourBytes(instruction[3])) {
    const auto word = [&](Id id) { return recast(slots(id), Type::I32)[0].instruction(); };
    sum = resizeSigned(result,
                       b_.emit(Op::ByteDot, Type::I32, {word(instruction[2]), word(instruction[3])},
                               (isSigned ? 1 : 0) | (areBothSigned ? 2 : 0)));
  } else {
    for (const Value product : map(widened(instruction[2], isSigned),
                                   widened(instruction[3], areBothSigned), std::multiplies())) {
      sum = sum + product;
    }
  }
  return op >= spv::OpSDotAccSat ? addSaturating(sum, scalar(instruction[4]), isSigned) : sum;
}

std::optional<Values> Translator::computeLinearAlgebra(const Instruction& instruction) {
  const spv::Op op = instruction.op();
  const auto product = [&](size_t rows) {
    return multiplyMatrices(floatOps(instruction), slots(instruction[2]), slots(instruction[3]),
                            rows);
  };
  if (op >= spv::OpSDot && op <= spv::OpSUDotAccSat) return Values{computeIntegerDot(instruction)};
  switch (op) {
    case spv::OpDot:
    case spv::OpVectorTimesMatrix: return product(1);
    case spv::OpMatrixTimesVector: return product(type(instruction[0]).length);
    case spv::OpMatrixTimesMatrix:
    case spv::OpOuterProduct: return product(type(instruction[0]).inner().length);
    case spv::OpTranspose: {
      const DataType& result = type(instruction[0]);
      const Values matrix = slots(instruction[2]);
      require(result.is(Kind::Matrix), "its result is not a matrix");
      Values transposed;
      for (uint32_t column = 0; column < result.length; ++column) {
        for (uint32_t row = 0; row < result.inner().length; ++row) {
          transposed.push_back(matrix.at(row * result.length + column));
        }
      }
      return transposed;
    }
    default: return std::nullopt;
  }
}

}  // namespace scoria::jit::spirv
