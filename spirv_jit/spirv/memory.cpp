// Loads, stores, atomics and barriers. Every access is kept within its resource, whatever
// robustness the application asked for; only device addresses are taken on trust.
#include <cstring>

#include "common/settings.h"
#include "spirv_jit/routines/holes.h"
#include "spirv_jit/spirv/translator.h"
#include "spirv_jit/thread_state.h"

namespace scoria::jit::spirv {
namespace {

using ir::AtomicOp;
using Space = Pointer::Space;

std::optional<AtomicOp> atomicOpOf(spv::Op op) {
  switch (op) {
    case spv::OpAtomicExchange: return AtomicOp::Exchange;
    case spv::OpAtomicCompareExchange: return AtomicOp::CompareExchange;
    case spv::OpAtomicIIncrement:
    case spv::OpAtomicIDecrement:
    case spv::OpAtomicIAdd:
    case spv::OpAtomicISub: return AtomicOp::Add;
    case spv::OpAtomicSMin: return AtomicOp::MinS;
    case spv::OpAtomicUMin: return AtomicOp::MinU;
    case spv::OpAtomicSMax: return AtomicOp::MaxS;
    case spv::OpAtomicUMax: return AtomicOp::MaxU;
    case spv::OpAtomicAnd: return AtomicOp::And;
    case spv::OpAtomicOr: return AtomicOp::Or;
    case spv::OpAtomicXor: return AtomicOp::Xor;
    case spv::OpAtomicFAddEXT: return AtomicOp::FAdd;
    case spv::OpAtomicFMinEXT: return AtomicOp::FMin;
    case spv::OpAtomicFMaxEXT: return AtomicOp::FMax;
    default: return std::nullopt;
  }
}

uint32_t firstSlotOf(const Pointer& pointer) { return pointer.offset.instruction()->literal; }

/// The slot of an output's local that a pointer leads to.
Value slotInLocal(const Pointer& pointer) {
  Value slot = pointer.offset;
  for (const auto& computed : pointer.computedIndices)
    slot = slot + computed.index * computed.strideSlots;
  return slot;
}

/// Marks all that a store through the pointer may write.
void markWritten(const Pointer& pointer) {
  uint64_t end = firstSlotOf(pointer) + pointer.pointee->slots;
  for (const auto& computed : pointer.computedIndices)
    end += (computed.length - 1) * computed.strideSlots;
  for (uint64_t slot = firstSlotOf(pointer); slot < end; ++slot) {
    pointer.variable->components.at(slot).isWritten = true;
  }
}

Pointer asLocal(const Pointer& pointer) {
  return {
      .pointee = pointer.pointee, .base = pointer.variable->local, .offset = slotInLocal(pointer)};
}

/// A pointer to a texel never does.
bool mayLeadToHole(const Pointer& pointer) {
  return pointer.storage == spv::StorageClassStorageBuffer ||
         pointer.storage == spv::StorageClassUniform || pointer.isDeviceAddress();
}

/// Adjacent scalars of one type.
struct Run {
  Type type;
  uint32_t count;
  uint64_t offsetBytes;
};

/// Runs that make up four adjacent words, as a vec3 and a uint do, load as one vector.
size_t runsInOneLoad(std::span<const Run> runs) {
  uint32_t words = 0;
  for (size_t taken = 0; taken < runs.size() && words < 4;) {
    const Run& run = runs[taken++];
    if (ir::bitWidth(run.type) != 32 || run.offsetBytes != runs[0].offsetBytes + 4 * words) break;
    words += run.count;
    if (words == 4) return taken;
  }
  return 1;
}

bool coversAllVertices(const Pointer& pointer) {
  return pointer.variable->isArrayed && !pointer.vertex.exists();
}

}  // namespace

ir::Address Translator::addressOf(const Pointer& pointer, uint64_t offsetBytes, uint64_t bytes,
                                  const char* access) {
  Value inRange = b_.typed(pointer.isValid);
  Value base = pointer.base;
  Value offset = pointer.offset;
  if (pointer.sizeBytes.exists()) {
    Value size = pointer.sizeBytes;
    if (pointer.mayBeFar) {
      // The IR's offsets are signed. In a buffer of over 2 GiB they count from 2 GiB before its
      // end.
      const Value originBytes = maxUnsigned(size, kMaxOffsetBytes) - kMaxOffsetBytes;
      base = base + resize(Type::I64, originBytes);
      offset = offset - originBytes;
    } else {
      size = minUnsigned(size, kMaxOffsetBytes);
    }
    // offset + offsetBytes + bytes <= size, with the part that varies alone on one side.
    const uint64_t reach = std::min<uint64_t>(offsetBytes + bytes - 1, UINT32_MAX);
    inRange = inRange & lessUnsigned(pointer.offset, maxUnsigned(size, reach) - reach);
  }
  info_.followsDeviceAddresses |= pointer.isDeviceAddress();
  if (settings().debug.bounds) {
    const auto report = [&] {
      const Value text = b_.table(std::as_bytes(std::span(access, std::strlen(access) + 1)));
      b_.callHost(Type::Void, b_.field(thread_, &ThreadState::outOfBounds), {thread_, text});
    };
    b_.when(stage_->mayWrite() & !inRange, report, ir::kUnlikely);
  }
  return {base, offset, static_cast<int64_t>(offsetBytes), inRange};
}

/// Visits each run of adjacent scalars within a value in memory, in the order of its slots.
void Translator::forEachVector(const DataType& type, uint64_t offsetBytes, MatrixLayout matrix,
                               uint32_t componentStrideBytes, const VectorVisitor& visit) {
  if (type.slots == 0) return;
  spend(1);
  if (type.is(Kind::Scalar)) return visit(type.scalar, 1, offsetBytes);
  if (type.isPhysicalPointer()) return visit(Type::I64, 1, offsetBytes);
  for (const Member& member : type.members) {
    forEachVector(*member.type, offsetBytes + member.offsetBytes, member.matrix, 0, visit);
  }
  if (type.is(Kind::Struct)) return;
  require(type.hasElements(), "a value of this type cannot lie in memory");
  const Strides strides = stridesOf(type, matrix, componentStrideBytes);
  if (type.is(Kind::Vector) && strides.elementBytes == type.element->sizeBytes) {
    return visit(type.scalar, type.length, offsetBytes);
  }
  for (uint32_t i = 0; i < type.length; ++i) {
    forEachVector(*type.element, offsetBytes + i * strides.elementBytes, matrix,
                  strides.componentBytes, visit);
  }
}

Values Translator::load(const Pointer& pointer, const Interpolation& interpolation) {
  Values values;
  switch (pointer.space) {
    case Space::Descriptor:
      if (pointer.pointee->is(Kind::Struct)) return load(openBuffer(pointer));
      return loadHandles(pointer);
    case Space::Interface: return loadInterface(pointer, interpolation);
    case Space::Local:
      for (const Type type : slotTypes(*pointer.pointee)) {
        values.push_back(b_.readLocal(type, pointer.base, pointer.offset + values.size()));
      }
      return noteAddresses(*pointer.pointee, std::move(values));
    case Space::Memory: break;
  }
  if (pointer.isInHeap() && pointer.pointee->holdsAddresses) return loadFromHeap(pointer);
  require(pointer.pointee->slots <= kMaxSlots, "it loads over 1048576 scalars");
  if (pointer.isDeviceAddress()) endLingering();
  ir::Flags flags = pointer.isInvariant ? ir::kInvariant : 0;
  if (pointer.isVolatile && !pointer.isInvariant && !pointer.isInWorkgroup())
    flags |= ir::kVolatile;
  if (pointer.storage == spv::StorageClassPushConstant) flags |= ir::kSpeculatable;
  // Where the predicate alone makes a load safe, it needs no mask.
  if (pointer.storage == spv::StorageClassWorkgroup) flags |= ir::kUnmasked;
  if (pointer.sizeBytes.exists() || pointer.isInWorkgroup()) flags |= ir::kFromZero;
  if (!pointer.isInWorkgroup() && pointer.storage != spv::StorageClassPushConstant) {
    flags |= ir::kWithinPage;
  }
  // An index into a buffer is often that of an instance, a material or a tile's list of lights.
  if (!pointer.isInWorkgroup()) flags |= ir::kMayAgree;
  std::vector<Run> runs;
  forEachVector(*pointer.pointee, 0, pointer.matrix, pointer.componentStrideBytes,
                [&](Type type, uint32_t count, uint64_t offsetBytes) {
                  runs.push_back({type, count, offsetBytes});
                });
  for (std::span<const Run> rest = runs; !rest.empty();) {
    const std::span together = rest.first((flags & ir::kVolatile) != 0 ? 1 : runsInOneLoad(rest));
    const Type stored = storedType(together[0].type);
    const uint32_t count = together.size() == 1 ? together[0].count : 4;
    const ir::Address address =
        addressOf(pointer, together[0].offsetBytes, count * ir::byteSize(stored), "a load");
    Values loaded = b_.loadVector(stored, count, address, flags);
    if ((flags & ir::kVolatile) != 0 && mayLeadToHole(pointer)) {
      loaded = zeroInHoles(b_, thread_, address, loaded);
    }
    for (auto next = loaded.begin(); const Run& run : together) {
      for (const auto end = next + run.count; next != end; ++next) {
        values.push_back(run.type == Type::Bool ? *next != 0 : bitcast(run.type, *next));
      }
    }
    rest = rest.subspan(together.size());
  }
  return values;
}

InterfaceAccess Translator::accessOf(const Pointer& pointer) {
  InterfaceVariable& variable = *pointer.variable;
  const uint32_t first = firstSlotOf(pointer);
  require(first + pointer.pointee->slots <= variable.components.size(), "it is out of range");
  InterfaceAccess access = {std::span(variable.components).subspan(first, pointer.pointee->slots),
                            variable.isOutput, pointer.vertex};
  if (!variable.isOutput) {
    const bool mayReadAny = !pointer.computedIndices.empty();
    for (const Component& read : mayReadAny ? std::span(variable.components) : access.components) {
      info_.inputLocations |= read.locationBit();
    }
  }
  if (!stage_->isInRecords(variable)) return access;
  access.shiftBytes = b_.constant(Type::I32, 0);
  for (const Pointer::ComputedIndex& computed : pointer.computedIndices) {
    const auto offsetOf = [&](uint32_t slot) {
      return variable.components.at(slot).offsetBytes.value_or(0);
    };
    const int32_t strideBytes = offsetOf(first + computed.strideSlots) - offsetOf(first);
    access.shiftBytes = access.shiftBytes + computed.index * strideBytes;
  }
  return access;
}

Values Translator::loadInterface(Pointer pointer, const Interpolation& interpolation) {
  if (pointer.variable->local.exists()) return load(asLocal(pointer));
  spend(pointer.pointee->slots + 1);
  Values values;
  if (coversAllVertices(pointer)) {
    for (uint32_t i = 0; i < pointer.pointee->length; ++i) {
      Pointer element = pointer;
      applyIndex(element, b_.typed(i));
      for (const Value value : loadInterface(element, interpolation)) values.push_back(value);
    }
    return values;
  }
  if (pointer.computedIndices.empty() || stage_->isInRecords(*pointer.variable)) {
    InterfaceAccess access = accessOf(pointer);
    access.interpolation = interpolation;
    return stage_->read(access);
  }
  // Inputs that lie in no record are all read, and the index selects among them.
  const Pointer::ComputedIndex last = pointer.computedIndices.back();
  pointer.computedIndices.pop_back();
  values = loadInterface(pointer, interpolation);
  for (uint32_t i = 1; i < last.length; ++i) {
    pointer.offset = pointer.offset + last.strideSlots;
    values = map(loadInterface(pointer, interpolation), values,
                 [&](Value own, Value other) { return select(last.index == i, own, other); });
  }
  return values;
}

Value Translator::writePredicate(const Pointer& pointer) {
  // Some shaders write a storage buffer that they declare NonWritable, and GPUs let them.
  require(!pointer.isInvariant || pointer.storage == spv::StorageClassStorageBuffer,
          "it writes to memory that is read-only");
  if (pointer.isInWorkgroup()) return true;
  if (pointer.bufferUse) {
    info_.buffers.all[*pointer.bufferUse].isWritten = 1;
  } else {
    info_.buffers.hasOthers = 1;
  }
  info_.hasSideEffects = true;
  return stage_->mayWrite();
}

void Translator::store(const Pointer& pointer, const Values& values) {
  require(values.size() == pointer.pointee->slots, "the value does not have the pointer's type");
  if (pointer.space == Space::Interface) return storeInterface(pointer, values);
  if (pointer.space == Space::Local) {
    checkAddresses(*pointer.pointee, values);
    for (uint32_t i = 0; i < values.size(); ++i) {
      b_.writeLocal(pointer.base, pointer.offset + i, values[i]);
    }
    return;
  }
  require(pointer.space == Space::Memory, "it writes to a descriptor");
  const Value mayWrite = writePredicate(pointer);
  auto next = values.begin();
  forEachVector(*pointer.pointee, 0, pointer.matrix, pointer.componentStrideBytes,
                [&](Type type, uint32_t count, uint64_t offsetBytes) {
                  const Type stored = storedType(type);
                  const Values run = map({next, next + count}, [&](Value value) {
                    require(value.type() == type, "the value does not have the pointer's type");
                    return type == stored ? value : resize(stored, value);
                  });
                  next += count;
                  ir::Address address =
                      addressOf(pointer, offsetBytes, count * ir::byteSize(stored), "a store");
                  address.predicate = address.predicate & mayWrite;
                  b_.storeVector(address, run);
                });
}

void Translator::storeInterface(const Pointer& pointer, const Values& values) {
  require(pointer.variable->isOutput, "it writes to an input");
  if (coversAllVertices(pointer)) {
    const size_t count = pointer.pointee->element->slots;
    for (uint32_t i = 0; i * count < values.size(); ++i) {
      Pointer element = pointer;
      applyIndex(element, b_.typed(i));
      storeInterface(element, {values.begin() + i * count, values.begin() + (i + 1) * count});
    }
    return;
  }
  markWritten(pointer);
  if (pointer.variable->local.exists()) return store(asLocal(pointer), values);
  stage_->write(accessOf(pointer), values);
}

/// One thread runs a workgroup, so only wider scopes need the CPU to keep any order.
void Translator::fence(Id scope, Id semantics) {
  const auto isKnown = [&](Id id, uint64_t value) {
    return scalar(id).instruction()->isConstant(value);
  };
  if (isKnown(semantics, 0) || isKnown(scope, spv::ScopeWorkgroup) ||
      isKnown(scope, spv::ScopeSubgroup) || isKnown(scope, spv::ScopeInvocation)) {
    return;
  }
  b_.emit(Op::Fence, Type::Void, {});
}

void Translator::translateAtomic(const Instruction& instruction, AtomicOp op) {
  const Pointer target = pointerTo(instruction[2], this->type(instruction[0]));
  const Type type = this->type(instruction[0]).scalar;
  require(target.space == Space::Memory && target.pointee->is(Kind::Scalar) &&
              target.pointee->scalar == type,
          "its pointer does not lead to a scalar of its type in memory");
  Value operand;
  Value comparand;
  if (instruction.op() == spv::OpAtomicIIncrement || instruction.op() == spv::OpAtomicIDecrement) {
    operand = b_.typed(type, instruction.op() == spv::OpAtomicIIncrement ? 1 : -1);
  } else if (op == AtomicOp::CompareExchange) {
    operand = scalar(instruction[6]);
    comparand = scalar(instruction[7]);
  } else {
    operand = scalar(instruction[5]);
    if (instruction.op() == spv::OpAtomicISub) operand = -operand;
  }
  require(operand.type() == type, "its operand does not have its result type");
  ir::Address address = addressOf(target, 0, ir::byteSize(type), "an atomic");
  address.predicate = address.predicate & writePredicate(target);
  const ir::Flags flags = target.isInWorkgroup() ? ir::kUnshared : 0;
  Value old = b_.atomic(op, address, operand, comparand, flags);
  if (mayLeadToHole(target)) old = zeroInHoles(b_, thread_, address, {old})[0];
  define(instruction, {old});
  // A shader polls with an exchange, or with an operand that changes nothing.
  const bool isExchange = op == AtomicOp::Exchange || op == AtomicOp::CompareExchange;
  if (isExchange ||
      operand.instruction()->isConstant(op == AtomicOp::And ? ir::allBits(type) : 0)) {
    yieldIfStuck(target, old);
  }
}

bool Translator::translateMemoryInstruction(const Instruction& instruction) {
  switch (instruction.op()) {
    case spv::OpLoad: {
      Pointer source = pointerTo(instruction[2], type(instruction[0]));
      // Any memory operand but an alignment or a hint says that others may write the memory.
      const uint32_t hints = spv::MemoryAccessAlignedMask | spv::MemoryAccessNontemporalMask;
      source.isVolatile |= instruction.size() > 3 && (instruction[3] & ~hints) != 0;
      source.isInvariant &= !source.isVolatile;
      define(instruction, load(source));
      noteOrigin(instruction[1], source);
      if (source.isVolatile && source.pointee->is(Kind::Scalar)) {
        yieldIfStuck(source, scalar(instruction[1]));
      }
      return true;
    }
    case spv::OpStore:
      storeObject(pointerTo(instruction[0], *object(instruction[1]).type), instruction[1]);
      return true;
    case spv::OpCopyMemory: {
      // At least one of the two has a type.
      const Pointer target = pointerTo(instruction[0], object(instruction[1]).type->inner());
      copy(target, pointerTo(instruction[1], object(instruction[0]).type->inner()));
      return true;
    }
    case spv::OpAtomicLoad: {
      Pointer source = pointerTo(instruction[2], type(instruction[0]));
      source.isInvariant = false;
      source.isVolatile = true;
      define(instruction, load(source));
      fence(instruction[3], instruction[4]);
      yieldIfStuck(source, scalar(instruction[1]));
      return true;
    }
    case spv::OpAtomicStore:
      fence(instruction[1], instruction[2]);
      store(pointerTo(instruction[0], *object(instruction[3]).type), slots(instruction[3]));
      return true;
    case spv::OpMemoryBarrier: fence(instruction[0], instruction[1]); return true;
    case spv::OpControlBarrier:
      fence(instruction[1], instruction[2]);
      if (constant(instruction[0]) != spv::ScopeSubgroup) b_.emit(Op::Barrier, Type::Void, {});
      return true;
    default: break;
  }
  const std::optional<AtomicOp> op = atomicOpOf(instruction.op());
  if (op) translateAtomic(instruction, *op);
  return op.has_value();
}

}  // namespace scoria::jit::spirv
