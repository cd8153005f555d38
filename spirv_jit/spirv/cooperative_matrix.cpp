// SPV_KHR_cooperative_matrix. A matrix has as many rows and columns as a subgroup has invocations,
// and each invocation holds one row. So its slots are the columns, and whatever works on elements
// treats it as it would a vector:
//
//               slot 0  slot 1  ...
//     lane 0    m[0][0] m[0][1]
//     lane 1    m[1][0] m[1][1]
//
// In memory a matrix is kLanes *lines*, a stride apart: rows or columns. If all of them lie within
// their resource, they are accessed whole and unchecked. Otherwise the matrix goes by way of the
// stack, between which and the resource a loop copies each element under its own check.
#include "spirv_jit/maths/matrix_kernels.h"
#include "spirv_jit/spirv/translator.h"

namespace scoria::jit::spirv {

/// Where a matrix lies in memory. All its values are uniform.
struct MatrixPlace {
  Pointer pointer;
  Type element;
  bool isRowMajor;
  Value strideBytes;
  /// The whole matrix lies within the resource, at `address`.
  Value fits;
  Value address;

  uint32_t lineBytes() const { return kLanes * ir::byteSize(element); }
};

namespace {

/// A lane reads or writes its row in pieces of four words.
constexpr uint32_t kPieceWords = 4;
constexpr uint32_t kPieceBytes = 4 * kPieceWords;

Values loadLines(const MatrixPlace& place, Value address, Value strideBytes) {
  ir::Builder& b = *address.builder();
  Values values;
  if (!place.isRowMajor) {
    for (uint32_t column = 0; column < kLanes; ++column) {
      values.push_back(b.loadLanes(place.element, advance(address, strideBytes * column)));
    }
    return values;
  }
  for (uint32_t byte = 0; byte < place.lineBytes(); byte += kPieceBytes) {
    const ir::Address piece = {address, b.lane() * strideBytes, byte};
    const Values words = b.loadVector(Type::I32, kPieceWords, piece, ir::kAllLanes);
    values.insert(values.end(), words.begin(), words.end());
  }
  return recast(values, place.element);
}

void storeLines(const MatrixPlace& place, Value address, Value strideBytes, const Values& columns) {
  ir::Builder& b = *address.builder();
  if (!place.isRowMajor) {
    for (uint32_t column = 0; column < kLanes; ++column) {
      b.storeLanes(advance(address, strideBytes * column), 0, columns[column]);
    }
    return;
  }
  const Values words = recast(columns, Type::I32);
  for (uint32_t byte = 0; byte < place.lineBytes(); byte += kPieceBytes) {
    b.storeVector({address, b.lane() * strideBytes, byte},
                  std::span(words).subspan(byte / 4, kPieceWords), ir::kAllLanes);
  }
}

/// For each line in turn, gives `copy` the offset of the lane's element in the resource, and its
/// place on the stack.
void forEachLine(const MatrixPlace& place, Value stack,
                 const std::function<void(Value offsetBytes, const ir::Address& onStack)>& copy) {
  ir::Builder& b = *stack.builder();
  const Value inLine = b.lane() * ir::byteSize(place.element);
  const ir::Variable next = b.variable(0);
  const auto trip = [&](ir::Label done) {
    const Value line = next.get();
    copy(line * place.strideBytes + inLine, {stack, line * place.lineBytes() + inLine});
    next.set(line + 1);
    b.leaveIf(line == kLanes - 1, done);
  };
  b.loop(trip, ir::kKeepRolled | ir::kUnlikely);
}

Values multiplyAdd(Value stack, const Values& a, const Values& b, const Values& c, Type result,
                   uint32_t operands) {
  const auto converted = [&](const Values& matrix, Type type, uint32_t signMask) {
    const bool isSigned = (operands & signMask) != 0 && !ir::isFloat(type);
    return map(matrix, [&](Value x) { return isSigned ? resizeSigned(type, x) : resize(type, x); });
  };
  if (ir::isFloat(result)) {
    const auto wide = [&](const Values& matrix) { return converted(matrix, Type::F32, 0); };
    return converted(multiplyAddFloats(stack, wide(a), wide(b), wide(c)), result, 0);
  }
  require(a[0].type() == Type::I8 && b[0].type() == Type::I8 && c[0].type() == Type::I32,
          "integer factors must have 8 bits, and their sums 32");
  const auto addProductTo = [&](const Values& sums) {
    return multiplyAddIntegers(
        stack,
        converted(a, Type::I16, spv::CooperativeMatrixOperandsMatrixASignedComponentsKHRMask),
        converted(b, Type::I16, spv::CooperativeMatrixOperandsMatrixBSignedComponentsKHRMask),
        sums);
  };
  if ((operands & spv::CooperativeMatrixOperandsSaturatingAccumulationKHRMask) == 0) {
    return addProductTo(c);
  }
  const bool isSigned =
      (operands & spv::CooperativeMatrixOperandsMatrixResultSignedComponentsKHRMask) != 0;
  return map(addProductTo(Values(kLanes, stack.builder()->constant(Type::I32, 0))), c,
             [&](Value product, Value sum) { return addSaturating(product, sum, isSigned); });
}

}  // namespace

void Translator::declareCooperativeMatrix(const Instruction& instruction) {
  const DataType& component = type(instruction[1]);
  require(component.is(Kind::Scalar) && component.scalar != Type::Bool &&
              ir::bitWidth(component.scalar) <= 32,
          "its components are not numbers of up to 32 bits");
  require(constant(instruction[2]) == spv::ScopeSubgroup, "its scope is not Subgroup");
  require(constant(instruction[3]) == kLanes && constant(instruction[4]) == kLanes,
          "it does not have 16 rows and 16 columns");
  DataType& result = newType(instruction[0], Kind::CooperativeMatrix);
  result.element = &component;
  result.length = kLanes;
  result.scalar = component.scalar;
  result.isSigned = component.isSigned;
}

Value Translator::matrixStack() {
  // The subgroups of a batch would take turns while one still has its matrix there.
  b_.function().keepsOrder = true;
  if (!matrixStack_.exists()) matrixStack_ = b_.stack(kMatrixStackBytes);
  return matrixStack_;
}

MatrixPlace Translator::placeOfMatrix(const Instruction& instruction, Type element) {
  const bool isLoad = instruction.op() == spv::OpCooperativeMatrixLoadKHR;
  const Id pointerId = instruction[isLoad ? 2 : 0];
  const size_t layoutOperand = isLoad ? 3 : 2;
  const uint64_t layout = constant(instruction[layoutOperand]);
  require(layout <= spv::CooperativeMatrixLayoutColumnMajorKHR, "its layout is not supported");
  MatrixPlace place = {reinterpret(pointer(pointerId), voidType()), element,
                       layout == spv::CooperativeMatrixLayoutRowMajorKHR};

  // The stride counts what the pointer points at, or else bytes.
  const DataType& pointerType = *object(pointerId).type;
  const uint64_t unitBytes = pointerType.isUntypedPointer() ? 1 : pointerType.inner().sizeBytes;
  const Value stride = readFirst(resize(Type::I32, scalar(instruction[layoutOperand + 1])));
  place.strideBytes = stride * unitBytes;

  // No offset from the first line overflows if the stride is below this.
  const uint64_t strideLimit = kMaxOffsetBytes / kLanes / std::max<uint64_t>(unitBytes, 1);
  const Pointer& first = place.pointer;
  const Value offset = readFirst(first.offset);
  place.fits = readFirst(b_.typed(first.isValid)) & lessUnsigned(stride, strideLimit);
  if (first.sizeBytes.exists()) {
    const Value size = readFirst(first.sizeBytes);
    const Value reach = place.strideBytes * (kLanes - 1) + (place.lineBytes() - 1);
    place.fits = place.fits & lessUnsigned(offset, maxUnsigned(size, reach) - reach);
  }
  const Value base = readFirst(first.base);
  place.address =
      first.isDeviceAddress() ? advance(base, offset) : base + resize(Type::I64, offset);
  return place;
}

Values Translator::loadMatrix(const MatrixPlace& place) {
  const Value stack = matrixStack();
  const DataType& bits = bitsType(ir::integerType(ir::bitWidth(place.element)));
  const auto copyToStack = [&] {
    forEachLine(place, stack, [&](Value offsetBytes, const ir::Address& onStack) {
      b_.store(onStack, load(atByte(place.pointer, offsetBytes, bits))[0], ir::kAllLanes);
    });
    return Values{stack, b_.typed(place.lineBytes())};
  };
  const Values lines = b_.choose(
      !place.fits, copyToStack,
      [&] {
        return Values{place.address, place.strideBytes};
      },
      ir::kUnlikely);
  return loadLines(place, lines[0], lines[1]);
}

void Translator::storeMatrix(const MatrixPlace& place, const Values& columns) {
  const Value stack = matrixStack();
  const DataType& bits = bitsType(ir::integerType(ir::bitWidth(place.element)));
  const Value isDirect = place.fits & readFirst(b_.typed(writePredicate(place.pointer)));
  storeLines(place, select(isDirect, place.address, stack),
             select(isDirect, place.strideBytes, place.lineBytes()), columns);
  const auto copyFromStack = [&] {
    forEachLine(place, stack, [&](Value offsetBytes, const ir::Address& onStack) {
      store(atByte(place.pointer, offsetBytes, bits),
            {b_.load(bits.scalar, onStack, ir::kAllLanes)});
    });
  };
  b_.when(!isDirect, copyFromStack, ir::kUnlikely);
}

bool Translator::translateMatrixInstruction(const Instruction& instruction) {
  const auto componentOf = [](const DataType& matrix) {
    require(matrix.is(Kind::CooperativeMatrix), "a type is not a cooperative matrix");
    return matrix.scalar;
  };
  const auto columnsOf = [&](Id id) {
    const Type component = componentOf(*object(id).type);
    const Values columns = slots(id);
    require(columns.size() == kLanes && columns[0].type() == component, "an operand is no matrix");
    return columns;
  };
  switch (instruction.op()) {
    case spv::OpCooperativeMatrixLoadKHR:
      define(instruction,
             loadMatrix(placeOfMatrix(instruction, componentOf(type(instruction[0])))));
      return true;
    case spv::OpCooperativeMatrixStoreKHR: {
      const Values columns = columnsOf(instruction[1]);
      storeMatrix(placeOfMatrix(instruction, columns[0].type()), columns);
      return true;
    }
    case spv::OpCooperativeMatrixMulAddKHR:
      define(instruction,
             multiplyAdd(matrixStack(), columnsOf(instruction[2]), columnsOf(instruction[3]),
                         columnsOf(instruction[4]), componentOf(type(instruction[0])),
                         instruction.size() > 5 ? instruction[5] : 0));
      return true;
    default: return false;
  }
}

}  // namespace scoria::jit::spirv
