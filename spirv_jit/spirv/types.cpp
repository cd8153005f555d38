#include "spirv_jit/spirv/types.h"

#include <algorithm>
#include <array>
#include <bit>

namespace scoria::jit::spirv {
namespace {

using Kind = DataType::Kind;

constexpr uint32_t kMaxTypeDepth = 255;

uint64_t saturate(uint64_t size) { return std::min<uint64_t>(size, 0xffffffff); }
uint64_t alignUp(uint64_t size, uint64_t alignment) {
  return (size + alignment - 1) / alignment * alignment;
}

/// The bytes that a member takes, where its matrices are spread out by a stride.
uint64_t sizeOfMember(const Member& member) {
  const DataType& type = *member.type;
  if (!type.is(Kind::Matrix) || member.matrix.strideBytes == 0) return type.sizeBytes;
  return uint64_t{member.matrix.strideBytes} *
         (member.matrix.rowMajor ? type.element->length : type.length);
}

void finishStruct(DataType& type) {
  for (Member& member : type.members) {
    const Decorations& decorations = *member.decorations;
    member.firstSlot = type.slots;
    member.offsetBytes = decorations.find(spv::DecorationOffset)
                             .value_or(alignUp(type.sizeBytes, member.type->alignmentBytes));
    member.matrix = {decorations.find(spv::DecorationMatrixStride).value_or(0),
                     decorations.has(spv::DecorationRowMajor)};
    type.slots = saturate(type.slots + member.type->slots);
    type.sizeBytes = std::max(type.sizeBytes, saturate(member.offsetBytes + sizeOfMember(member)));
    type.alignmentBytes = std::max(type.alignmentBytes, member.type->alignmentBytes);
    type.depth = std::max(type.depth, member.type->depth + 1);
    type.holdsAddresses |= member.type->holdsAddresses;
  }
}

void appendSlotTypes(const DataType& type, std::vector<ir::Type>& types) {
  if (type.slots == 0) return;
  if (type.is(Kind::Scalar)) {
    types.push_back(type.scalar);
  } else if (type.hasElements()) {
    for (uint32_t i = 0; i < type.length; ++i) appendSlotTypes(*type.element, types);
  } else if (type.is(Kind::Struct)) {
    for (const Member& member : type.members) appendSlotTypes(*member.type, types);
  } else if (type.is(Kind::Pointer) && !type.isPhysicalPointer()) {
    types.insert(types.end(), {ir::Type::I64, ir::Type::I32, ir::Type::I32});
  } else {
    types.insert(types.end(), type.slots, ir::Type::I64);
  }
}

}  // namespace

const DataType& DataType::inner() const {
  require(element != nullptr, "an operand's type has no elements and points at nothing");
  return *element;
}

const Member& DataType::member(uint64_t index) const {
  require(index < members.size(), "it names a member that the type lacks");
  return members[index];
}

const DataType& bitsType(ir::Type integer) {
  static const Decorations kNone;
  static const std::array kTypes = [] {
    std::array<DataType, 4> types;
    for (uint32_t bits = 8; DataType & type : types) {
      type = {.kind = Kind::Scalar, .decorations = &kNone, .scalar = ir::integerType(bits)};
      finishType(type);
      bits *= 2;
    }
    return types;
  }();
  return kTypes.at(std::countr_zero(ir::byteSize(integer)));
}

const DataType& voidType() {
  static const Decorations kNone;
  static const DataType kVoid = {.decorations = &kNone};
  return kVoid;
}

void finishType(DataType& type) {
  const std::optional<uint32_t> arrayStride = type.decorations->find(spv::DecorationArrayStride);
  if (type.is(Kind::Scalar)) {
    type.slots = 1;
    type.sizeBytes = type.alignmentBytes = ir::byteSize(storedType(type.scalar));
  } else if (type.hasElements()) {
    const DataType& element = *type.element;
    type.strideBytes =
        arrayStride.value_or(saturate(alignUp(element.sizeBytes, element.alignmentBytes)));
    type.slots = saturate(element.slots * type.length);
    // Elements that overlap still need room for the last one.
    const uint64_t overhang = element.sizeBytes - std::min(element.sizeBytes, type.strideBytes);
    type.sizeBytes = saturate(type.strideBytes * type.length + (type.length > 0 ? overhang : 0));
    type.alignmentBytes = element.alignmentBytes;
    type.depth = element.depth + 1;
    type.holdsAddresses = element.holdsAddresses && type.length > 0;
  } else if (type.is(Kind::Struct)) {
    finishStruct(type);
  } else if (type.is(Kind::Pointer)) {
    type.slots = type.isPhysicalPointer() ? 1 : 3;
    type.sizeBytes = type.alignmentBytes = sizeof(uint64_t);
    type.strideBytes = arrayStride.value_or(0);
    type.holdsAddresses = !type.isPhysicalPointer();
  } else if (!type.is(Kind::Void) && !type.is(Kind::BufferDescriptor)) {
    type.slots = type.is(Kind::SampledImage) ? 2 : 1;
    type.holdsAddresses = true;
  }
  require(type.depth <= kMaxTypeDepth, "types nest over 255 deep");
}

Strides stridesOf(const DataType& type, MatrixLayout matrix, uint32_t componentStrideBytes) {
  if (type.is(Kind::Vector) && componentStrideBytes != 0) return {componentStrideBytes};
  if (!type.is(Kind::Matrix) || matrix.strideBytes == 0) return {type.strideBytes};
  if (!matrix.rowMajor) return {matrix.strideBytes};
  return {ir::byteSize(type.scalar), matrix.strideBytes};
}

uint64_t strideOf(const DataType& pointer) {
  if (pointer.strideBytes != 0) return pointer.strideBytes;
  return alignUp(pointer.inner().sizeBytes, pointer.inner().alignmentBytes);
}

std::vector<ir::Type> slotTypes(const DataType& type) {
  require(type.slots <= kMaxSlots, "a value has over 1048576 scalars");
  std::vector<ir::Type> types;
  appendSlotTypes(type, types);
  return types;
}

}  // namespace scoria::jit::spirv
