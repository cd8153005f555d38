// SPV_KHR_cooperative_matrix. A matrix is made of *tiles*, mostly of just one. A tile has as many
// rows and columns as a subgroup has invocations, and each invocation holds one row. So the slots
// are columns, and whatever works on elements treats a matrix as it would a vector:
//
//               slot 0   slot 1   ...        With C columns, rows 16 to 31 follow from slot C on.
//     lane 0    m[0][0]  m[0][1]
//     lane 1    m[1][0]  m[1][1]
//
// In memory a tile is kLanes *lines*, a stride apart: rows or columns. If all of them lie within
// their resource, they are accessed whole and unchecked. Otherwise the tile goes by way of the
// stack, between which and the resource a loop copies each element under its own check.
#include <algorithm>
#include <iterator>

#include "spirv_jit/maths/matrix_kernels.h"
#include "spirv_jit/spirv/translator.h"

namespace scoria::jit::spirv {

/// Where a tile lies in memory. All its values are uniform.
struct TilePlace {
  Pointer pointer;
  Type element;
  bool isRowMajor;
  Value strideBytes;
  /// The whole tile lies within the resource, at `address`.
  Value fits;
  Value address;

  uint32_t lineBytes() const { return kLanes * ir::byteSize(element); }
};

namespace {

/// Products have one tile. Reductions may start from more, or end in more.
constexpr uint32_t kMaxRowsOrColumns = 4 * kLanes;

/// A lane reads or writes its row in pieces of four words.
constexpr uint32_t kPieceWords = 4;
constexpr uint32_t kPieceBytes = 4 * kPieceWords;

TilePlace placeTile(const Pointer& first, Type element, bool isRowMajor, Value strideBytes) {
  ir::Builder& b = *strideBytes.builder();
  TilePlace place = {first, element, isRowMajor, strideBytes};
  const Value offset = readFirst(first.offset);
  // The second test keeps the offsets from the first line within an I32.
  place.fits =
      readFirst(b.typed(first.isValid)) & lessUnsigned(strideBytes, kMaxOffsetBytes / kLanes);
  if (first.sizeBytes.exists()) {
    const Value reach = strideBytes * (kLanes - 1) + (place.lineBytes() - 1);
    place.fits =
        place.fits & lessUnsigned(offset, maxUnsigned(readFirst(first.sizeBytes), reach) - reach);
  }
  const Value base = readFirst(first.base);
  place.address =
      first.isDeviceAddress() ? advance(base, offset) : base + resize(Type::I64, offset);
  return place;
}

Values loadLines(const TilePlace& place, Value address, Value strideBytes) {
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
    const Values words = b.loadVector(Type::I32, kPieceWords, piece, ir::kUnmasked);
    values.insert(values.end(), words.begin(), words.end());
  }
  return recast(values, place.element);
}

void storeLines(const TilePlace& place, Value address, Value strideBytes, const Values& columns) {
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
                  std::span(words).subspan(byte / 4, kPieceWords), ir::kUnmasked);
  }
}

/// For each line, gives `copy` the offset of the lane's element in the resource, and its
/// place on the stack.
void forEachLine(const TilePlace& place, Value stack,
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
  b.loop(trip, ir::kKeepRolled | ir::kFewTrips);
}

spv::Op conversionBetween(const DataType& from, const DataType& to) {
  if (ir::isFloat(from.scalar)) {
    return ir::isFloat(to.scalar) ? spv::OpFConvert
           : to.isSigned          ? spv::OpConvertFToS
                                  : spv::OpConvertFToU;
  }
  if (ir::isFloat(to.scalar)) return from.isSigned ? spv::OpConvertSToF : spv::OpConvertUToF;
  return from.isSigned ? spv::OpSConvert : spv::OpUConvert;
}

Values transpose(Value stack, const Values& columns) {
  TilePlace place = {.element = columns[0].type(), .isRowMajor = false};
  const Value strideBytes = stack.builder()->typed(place.lineBytes());
  storeLines(place, stack, strideBytes, columns);
  place.isRowMajor = true;
  return loadLines(place, stack, strideBytes);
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
  const uint64_t rows = constant(instruction[3]);
  const uint64_t columns = constant(instruction[4]);
  for (const uint64_t count : {rows, columns}) {
    require(count != 0 && count % kLanes == 0 && count <= kMaxRowsOrColumns,
            "it does not have 16, 32, 48 or 64 rows and columns");
  }
  DataType& result = newType(instruction[0], Kind::CooperativeMatrix);
  result.element = &component;
  result.length = rows / kLanes * columns;
  result.columns = columns;
  result.scalar = component.scalar;
  result.isSigned = component.isSigned;
}

Value Translator::matrixStack() {
  // In a batch, the next subgroup would run while this one still has its matrix there.
  b_.function().keepsOrder = true;
  if (!matrixStack_.exists()) matrixStack_ = b_.stack(kMatrixStackBytes);
  return matrixStack_;
}

std::vector<TilePlace> Translator::placeTiles(const Instruction& instruction,
                                              const DataType& matrix) {
  require(matrix.is(Kind::CooperativeMatrix), "what it accesses is not a cooperative matrix");
  const bool isLoad = instruction.op() == spv::OpCooperativeMatrixLoadKHR;
  const Id pointerId = instruction[isLoad ? 2 : 0];
  const uint64_t layout = constant(instruction[isLoad ? 3 : 2]);
  require(layout <= spv::CooperativeMatrixLayoutColumnMajorKHR, "its layout is not supported");
  const bool isRowMajor = layout == spv::CooperativeMatrixLayoutRowMajorKHR;

  // The stride counts what the pointer points at, or else bytes.
  const DataType& pointerType = *object(pointerId).type;
  const uint64_t unitBytes = pointerType.isUntypedPointer() ? 1 : pointerType.inner().sizeBytes;
  const Value strideBytes =
      readFirst(resize(Type::I32, scalar(instruction[isLoad ? 4 : 3]))) * unitBytes;

  std::vector<TilePlace> tiles;
  for (uint32_t slot = 0; slot < matrix.slots; slot += kLanes) {
    const uint32_t row = slot / matrix.columns * kLanes;
    const uint32_t column = slot % matrix.columns;
    const Value offsetBytes = strideBytes * (isRowMajor ? row : column) +
                              (isRowMajor ? column : row) * ir::byteSize(matrix.scalar);
    tiles.push_back(placeTile(atByte(pointer(pointerId), offsetBytes, voidType()), matrix.scalar,
                              isRowMajor, strideBytes));
  }
  return tiles;
}

Values Translator::loadTile(const TilePlace& place) {
  const Value stack = matrixStack();
  const DataType& bits = bitsType(ir::integerType(ir::bitWidth(place.element)));
  const auto copyToStack = [&] {
    forEachLine(place, stack, [&](Value offsetBytes, const ir::Address& onStack) {
      b_.store(onStack, load(atByte(place.pointer, offsetBytes, bits))[0], ir::kUnmasked);
    });
    return Values{stack, b_.typed(place.lineBytes())};
  };
  const Values lines = b_.choose(
      !place.fits, copyToStack, [&] { return Values{place.address, place.strideBytes}; },
      ir::kUnlikely);
  return loadLines(place, lines[0], lines[1]);
}

void Translator::storeTile(const TilePlace& place, const Values& columns) {
  const Value stack = matrixStack();
  const DataType& bits = bitsType(ir::integerType(ir::bitWidth(place.element)));
  const Value isDirect = place.fits & readFirst(b_.typed(writePredicate(place.pointer)));
  storeLines(place, select(isDirect, place.address, stack),
             select(isDirect, place.strideBytes, place.lineBytes()), columns);
  const auto copyFromStack = [&] {
    forEachLine(place, stack, [&](Value offsetBytes, const ir::Address& onStack) {
      store(atByte(place.pointer, offsetBytes, bits),
            {b_.load(bits.scalar, onStack, ir::kUnmasked)});
    });
  };
  b_.when(!isDirect, copyFromStack, ir::kUnlikely);
}

bool Translator::translateMatrixInstruction(const Instruction& instruction) {
  const auto tileOf = [&](Id id) {
    const Object& matrix = object(id);
    require(matrix.type->is(Kind::CooperativeMatrix) && matrix.slots.size() == kLanes,
            "an operand is not a cooperative matrix of 16 rows and 16 columns");
    return matrix.slots;
  };
  switch (instruction.op()) {
    case spv::OpCooperativeMatrixLoadKHR: {
      Values columns;
      for (const TilePlace& place : placeTiles(instruction, type(instruction[0]))) {
        std::ranges::copy(loadTile(place), std::back_inserter(columns));
      }
      define(instruction, std::move(columns));
      return true;
    }
    case spv::OpCooperativeMatrixStoreKHR: {
      const Object& matrix = object(instruction[1]);
      require(matrix.slots.size() == matrix.type->slots, "its operand is not a matrix");
      auto next = matrix.slots.begin();
      for (const TilePlace& place : placeTiles(instruction, *matrix.type)) {
        storeTile(place, {next, next + kLanes});
        next += kLanes;
      }
      return true;
    }
    // A matrix lies over the lanes in the same way whatever its use.
    case spv::OpCooperativeMatrixConvertNV:
    case spv::OpCooperativeMatrixTransposeNV: {
      const spv::Op op = conversionBetween(*object(instruction[2]).type, type(instruction[0]));
      define(instruction, computeConversion({op, instruction.from(0), 0}).value_or(Values()));
      if (instruction.op() == spv::OpCooperativeMatrixTransposeNV) {
        define(instruction, transpose(matrixStack(), tileOf(instruction[1])));
      }
      return true;
    }
    case spv::OpCooperativeMatrixReduceNV:
      define(instruction, reduceMatrix(instruction));
      return true;
    case spv::OpCooperativeMatrixPerElementOpNV:
      define(instruction, mapMatrix(instruction));
      return true;
    case spv::OpCooperativeMatrixMulAddKHR:
      define(instruction, multiplyAdd(matrixStack(), tileOf(instruction[2]), tileOf(instruction[3]),
                                      tileOf(instruction[4]), type(instruction[0]).scalar,
                                      instruction.size() > 5 ? instruction[5] : 0));
      return true;
    default: return false;
  }
}

}  // namespace scoria::jit::spirv
