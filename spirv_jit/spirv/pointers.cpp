// Access chains, and pointers as values.
#include "spirv_jit/spirv/translator.h"

namespace scoria::jit::spirv {
namespace {

using Space = Pointer::Space;

/// An index of any width as an I32. One that does not fit becomes one that is out of any range.
Value narrowIndex(Value index) {
  if (index.type() != Type::I64) return resizeSigned(Type::I32, index);
  const Value narrow = resize(Type::I32, index);
  return select(resizeSigned(Type::I64, narrow) == index, narrow, INT32_MIN);
}

/// The same for an index that may be up to 2^32.
Value narrowFarIndex(Value index) {
  if (index.type() != Type::I64) return resizeSigned(Type::I32, index);
  return resize(Type::I32, minUnsigned(index, UINT32_MAX));
}

uint64_t memberIndex(Value index) {
  require(index.isConstant(), "a struct's member is not picked by a constant");
  return index.instruction()->literal;
}

}  // namespace

void Translator::definePointer(const Instruction& instruction, Pointer pointer) {
  require(type(instruction[0]).is(Kind::Pointer), "its result type is not a pointer");
  define(instruction[1], {&type(instruction[0]), {}, std::move(pointer)});
}

Pointer Translator::pointer(Id id) {
  const Object& found = object(id);
  if (found.pointer) {
    const bool isBuffer =
        found.pointer->space == Space::Descriptor && found.pointer->pointee->is(Kind::Struct);
    return isBuffer ? openBuffer(*found.pointer) : *found.pointer;
  }
  require(found.type->is(Kind::Pointer), "an operand is not a pointer");
  const bool isPhysical = found.type->isPhysicalPointer();
  return {.space = Space::Memory,
          .pointee = &found.type->inner(),
          .storage = found.type->storage,
          .base = found.slots.at(0),
          .offset = isPhysical ? b_.constant(Type::I32, 0) : found.slots.at(2),
          .sizeBytes = isPhysical ? Value() : found.slots.at(1),
          .mayBeFar = found.type->storage == spv::StorageClassStorageBuffer};
}

Values Translator::slotsOf(const Pointer& known) {
  const bool isBuffer = known.space == Space::Descriptor && known.pointee->is(Kind::Struct);
  const Pointer pointer = isBuffer ? openBuffer(known) : known;
  require(pointer.space == Space::Memory, "a pointer of this storage class is used as a value");
  if (pointer.isDeviceAddress()) return {advance(pointer.base, pointer.offset)};
  const bool isShared = pointer.storage == spv::StorageClassWorkgroup;
  const Value size =
      pointer.sizeBytes.exists() ? pointer.sizeBytes : b_.typed(isShared ? info_.sharedBytes : 0);
  return {noteAddress(SlotRole::PointerBase, pointer.base),
          noteAddress(SlotRole::PointerSize, select(pointer.isValid, size, 0)), pointer.offset};
}

void Translator::indexInMemory(Pointer& pointer, Value index, uint64_t strideBytes,
                               uint32_t length) {
  if (pointer.isDeviceAddress()) {
    pointer.base = pointer.base + resizeSigned(Type::I64, index) * strideBytes;
    return;
  }
  // Where accesses are checked against a size, it is enough that the offset does not wrap.
  const uint64_t divisor = std::max<uint64_t>(strideBytes, 1);
  uint64_t limit = pointer.sizeBytes.exists() ? kMaxOffsetBytes / divisor : length;
  const bool isLong = length == 0 || length * strideBytes > kMaxOffsetBytes / 2;
  if (isLong && pointer.storage == spv::StorageClassStorageBuffer) {
    const uint64_t start = pointer.offset.isConstant() ? pointer.offset.instruction()->literal : 0;
    limit = (UINT32_MAX - start) / divisor;
    index = narrowFarIndex(index);
    pointer.mayBeFar |= !index.isConstant() ||
                        start + index.instruction()->literal * divisor >= kMaxOffsetBytes / 2;
  } else {
    index = narrowIndex(index);
  }
  pointer.isValid = pointer.isValid & lessUnsigned(index, limit);
  pointer.offset = pointer.offset + index * strideBytes;
}

void Translator::indexInInterface(Pointer& pointer, Value index) {
  const DataType& outer = *pointer.pointee;
  if (pointer.variable->isArrayed && !pointer.vertex.exists()) {
    pointer.vertex = index;
    return;
  }
  require(outer.length > 0, "an input or output has a runtime array");
  index = minUnsigned(index, outer.length - 1);
  const uint32_t strideSlots = outer.element->slots;
  if (index.isConstant()) {
    pointer.offset = pointer.offset + index * strideSlots;
  } else if (outer.length > 1 && strideSlots > 0) {
    pointer.computedIndices.push_back({index, outer.length, strideSlots});
  }
}

void Translator::applyIndex(Pointer& pointer, Value index) {
  const DataType& outer = *pointer.pointee;
  if (outer.is(Kind::Struct)) {
    if (pointer.space == Space::Descriptor) pointer = openBuffer(pointer);
    const Member& member = outer.member(memberIndex(index));
    const bool inBytes = pointer.space == Space::Memory;
    if (inBytes && member.offsetBytes >= kMaxOffsetBytes) pointer.isValid = false;
    pointer.offset = pointer.offset + (inBytes ? member.offsetBytes : member.firstSlot);
    pointer.isVolatile |= isVolatile(*member.decorations);
    pointer.matrix = member.matrix;
    pointer.pointee = member.type;
    return;
  }
  require(outer.hasElements(), "it indexes a type that has no parts");
  switch (pointer.space) {
    case Space::Local:
      // An index out of range may reach any slot of its variable, which must not be an address.
      index = narrowIndex(index);
      if (pointer.isNearAddresses) index = minUnsigned(index, outer.length - 1);
      pointer.offset = pointer.offset + index * outer.element->slots;
      break;
    case Space::Descriptor:
      pointer.offset = pointer.offset * outer.length + narrowIndex(index);
      break;
    case Space::Interface: indexInInterface(pointer, narrowIndex(index)); break;
    case Space::Memory: {
      const Strides strides = stridesOf(outer, pointer.matrix, pointer.componentStrideBytes);
      // Strides that the type's own size does not allow for must not lead out of its variable.
      if (!pointer.sizeBytes.exists() && strides.elementBytes != outer.strideBytes &&
          !pointer.isDeviceAddress()) {
        pointer.sizeBytes = slotsOf(pointer)[1];
      }
      indexInMemory(pointer, index, strides.elementBytes, outer.length);
      pointer.componentStrideBytes = strides.componentBytes;
    }
  }
  pointer.pointee = outer.element;
}

bool Translator::translatePointerInstruction(const Instruction& instruction) {
  const spv::Op op = instruction.op();
  const auto addressOf = [&](Id id) {
    const Values parts = slots(id);
    return parts.size() == 3 ? parts[0] + resize(Type::I64, parts[2]) : parts.at(0);
  };
  switch (op) {
    case spv::OpVariable:
      require(instruction[2] == spv::StorageClassFunction &&
                  type(instruction[0]).storage == spv::StorageClassFunction,
              "its storage class is not Function");
      declareVariable(instruction);
      startVariable(instruction);
      return true;
    case spv::OpAccessChain:
    case spv::OpInBoundsAccessChain:
    case spv::OpPtrAccessChain:
    case spv::OpInBoundsPtrAccessChain: {
      Pointer result = pointer(instruction[2]);
      const bool movesBase = op == spv::OpPtrAccessChain || op == spv::OpInBoundsPtrAccessChain;
      if (movesBase) moveByElements(result, *object(instruction[2]).type, scalar(instruction[3]));
      for (const Id index : instruction.from(movesBase ? 4 : 3)) applyIndex(result, scalar(index));
      definePointer(instruction, std::move(result));
      return true;
    }
    case spv::OpBufferPointerEXT: defineBufferPointer(instruction); return true;
    case spv::OpCopyObject: define(instruction[1], object(instruction[2])); return true;
    case spv::OpArrayLength:
    case spv::OpUntypedArrayLengthKHR: {
      const bool isTyped = op == spv::OpArrayLength;
      const Pointer block = isTyped ? pointer(instruction[2])
                                    : reinterpret(pointer(instruction[3]), type(instruction[2]));
      const Member& array = block.pointee->member(instruction[isTyped ? 3 : 4]);
      const Value start = block.offset + array.offsetBytes;
      const Value length = (maxUnsigned(block.sizeBytes, start) - start) / array.type->strideBytes;
      define(instruction, {resize(type(instruction[0]).scalar, length)});
      return true;
    }
    case spv::OpPtrEqual:
    case spv::OpPtrNotEqual: {
      const Value isEqual = addressOf(instruction[2]) == addressOf(instruction[3]);
      define(instruction, {op == spv::OpPtrEqual ? isEqual : !isEqual});
      return true;
    }
    case spv::OpPtrDiff: {
      const Value bytes = addressOf(instruction[2]) - addressOf(instruction[3]);
      const DataType& operand = *object(instruction[2]).type;
      const Value elements =
          operand.isUntypedPointer() ? bytes : apply(Op::DivS, bytes, strideOf(operand));
      define(instruction, {resize(type(instruction[0]).scalar, elements)});
      return true;
    }
    default: return false;
  }
}

/// It may move backward, so only the size of the whole resource bounds it.
void Translator::moveByElements(Pointer& pointer, const DataType& pointerType, Value count) {
  if (count.instruction()->isConstant(0)) return;
  require(pointer.space == Space::Memory, "a pointer of this storage class cannot move");
  if (pointer.isDeviceAddress()) return indexInMemory(pointer, count, strideOf(pointerType), 0);
  pointer.sizeBytes = slotsOf(pointer)[1];
  pointer.mayBeFar = pointer.storage == spv::StorageClassStorageBuffer;
  pointer.offset = pointer.offset + narrowIndex(count) * strideOf(pointerType);
}

}  // namespace scoria::jit::spirv
