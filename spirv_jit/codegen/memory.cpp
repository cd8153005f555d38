// Loads and stores. The way that addresses vary over the lanes picks the code: one scalar
// access, whole vectors, 16 bytes a lane with a transpose, or one element a lane.
#include "spirv_jit/codegen/emitter.h"

namespace scoria::jit::codegen {
namespace {

constexpr llvm::Align kUnaligned{};
/// A load that must give zero reads from this many zero bytes, and a vector more.
constexpr int64_t kZeroBytes = 256;

llvm::Value* displaced(llvm::IRBuilder<>& builder, llvm::Value* pointer, int64_t bytes) {
  return bytes == 0 ? pointer : builder.CreatePtrAdd(pointer, builder.getInt64(bytes));
}

}  // namespace

Emitter::Access Emitter::accessOf(const Instruction& instruction, Type element, uint32_t count) {
  llvm::Value* predicate = vectorOf(instruction.operands[2]);
  return {.base = instruction.operands[0],
          .offset = instruction.operands[1],
          .displacement = static_cast<int64_t>(instruction.literal),
          .lanes = instruction.has(ir::kAllLanes) ? predicate : both(mask_, predicate),
          .element = scalarType(element),
          .elementBytes = ir::byteSize(element),
          .count = count};
}

llvm::Value* Emitter::pointerAt(llvm::Value* address, int64_t displacement) {
  return displaced(b_, b_.CreateIntToPtr(address, shapedLike(address, b_.getPtrTy())),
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

/// A volatile store keeps LLVM from turning the loads into extractions, which cost twice as much.
llvm::SmallVector<llvm::Value*, kLanes> Emitter::scatterToScalars(llvm::Value* vector) {
  if (laneBuffer_ == nullptr) laneBuffer_ = allocate(lanesOf(b_.getInt64Ty()), 64);
  b_.CreateAlignedStore(vector, laneBuffer_, llvm::Align(64), true);
  llvm::Type* element = vector->getType()->getScalarType();
  llvm::SmallVector<llvm::Value*, kLanes> scalars;
  for (uint32_t lane = 0; lane < kLanes; ++lane) {
    scalars.push_back(b_.CreateLoad(element, b_.CreateConstGEP1_32(element, laneBuffer_, lane)));
  }
  return scalars;
}

/// That of the first lane that takes part, or else of the last lane.
llvm::Value* Emitter::firstBusyOffset(const Access& access) {
  llvm::Value* bits = b_.CreateOr(maskBits(access.lanes), 1u << (kLanes - 1));
  return b_.CreateExtractElement(
      vectorOf(access.offset), b_.CreateBinaryIntrinsic(llvm::Intrinsic::cttz, bits, b_.getTrue()));
}

/// A lane that takes no part gets some pointer that can be read.
llvm::SmallVector<llvm::Value*, kLanes> Emitter::pointersForLoad(const Access& access) {
  if (isFull(access.lanes) && isUniform(access.base) && !isVector(access.offset)) {
    return pointersForStore(access);
  }
  llvm::Value* takesPart = toCondition(access.lanes);
  if (!isUniform(access.base)) {
    return scatterToScalars(b_.CreateSelect(takesPart, lanePointers(access), splat(zeroes())));
  }
  llvm::Value* base = pointerAt(held(access.base), access.displacement);
  llvm::Value* offsets = vectorOf(access.offset);
  if (!isFull(access.lanes)) {
    // Idle lanes read what the first busy one does; if there is none, they all read zeroes.
    llvm::Value* any = anyOf(access.lanes);
    llvm::Value* safe = b_.CreateSelect(any, firstBusyOffset(access), b_.getInt32(0));
    base = b_.CreateSelect(any, base, zeroes());
    offsets = b_.CreateSelect(takesPart, offsets, splat(safe));
  }
  auto pointers = scatterToScalars(offsets);
  for (llvm::Value*& pointer : pointers) pointer = b_.CreatePtrAdd(base, pointer);
  return pointers;
}

/// A lane that takes no part gets a pointer to bytes that nothing reads.
llvm::SmallVector<llvm::Value*, kLanes> Emitter::pointersForStore(const Access& access) {
  if (isFull(access.lanes) && isUniform(access.base) && !isVector(access.offset)) {
    llvm::SmallVector<llvm::Value*, kLanes> pointers;
    for (int64_t lane = 0; lane < kLanes; ++lane) {
      pointers.push_back(
          firstLanePointer(access, access.displacement + lane * access.offset->variation.stride));
    }
    return pointers;
  }
  return scatterToScalars(
      b_.CreateSelect(toCondition(access.lanes), lanePointers(access), splat(discarded())));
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
  if (isContiguous(access)) return loadContiguous(access);
  const bool mayAgree =
      load.has(ir::kMayAgree) && isUniform(access.base) && access.offset->variation.stride == 0;
  return mayAgree ? loadOnceOrScattered(access) : loadScattered(access);
}

/// Looks at run time whether one scalar access serves all the lanes.
Emitter::LlvmValues Emitter::loadOnceOrScattered(const Access& access) {
  llvm::BasicBlock* agreeing = newBlock();
  llvm::BasicBlock* differing = newBlock();
  llvm::BasicBlock* end = newBlock();
  llvm::Value* offset = firstBusyOffset(access);
  llvm::Value* differs = fromCondition(b_.CreateICmpNE(vectorOf(access.offset), splat(offset)));
  branch(anyOf(both(access.lanes, differs)), differing, agreeing);

  b_.SetInsertPoint(differing);
  LlvmValues values = loadScattered(access);
  differing = b_.GetInsertBlock();
  b_.CreateBr(end);

  b_.SetInsertPoint(agreeing);
  llvm::Value* pointer = b_.CreatePtrAdd(pointerAt(held(access.base), access.displacement), offset);
  const LlvmValues shared =
      loadScalars(access, b_.CreateSelect(anyOf(access.lanes), pointer, zeroes()), 0, true);
  b_.CreateBr(end);

  b_.SetInsertPoint(end);
  for (uint32_t i = 0; i < access.count; ++i) {
    llvm::PHINode* value = b_.CreatePHI(values[i]->getType(), 2);
    value->addIncoming(values[i], differing);
    value->addIncoming(shared[i], agreeing);
    values[i] = value;
  }
  return values;
}

Emitter::LlvmValues Emitter::loadScattered(const Access& access) {
  const bool hasGather = isa_ != Isa::Baseline;
  const bool fitsRow = access.count * access.elementBytes <= 16;
  return fitsRow && (access.count > 1 || !hasGather) ? loadTransposed(access)
                                                     : loadGathered(access);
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
    if (spreads) {
      value = b_.CreateSelect(toCondition(access.lanes), splat(value),
                              llvm::Constant::getNullValue(lanesOf(access.element)));
    }
    values.push_back(value);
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

Emitter::LlvmValues Emitter::loadTransposed(const Access& access) {
  const auto pointers = pointersForLoad(access);
  llvm::Type* wordsType = vectorType(Type::I32);
  LlvmValues words;
  if (access.count * access.elementBytes <= 4) {
    words.push_back(llvm::PoisonValue::get(wordsType));
    for (uint32_t lane = 0; lane < kLanes; ++lane) {
      llvm::Value* word = b_.CreateAlignedLoad(b_.getInt32Ty(), pointers[lane], kUnaligned);
      words[0] = b_.CreateInsertElement(words[0], word, lane);
    }
  } else {
    for (uint32_t row = 0; row < 4; ++row) {
      LlvmValues quads;
      for (uint32_t lane = row; lane < kLanes; lane += 4) {
        quads.push_back(
            b_.CreateAlignedLoad(lanesOf(b_.getInt32Ty(), 4), pointers[lane], kUnaligned));
      }
      words.push_back(join(quads));
    }
    words = transposeQuads(words);
  }

  LlvmValues values;
  llvm::Type* bitsType = lanesOf(b_.getIntNTy(8 * access.elementBytes));
  for (uint32_t byte = 0; values.size() < access.count; byte += access.elementBytes) {
    llvm::Value* bits = words[byte / 4];
    if (byte % 4 != 0) bits = b_.CreateLShr(bits, byte % 4 * 8);
    bits = b_.CreateZExtOrTrunc(bits, bitsType);
    if (access.elementBytes == 8) {
      bits = b_.CreateOr(bits, b_.CreateShl(b_.CreateZExt(words[byte / 4 + 1], bitsType), 32));
    }
    if (!isFull(access.lanes)) {
      bits =
          b_.CreateSelect(toCondition(access.lanes), bits, llvm::Constant::getNullValue(bitsType));
    }
    values.push_back(b_.CreateBitCast(bits, lanesOf(access.element)));
  }
  return values;
}

/// CPUs gather nothing smaller than a word, so small elements are cut from words.
Emitter::LlvmValues Emitter::loadGathered(const Access& access) {
  llvm::Type* type = lanesOf(access.element);
  llvm::Type* gathered = access.elementBytes < 4 ? vectorType(Type::I32) : type;
  LlvmValues values;
  for (Access element = access; values.size() < access.count;
       element.displacement += access.elementBytes) {
    llvm::Value* value =
        b_.CreateMaskedGather(gathered, lanePointers(element), kUnaligned,
                              toCondition(access.lanes), llvm::Constant::getNullValue(gathered));
    values.push_back(gathered == type ? value : b_.CreateTrunc(value, type));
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
  if (access.elementBytes == 4) return storeTransposed(access, values);
  storeScattered(access, values);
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
  for (uint32_t piece = 0; piece < access.count; ++piece) {
    std::array<int, kLanes> picks{};
    for (uint32_t i = 0; i < kLanes; ++i) {
      const uint32_t element = piece * kLanes + i;
      picks[i] = element % access.count * kLanes + element / access.count;
    }
    llvm::Value* value = access.count == 1 ? all : b_.CreateShuffleVector(all, picks);
    llvm::Value* at =
        firstLanePointer(access, access.displacement + piece * kLanes * access.elementBytes);
    if (isFull(access.lanes)) {
      b_.CreateAlignedStore(value, at, kUnaligned);
    } else {
      b_.CreateMaskedStore(value, at, kUnaligned, pieceCondition(access, piece));
    }
  }
}

void Emitter::storeTransposed(const Access& access, LlvmValues values) {
  if (access.count == 1 && isa_ == Isa::Avx512) {
    b_.CreateMaskedScatter(values[0], lanePointers(access), kUnaligned, toCondition(access.lanes));
    return;
  }
  const auto pointers = pointersForStore(access);
  values.resize(4, values[0]);
  const LlvmValues rows = transposeQuads(values);
  for (uint32_t lane = 0; lane < kLanes; ++lane) {
    llvm::Value* own = slice(rows[lane % 4], lane & ~3u, access.count);
    b_.CreateAlignedStore(own, pointers[lane], kUnaligned);
  }
}

void Emitter::storeScattered(const Access& access, const LlvmValues& values) {
  llvm::AllocaInst* pointers = spill(lanePointers(access));
  llvm::SmallVector<llvm::AllocaInst*, 4> spilled;
  for (llvm::Value* value : values) spilled.push_back(spill(value));
  forEachLane(access.lanes, [&](llvm::Value* lane) {
    llvm::Value* pointer = elementAt(pointers, lane);
    for (uint32_t i = 0; i < access.count; ++i) {
      b_.CreateAlignedStore(elementAt(spilled[i], lane),
                            b_.CreateConstGEP1_32(access.element, pointer, i), kUnaligned);
    }
  });
}

llvm::Value* Emitter::emitLoadQuads(const Instruction& load) {
  LlvmValues quads;
  for (const Instruction* address : load.operands) {
    quads.push_back(b_.CreateAlignedLoad(lanesOf(scalarType(load.type), 4),
                                         pointerAt(scalarOf(address), load.literal), kUnaligned));
  }
  return join(quads);
}

void Emitter::emitStoreQuads(const Instruction& store) {
  llvm::Value* lanes = both(mask_, vectorOf(store.operands[4]));
  for (uint32_t quad = 0; quad < 4; ++quad) {
    b_.CreateMaskedStore(slice(vectorOf(store.operands[5]), 4 * quad, 4),
                         pointerAt(scalarOf(store.operands[quad]), 0), kUnaligned,
                         toCondition(slice(lanes, 4 * quad, 4)));
  }
}

}  // namespace scoria::jit::codegen
