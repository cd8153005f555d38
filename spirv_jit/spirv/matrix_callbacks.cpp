// The instructions of SPV_NV_cooperative_matrix2 that call a function of the shader's for the
// elements of a matrix. cooperative_matrix.cpp says which slot and which lane hold each element.
#include "spirv_jit/spirv/translator.h"

namespace scoria::jit::spirv {
namespace {

using Combine = std::function<Value(Value, Value)>;

/// `count` slots, `stride` apart.
Value combineSlots(const Values& slots, uint32_t first, uint32_t count, uint32_t stride,
                   const Combine& combine) {
  Value result = slots.at(first);
  for (uint32_t i = 1; i < count; ++i) result = combine(result, slots.at(first + i * stride));
  return result;
}

}  // namespace

Values Translator::reduceMatrix(const Instruction& instruction) {
  const DataType& to = type(instruction[0]);
  const DataType& from = *object(instruction[2]).type;
  require(to.is(Kind::CooperativeMatrix) && from.is(Kind::CooperativeMatrix),
          "its operand or its result is not a cooperative matrix");
  const Combine combine = [&](Value a, Value b) {
    return inlineFunction(instruction[4], from.element, {{from.element, {a}}, {from.element, {b}}})
        .slots.at(0);
  };
  const Values source = slots(instruction[2]);
  const uint32_t tileRows = from.slots / from.columns;
  const uint32_t mask = instruction[3];
  Values result;
  if (mask == spv::CooperativeMatrixReduce2x2Mask) {
    for (uint32_t slot = 0; slot < to.slots; ++slot) {
      const uint32_t first = 2 * (slot / to.columns * from.columns + slot % to.columns);
      const Value upper = combineSlots(source, first, 2, 1, combine);
      const Value lower = combineSlots(source, first + from.columns, 2, 1, combine);
      const Value even = shuffle2(upper, lower, b_.lane() * 2);
      result.push_back(combine(even, shuffle2(upper, lower, b_.lane() * 2 + 1)));
    }
  } else if (mask == spv::CooperativeMatrixReduceRowMask) {
    for (uint32_t row = 0; row < tileRows; ++row) {
      result.insert(result.end(), to.columns,
                    combineSlots(source, row * from.columns, from.columns, 1, combine));
    }
  } else if (mask == spv::CooperativeMatrixReduceColumnMask) {
    for (uint32_t column = 0; column < from.columns; ++column) {
      result.push_back(
          reduceLanes(combineSlots(source, column, tileRows, from.columns, combine), combine));
    }
    while (result.size() < to.slots) result.push_back(result[result.size() - from.columns]);
  } else {
    result.assign(to.slots, reduceLanes(combineSlots(source, 0, from.slots, 1, combine), combine));
  }
  return result;
}

/// The function takes a row, a column, the element there, and any further operands. Of those that
/// are matrices it takes the same element.
Values Translator::mapMatrix(const Instruction& instruction) {
  const DataType& matrix = type(instruction[0]);
  require(matrix.is(Kind::CooperativeMatrix), "its result is not a cooperative matrix");
  const DataType* index = &bitsType(Type::I32);
  Values result;
  for (uint32_t slot = 0; slot < matrix.slots; ++slot) {
    std::vector<Object> arguments = {{index, {b_.lane() + slot / matrix.columns * kLanes}},
                                     {index, {b_.typed(slot % matrix.columns)}}};
    const auto pass = [&](Id id) {
      const Object& operand = object(id);
      const bool isMatrix = operand.type->is(Kind::CooperativeMatrix);
      arguments.push_back(isMatrix ? Object{operand.type->element, {operand.slots.at(slot)}}
                                   : operand);
    };
    pass(instruction[2]);
    for (const Id id : instruction.from(4)) pass(id);
    result.push_back(inlineFunction(instruction[3], matrix.element, arguments).slots.at(0));
  }
  return result;
}

}  // namespace scoria::jit::spirv
