// Loads and stores. The way that addresses vary over the lanes picks the code: one scalar access,
// whole vectors, or what scattered.cpp has for the rest.
#include "spirv_jit/codegen/emitter.h"

namespace scoria::jit::codegen {
namespace {

/// A load that must give zero reads from this many zero bytes, and a vector more.
constexpr int64_t kZeroBytes = 256;

llvm::Value* displaced(llvm::IRBuilder<>& builder, llvm::Value* pointer, int64_t bytes) {
  return bytes == 0 ? pointer : builder.CreatePtrAdd(pointer, builder.getInt64(bytes));
}

/// The bits of narrow integers, lowest first, as values of a wider `type`.
llvm::SmallVector<llvm::Value*, 4> pack(llvm::IRBuilder<>& builder,
                                        llvm::ArrayRef<llvm::Value*> values, llvm::Type* type) {
  llvm::SmallVector<llvm::Value*, 4> words;
  for (uint32_t firstBit = 0; llvm::Value * value : values) {
    llvm::Value* wide = builder.CreateZExt(value, type);
    if (firstBit == 0) {
      words.push_back(wide);
    } else {
      words.back() = builder.CreateOr(words.back(), builder.CreateShl(wide, firstBit));
    }
    firstBit = (firstBit + value->getType()->getScalarSizeInBits()) % type->getScalarSizeInBits();
  }
  return words;
}

}  // namespace

Emitter::Access Emitter::accessOf(const Instruction& instruction, Type element, uint32_t count) {
  llvm::Value* predicate = vectorOf(instruction.operands[2]);
  return {.base = instruction.operands[0],
          .offset = instruction.operands[1],
          .displacement = static_cast<int64_t>(instruction.literal),
          .lanes = instruction.has(ir::kUnmasked) ? predicate : both(mask_, predicate),
          .element = scalarType(element),
          .elementBytes = ir::byteSize(element),
          .count = count,
          .isFromZero = instruction.has(ir::kFromZero),
          .staysWithinPage = instruction.has(ir::kWithinPage),
          .pattern = ir::findAccessPattern(instruction)};
}

llvm::Value* Emitter::pointerAt(llvm::Value* address, int64_t displacement) {
  return displaced(b_, b_.CreateIntToPtr(address, withLanesOf(address, b_.getPtrTy())),
                   displacement);
}

llvm::Value* Emitter::firstLanePointer(const Access& access, int64_t displacement) {
  llvm::Value* offset = held(access.offset);
  if (const auto* known = llvm::dyn_cast<llvm::ConstantInt>(offset)) {
    return pointerAt(held(access.base), displacement + known->getSExtValue());
  }
  return displaced(b_, b_.CreatePtrAdd(pointerAt(held(access.base), 0), offset), displacement);
}

llvm::Value* Emitter::lanePointers(const Access& access) {
  llvm::Value* base = isUniform(access.base) ? held(access.base) : vectorOf(access.base);
  return b_.CreatePtrAdd(pointerAt(base, access.displacement), vectorOf(access.offset));
}

llvm::Value* Emitter::zeroes() {
  if (zeroes_ == nullptr) zeroes_ = tableAddress(std::array<std::byte, kZeroBytes + 64>{});
  return zeroes_;
}

llvm::Value* Emitter::discarded() {
  if (discarded_ == nullptr) discarded_ = allocate(lanesOf(b_.getInt64Ty(), 4));
  return discarded_;
}

bool Emitter::isContiguous(const Access& access) {
  return isUniform(access.base) && access.offset->variation.stride ==
                                       static_cast<int32_t>(access.count * access.elementBytes);
}

llvm::AllocaInst* Emitter::spill(llvm::Value* vector) {
  llvm::AllocaInst* memory = allocate(vector->getType(), 64);
  b_.CreateAlignedStore(vector, memory, llvm::Align(64));
  return memory;
}

llvm::Value* Emitter::elementAt(llvm::AllocaInst* vector, llvm::Value* lane) {
  llvm::Type* element = vector->getAllocatedType()->getScalarType();
  return b_.CreateLoad(element, b_.CreateGEP(element, vector, lane));
}

llvm::Value* Emitter::pieceCondition(const Access& access, uint32_t piece) {
  std::array<int, kLanes> owners{};
  for (uint32_t i = 0; i < kLanes; ++i) owners[i] = (piece * kLanes + i) / access.count;
  return toCondition(access.count == 1 ? access.lanes
                                       : b_.CreateShuffleVector(access.lanes, owners));
}

void Emitter::forEachLane(llvm::Value* mask, const std::function<void(llvm::Value*)>& body) {
  llvm::Value* bits = maskBits(mask);
  llvm::BasicBlock* before = b_.GetInsertBlock();
  llvm::BasicBlock* head = newBlock();
  llvm::BasicBlock* end = newBlock();
  branch(b_.CreateIsNotNull(bits), head, end);

  b_.SetInsertPoint(head);
  llvm::PHINode* left = b_.CreatePHI(b_.getInt32Ty(), 2);
  left->addIncoming(bits, before);
  body(b_.CreateBinaryIntrinsic(llvm::Intrinsic::cttz, left, b_.getTrue()));
  llvm::Value* next = b_.CreateAnd(left, b_.CreateSub(left, b_.getInt32(1)));
  left->addIncoming(next, b_.GetInsertBlock());
  branch(b_.CreateIsNotNull(next), head, end);
  b_.SetInsertPoint(end);
}

Emitter::LlvmValues Emitter::emitLoad(const Instruction& load) {
  // This costs no instruction, and keeps LLVM from hoisting the load out of a loop.
  if (load.has(ir::kVolatile)) {
    b_.CreateFence(llvm::AtomicOrdering::Acquire, llvm::SyncScope::SingleThread);
  }
  const Access access = accessOf(load, load.type, load.count);
  if (isUniform(access.base) && isUniform(access.offset)) {
    return loadUniform(access, *load.operands[2]);
  }
  if (isContiguous(access) && isa_ == Isa::Baseline && !isFull(access.lanes)) {
    // It has no masked load, for which LLVM would branch on each lane.
    Access full = access;
    full.lanes = llvm::Constant::getAllOnesValue(access.lanes->getType());
    return choose(
        anyOf(b_.CreateNot(access.lanes)), [&] { return loadScattered(access); },
        [&] { return loadContiguous(full); });
  }
  if (isContiguous(access)) {
    // On AMD's CPUs, a masked load that misses the cache is several times slower than a plain one.
    return favourAllLanes(access, [&](const Access& own) { return loadContiguous(own); });
  }
  if (access.pattern) {
    return favourAllLanes(access, [&](const Access& own) { return loadScattered(own); });
  }
  const bool mayAgree = load.has(ir::kMayAgree) && !load.has(ir::kColdLoad) &&
                        isUniform(access.base) && access.offset->variation.stride == 0;
  return mayAgree ? loadOnceOrScattered(access) : loadScattered(access);
}

/// Looks at run time whether one scalar access serves all the lanes.
Emitter::LlvmValues Emitter::loadOnceOrScattered(const Access& access) {
  llvm::Value* offset = firstBusyOffset(access);
  llvm::Value* differs = fromCondition(b_.CreateICmpNE(vectorOf(access.offset), splat(offset)));
  const auto loadOnce = [&] {
    llvm::Value* at = b_.CreatePtrAdd(pointerAt(held(access.base), access.displacement), offset);
    return loadScalars(access, b_.CreateSelect(anyOf(access.lanes), at, zeroes()), 0, true);
  };
  return choose(
      anyOf(both(access.lanes, differs)), [&] { return loadScattered(access); }, loadOnce);
}

Emitter::LlvmValues Emitter::loadUniform(const Access& access, const Instruction& predicate) {
  // Neighbouring loads under one predicate share the choice of pointer.
  const int64_t nearby = access.displacement & (kZeroBytes - 1);
  llvm::Value* pointer = firstLanePointer(access, access.displacement - nearby);
  if (!predicate.isConstant(1)) {
    llvm::Value* reads = isUniform(&predicate) ? held(&predicate) : anyOf(access.lanes);
    pointer = b_.CreateSelect(reads, pointer, zeroes());
  }
  return loadScalars(access, pointer, nearby, !isUniform(&predicate));
}

/// With `spreads`, each becomes a vector that is zero in the lanes that take no part.
Emitter::LlvmValues Emitter::loadScalars(const Access& access, llvm::Value* pointer,
                                         int64_t displacement, bool spreads) {
  LlvmValues values;
  for (uint32_t i = 0; i < access.count; ++i) {
    llvm::Value* at = displaced(b_, pointer, displacement + i * access.elementBytes);
    llvm::Value* value = b_.CreateAlignedLoad(access.element, at, kUnaligned);
    values.push_back(spreads ? zeroUnless(access.lanes, splat(value)) : value);
  }
  return values;
}

Emitter::LlvmValues Emitter::loadContiguous(const Access& access) {
  llvm::Type* type = lanesOf(access.element);
  LlvmValues pieces;
  for (uint32_t i = 0; i < access.count; ++i) {
    llvm::Value* at =
        firstLanePointer(access, access.displacement + i * kLanes * access.elementBytes);
    if (isFull(access.lanes)) {
      pieces.push_back(b_.CreateAlignedLoad(type, at, kUnaligned));
    } else {
      pieces.push_back(b_.CreateMaskedLoad(type, at, kUnaligned, pieceCondition(access, i),
                                           llvm::Constant::getNullValue(type)));
    }
  }
  if (access.count == 1) return pieces;

  if (access.count == 3) pieces.push_back(llvm::PoisonValue::get(type));
  llvm::Value* all = join(pieces);
  LlvmValues values;
  for (uint32_t i = 0; i < access.count; ++i) {
    std::array<int, kLanes> picks{};
    for (uint32_t lane = 0; lane < kLanes; ++lane) picks[lane] = lane * access.count + i;
    values.push_back(b_.CreateShuffleVector(all, picks));
  }
  return values;
}

void Emitter::emitStore(const Instruction& store) {
  const auto operands = store.operands.subspan(3);
  const Access access = accessOf(store, operands[0]->type, operands.size());
  if (isUniform(access.base) && isUniform(access.offset)) return storeUniform(access, store);
  LlvmValues values;
  for (const Instruction* operand : operands) values.push_back(vectorOf(operand));
  if (isContiguous(access)) return storeContiguous(access, values);
  const uint32_t bytes = access.count * access.elementBytes;
  if (access.elementBytes == 8 || (bytes > 2 && bytes % 4 != 0))
    return storeScattered(access, values);

  // Small elements go together, as words.
  Access packed = access;
  if (access.elementBytes < 4) {
    packed.elementBytes = std::min(bytes, 4u);
    packed.count = bytes / packed.elementBytes;
    values = pack(b_, values, lanesOf(b_.getIntNTy(8 * packed.elementBytes)));
  }
  favourAllLanes(packed, [&](const Access& own) {
    storeTransposed(own, values);
    return LlvmValues();
  });
}

/// Of the lanes that store to one place, the last wins.
void Emitter::storeUniform(const Access& access, const Instruction& store) {
  const Instruction* predicate = store.operands[2];
  llvm::Value* pointer = firstLanePointer(access, access.displacement);
  if (!predicate->isConstant(1)) {
    llvm::Value* writes = isUniform(predicate) ? held(predicate) : anyOf(access.lanes);
    pointer = b_.CreateSelect(writes, pointer, discarded());
  }
  for (uint32_t i = 0; const Instruction* operand : store.operands.subspan(3)) {
    llvm::Value* value = held(operand);
    if (!isUniform(operand)) {
      llvm::Value* above = b_.CreateBinaryIntrinsic(
          llvm::Intrinsic::ctlz, b_.CreateOr(maskBits(access.lanes), 1), b_.getTrue());
      value = b_.CreateExtractElement(vectorOf(operand), b_.CreateXor(above, 31));
    }
    b_.CreateAlignedStore(value, b_.CreateConstGEP1_32(access.element, pointer, i++), kUnaligned);
  }
}

void Emitter::storeContiguous(const Access& access, const LlvmValues& values) {
  LlvmValues padded = values;
  if (access.count == 3) padded.push_back(llvm::PoisonValue::get(values[0]->getType()));
  llvm::Value* all = join(padded);
  LlvmValues pieces;
  for (uint32_t piece = 0; piece < access.count; ++piece) {
    std::array<int, kLanes> picks{};
    for (uint32_t i = 0; i < kLanes; ++i) {
      const uint32_t element = piece * kLanes + i;
      picks[i] = element % access.count * kLanes + element / access.count;
    }
    pieces.push_back(access.count == 1 ? all : b_.CreateShuffleVector(all, picks));
  }
  const auto storePieces = [&](bool isMasked) {
    for (uint32_t i = 0; i < access.count; ++i) {
      llvm::Value* at =
          firstLanePointer(access, access.displacement + i * kLanes * access.elementBytes);
      if (isMasked) {
        b_.CreateMaskedStore(pieces[i], at, kUnaligned, pieceCondition(access, i));
      } else {
        b_.CreateAlignedStore(pieces[i], at, kUnaligned);
      }
    }
    return LlvmValues();
  };
  if (isFull(access.lanes) || isa_ == Isa::Avx512) {
    storePieces(!isFull(access.lanes));
    return;
  }
  // A masked store of AVX2 takes some 40 micro-operations on AMD's CPUs, and most masks are full.
  choose(
      anyOf(b_.CreateNot(access.lanes)), [&] { return storePieces(true); },
      [&] { return storePieces(false); });
}

}  // namespace scoria::jit::codegen
