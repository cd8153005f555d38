// SPV_KHR_untyped_pointers. Such a pointer is a place alone, and each instruction that uses it says
// what lies there. A typed pointer may be kept within its variable by its type, since each index is
// checked against its array's length. Once it is reinterpreted, only the size of the memory can.
#include "spirv_jit/spirv/translator.h"

namespace scoria::jit::spirv {
namespace {

using Space = Pointer::Space;

/// Whether two types lead to the same kind of descriptor, through as many arrays.
bool areAlikeAsDescriptors(const DataType& a, const DataType& b) {
  if (a.kind != b.kind) return false;
  if (a.is(Kind::Array) || a.is(Kind::SampledImage)) {
    return areAlikeAsDescriptors(*a.element, *b.element);
  }
  return !a.is(Kind::Image) || roleOfImage(a) == roleOfImage(b);
}

}  // namespace

Pointer Translator::reinterpret(Pointer pointer, const DataType& pointee) {
  if (pointer.pointee == &pointee && !pointee.is(Kind::Void)) return pointer;
  if (pointer.space == Space::Descriptor && !areAlikeAsDescriptors(*pointer.pointee, pointee)) {
    while (pointer.pointee->is(Kind::Array)) applyIndex(pointer, b_.typed(0));
    require(pointer.pointee->is(Kind::Struct), "it takes a descriptor for another type");
    pointer = openBuffer(pointer);
  }
  if (pointer.storage == spv::StorageClassImage) {
    require(pointee.is(Kind::Scalar) && pointee.sizeBytes == pointer.pointee->sizeBytes,
            "it takes a texel for a type of another size");
  } else if (pointer.space != Space::Descriptor) {
    require(pointer.space == Space::Memory, "memory of this storage class has only one type");
    if (!pointer.sizeBytes.exists() && !pointer.isDeviceAddress()) {
      pointer.sizeBytes = slotsOf(pointer)[1];
    }
  }
  pointer.pointee = &pointee;
  pointer.matrix = {};
  pointer.componentStrideBytes = 0;
  return pointer;
}

Pointer Translator::pointerTo(Id id, const DataType& pointee) {
  return object(id).type->isUntypedPointer() ? reinterpret(pointer(id), pointee) : pointer(id);
}

Pointer Translator::atByte(const Pointer& pointer, Value offsetBytes, const DataType& pointee) {
  Pointer moved = reinterpret(pointer, pointee);
  require(moved.space == Space::Memory, "its pointer does not lead into memory");
  if (moved.isDeviceAddress()) {
    moved.base = moved.base + resize(Type::I64, offsetBytes);
  } else {
    moved.offset = moved.offset + offsetBytes;
    moved.mayBeFar = moved.storage == spv::StorageClassStorageBuffer;
  }
  return moved;
}

/// It copies words, and then the bytes that are left.
void Translator::copyBytes(const Pointer& target, const Pointer& source, Value count) {
  count = resize(Type::I32, count.type() == Type::I64 ? minUnsigned(count, UINT32_MAX) : count);
  // What lies past the target's end would be dropped anyway.
  const Value roomBytes = reinterpret(target, voidType()).sizeBytes;
  if (roomBytes.exists()) count = minUnsigned(count, roomBytes);
  const ir::Variable copied = b_.variable(0);
  for (const Type piece : {Type::I32, Type::I8}) {
    b_.loop([&](ir::Label done) {
      const Value at = copied.get();
      b_.leaveIf(lessUnsigned(count - at, ir::byteSize(piece)), done);
      store(atByte(target, at, bitsType(piece)), load(atByte(source, at, bitsType(piece))));
      copied.set(at + ir::byteSize(piece));
    });
  }
}

bool Translator::translateUntypedInstruction(const Instruction& instruction) {
  const spv::Op op = instruction.op();
  switch (op) {
    case spv::OpUntypedAccessChainKHR:
    case spv::OpUntypedInBoundsAccessChainKHR:
    case spv::OpUntypedPtrAccessChainKHR:
    case spv::OpUntypedInBoundsPtrAccessChainKHR: {
      const DataType& baseType = type(instruction[2]);
      Pointer result = reinterpret(pointer(instruction[3]), baseType);
      const bool movesBase = op >= spv::OpUntypedPtrAccessChainKHR;
      if (movesBase) {
        DataType pointerType = *object(instruction[3]).type;
        pointerType.element = &baseType;
        moveByElements(result, pointerType, scalar(instruction[4]));
      }
      for (const Id index : instruction.from(movesBase ? 5 : 4)) applyIndex(result, scalar(index));
      definePointer(instruction, std::move(result));
      return true;
    }
    case spv::OpCopyMemorySized:
      copyBytes(pointer(instruction[0]), pointer(instruction[1]), scalar(instruction[2]));
      return true;
    default: return false;
  }
}

}  // namespace scoria::jit::spirv
