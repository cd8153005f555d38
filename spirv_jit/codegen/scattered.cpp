// Loads and stores whose lanes lie apart. Gather instructions are slow on AMD's CPUs, and on
// Intel's since the microcode against "Downfall". So the offsets go through memory, and each lane's
// bytes come by a plain load. With two words a lane, the quad of lanes a to d goes:
//
//   load 8 bytes a lane   a0 a1 b0 b1   c0 c1 d0 d1
//   transpose             a0 b0 c0 d0   a1 b1 c1 d1
#include "spirv_jit/codegen/emitter.h"

namespace scoria::jit::codegen {

/// Stores up to four vectors of words, for their lanes to be loaded one by one. A
/// volatile store keeps LLVM from turning the loads into extractions, which cost twice as much.
void Emitter::fillLaneBuffer(llvm::ArrayRef<llvm::Value*> vectors) {
  if (laneBuffer_ == nullptr) laneBuffer_ = allocate(lanesOf(b_.getInt32Ty(), 4 * kLanes), 64);
  for (uint32_t i = 0; llvm::Value * vector : vectors) {
    llvm::Value* at = b_.CreateConstGEP1_32(vector->getType(), laneBuffer_, i++);
    b_.CreateAlignedStore(vector, at, llvm::Align(64), true);
  }
}

llvm::SmallVector<llvm::Value*, kLanes> Emitter::scatterToScalars(llvm::Value* vector) {
  fillLaneBuffer(vector);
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
  if (isFull(access.lanes) && access.pattern) return pointersByPattern(access);
  llvm::Value* takesPart = toCondition(access.lanes);
  if (!isUniform(access.base)) {
    return scatterToScalars(b_.CreateSelect(takesPart, lanePointers(access), splat(zeroes())));
  }
  llvm::Value* base = pointerAt(held(access.base), access.displacement);
  llvm::Value* offsets = vectorOf(access.offset);
  if (!isFull(access.lanes)) {
    // Idle lanes read at offset 0 or where the first busy one does. If none is busy, all read
    // zeroes.
    llvm::Value* any = anyOf(access.lanes);
    base = b_.CreateSelect(any, base, zeroes());
    if (access.isFromZero) {
      offsets = zeroUnless(access.lanes, offsets);
    } else {
      llvm::Value* safe = b_.CreateSelect(any, firstBusyOffset(access), b_.getInt32(0));
      offsets = b_.CreateSelect(takesPart, offsets, splat(safe));
    }
  }
  auto pointers = scatterToScalars(offsets);
  for (llvm::Value*& pointer : pointers) pointer = b_.CreatePtrAdd(base, pointer);
  return pointers;
}

/// A lane that takes no part gets a pointer to bytes that nothing reads.
llvm::SmallVector<llvm::Value*, kLanes> Emitter::pointersForStore(const Access& access) {
  if (isFull(access.lanes) && access.pattern) return pointersByPattern(access);
  return scatterToScalars(
      b_.CreateSelect(toCondition(access.lanes), lanePointers(access), splat(discarded())));
}

/// A load that fills a register with copies of its bytes needs no shuffle unit, and neither does a
/// blend. Inserting each piece in its place would keep that unit busy.
llvm::Value* Emitter::loadPieces(llvm::ArrayRef<llvm::Value*> pointers, uint32_t pieceBytes) {
  constexpr uint32_t kRegisterBytes = 32;
  LlvmValues parts;
  const bool fillsRegisters = pointers.size() * pieceBytes >= kRegisterBytes;
  if (pieceBytes > 8 || !fillsRegisters || isa_ == Isa::Baseline) {
    llvm::Type* piece = pieceBytes > 8 ? lanesOf(b_.getInt32Ty(), pieceBytes / 4)
                                       : lanesOf(b_.getIntNTy(8 * pieceBytes), 1);
    for (llvm::Value* at : pointers) parts.push_back(b_.CreateAlignedLoad(piece, at, kUnaligned));
    return join(parts);
  }
  const uint32_t count = kRegisterBytes / pieceBytes;
  llvm::Type* piece = pieceBytes == 4 ? b_.getFloatTy() : b_.getDoubleTy();
  for (; !pointers.empty(); pointers = pointers.drop_front(count)) {
    LlvmValues blends;
    for (llvm::Value* at : pointers.take_front(count)) {
      blends.push_back(
          keepApart(b_.CreateVectorSplat(count, b_.CreateAlignedLoad(piece, at, kUnaligned))));
    }
    for (uint32_t bit = 1; bit < count; bit *= 2) {
      llvm::SmallVector<int, 8> picks;
      for (uint32_t i = 0; i < count; ++i) picks.push_back((i & bit) != 0 ? count + i : i);
      for (size_t i = 0; i < blends.size() / 2; ++i) {
        blends[i] = keepApart(b_.CreateShuffleVector(blends[2 * i], blends[2 * i + 1], picks));
      }
      blends.resize(blends.size() / 2);
    }
    parts.push_back(blends[0]);
  }
  return join(parts);
}

/// One, two or four words for each lane, as a vector for each word.
Emitter::LlvmValues Emitter::loadWords(llvm::ArrayRef<llvm::Value*> pointers, uint32_t count) {
  const uint32_t lanesOfQuad = 4 / count;
  LlvmValues rows;
  for (uint32_t row = 0; row < count; ++row) {
    llvm::SmallVector<llvm::Value*, kLanes> own;
    for (uint32_t lane = 0; lane < kLanes; ++lane) {
      if (lane % 4 / lanesOfQuad == row) own.push_back(pointers[lane]);
    }
    rows.push_back(b_.CreateBitCast(loadPieces(own, 4 * count), vectorType(Type::F32)));
  }
  if (count == 4) rows = transposeQuads(rows);
  if (count == 2) {
    rows = {mixQuads(rows[0], rows[1], {0, 2, 4, 6}), mixQuads(rows[0], rows[1], {1, 3, 5, 7})};
  }
  for (llvm::Value*& row : rows) row = b_.CreateBitCast(row, vectorType(Type::I32));
  return rows;
}

Emitter::LlvmValues Emitter::loadScattered(const Access& access) {
  if (llvm::Value* words = loadFromQuadWindows(access)) return elementsOf(access, {words});
  // A lane's bytes come as one, two or four words, which may be up to a word too many.
  const uint32_t bytes = access.count * access.elementBytes;
  const bool readsMore = bytes % 4 != 0 || bytes % 16 == 12;
  if (!readsMore || !access.staysWithinPage) return loadInWords(access);
  return choose(
      b_.CreateNot(endsAtPageEnd(access)), [&] { return loadInWords(access); },
      [&] { return loadLaneByLane(access); });
}

/// Whether some lane's bytes end less than a word before the end of a page.
llvm::Value* Emitter::endsAtPageEnd(const Access& access) {
  const auto isNearEnd = [&](llvm::Value* bytesToEnd) {
    return b_.CreateIsNull(b_.CreateAnd(bytesToEnd, ir::kSmallestPageBytes - 4));
  };
  llvm::Value* base = isUniform(access.base) ? held(access.base) : vectorOf(access.base);
  base = b_.CreateTrunc(base, withLanesOf(base, b_.getInt32Ty()));
  const auto endBytes =
      static_cast<uint32_t>(access.displacement + access.count * access.elementBytes);
  llvm::Value* fromBase = b_.CreateSub(llvm::ConstantInt::get(base->getType(), -endBytes), base);
  llvm::Value* fromLanes =
      b_.CreateSub(isUniform(access.base) ? splat(fromBase) : fromBase, vectorOf(access.offset));
  llvm::Value* any = anyOf(both(access.lanes, fromCondition(isNearEnd(fromLanes))));
  // Idle lanes may read at offset 0.
  return access.isFromZero && isUniform(access.base) ? b_.CreateOr(any, isNearEnd(fromBase)) : any;
}

Emitter::LlvmValues Emitter::loadLaneByLane(const Access& access) {
  llvm::AllocaInst* pointers = spill(lanePointers(access));
  llvm::Type* type = lanesOf(access.element);
  llvm::SmallVector<llvm::AllocaInst*, 4> results;
  while (results.size() < access.count) {
    results.push_back(spill(llvm::Constant::getNullValue(type)));
  }
  forEachLane(access.lanes, [&](llvm::Value* lane) {
    const LlvmValues own = loadScalars(access, elementAt(pointers, lane), 0, false);
    for (uint32_t i = 0; i < access.count; ++i) {
      b_.CreateStore(own[i], b_.CreateGEP(access.element, results[i], lane));
    }
  });
  LlvmValues values;
  for (llvm::AllocaInst* result : results) values.push_back(b_.CreateLoad(type, result));
  return values;
}

Emitter::LlvmValues Emitter::loadInWords(const Access& access) {
  // With AVX-512, a mask costs a gather nothing, and the plain loads a search for a safe offset.
  if (isa_ == Isa::Avx512 && access.count == 1 && !isFull(access.lanes)) return {gather(access)};

  const uint32_t wanted = (access.count * access.elementBytes + 3) / 4;
  LlvmValues words = loadWordsByPattern(access, wanted);
  llvm::SmallVector<llvm::Value*, kLanes> pointers;
  if (words.empty()) pointers = pointersForLoad(access);
  while (words.size() < wanted) {
    const auto left = static_cast<uint32_t>(wanted - words.size());
    words.append(loadWords(pointers, left > 2 ? 4 : left));
    if (words.size() >= wanted) break;
    for (llvm::Value*& pointer : pointers) pointer = b_.CreatePtrAdd(pointer, b_.getInt64(16));
  }
  return elementsOf(access, words);
}

Emitter::LlvmValues Emitter::elementsOf(const Access& access, const LlvmValues& words) {
  LlvmValues values;
  llvm::Type* bitsType = lanesOf(b_.getIntNTy(8 * access.elementBytes));
  for (uint32_t byte = 0; values.size() < access.count; byte += access.elementBytes) {
    llvm::Value* bits = words[byte / 4];
    if (byte % 4 != 0) bits = b_.CreateLShr(bits, byte % 4 * 8);
    bits = b_.CreateZExtOrTrunc(bits, bitsType);
    if (access.elementBytes == 8) {
      bits = b_.CreateOr(bits, b_.CreateShl(b_.CreateZExt(words[byte / 4 + 1], bitsType), 32));
    }
    values.push_back(b_.CreateBitCast(zeroUnless(access.lanes, bits), lanesOf(access.element)));
  }
  return values;
}

/// CPUs gather nothing smaller than a word, so small elements are cut from words.
llvm::Value* Emitter::gather(const Access& access) {
  llvm::Type* type = lanesOf(access.element);
  llvm::Type* gathered = access.elementBytes < 4 ? vectorType(Type::I32) : type;
  llvm::Value* value =
      b_.CreateMaskedGather(gathered, lanePointers(access), kUnaligned, toCondition(access.lanes),
                            llvm::Constant::getNullValue(gathered));
  return gathered == type ? value : b_.CreateTrunc(value, type);
}

void Emitter::storeTransposed(const Access& access, LlvmValues values) {
  if (access.count == 1 && access.elementBytes == 4 && isa_ == Isa::Avx512) {
    b_.CreateMaskedScatter(values[0], lanePointers(access), kUnaligned, toCondition(access.lanes));
    return;
  }
  const auto pointers = pointersForStore(access);
  if (access.count == 1) {
    for (uint32_t lane = 0; lane < kLanes; ++lane) {
      b_.CreateAlignedStore(b_.CreateExtractElement(values[0], lane), pointers[lane], kUnaligned);
    }
    return;
  }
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

/// It converts and weighs each lane's halves in a register of their own, and transposes only the
/// sums.
Emitter::LlvmValues Emitter::emitLoadWeighted(const Instruction& load) {
  constexpr uint32_t kCount = 8;
  const auto operands = load.operands;
  fillLaneBuffer(
      {vectorOf(operands[1]), vectorOf(operands[2]), vectorOf(operands[3]), vectorOf(operands[4])});
  llvm::Value* base = pointerAt(scalarOf(operands[0]), 0);
  llvm::Type* floats = lanesOf(b_.getFloatTy(), kCount);
  const auto sumOf = [&](uint32_t lane) {
    const auto buffered = [&](llvm::Type* type, uint32_t vector) {
      return b_.CreateLoad(type, b_.CreateConstGEP1_32(type, laneBuffer_, vector * kLanes + lane));
    };
    const auto halves = [&](uint32_t which) {
      llvm::Value* at = b_.CreatePtrAdd(base, buffered(b_.getInt32Ty(), which));
      return b_.CreateFPExt(b_.CreateAlignedLoad(lanesOf(b_.getHalfTy(), kCount), at, kUnaligned),
                            floats);
    };
    const auto weight = [&](uint32_t which) {
      return b_.CreateVectorSplat(kCount, buffered(b_.getFloatTy(), 2 + which));
    };
    llvm::Value* first = b_.CreateFMul(weight(0), halves(0));
    return b_.CreateIntrinsic(llvm::Intrinsic::fma, {floats}, {weight(1), halves(1), first});
  };
  // Eight lanes at a time fit the registers. A round swaps a bit of the lane with one of the sum.
  constexpr std::array<std::array<std::array<int, kCount>, 2>, 3> kRounds = {{
      {{{0, 1, 2, 3, 8, 9, 10, 11}, {4, 5, 6, 7, 12, 13, 14, 15}}},
      {{{0, 8, 1, 9, 4, 12, 5, 13}, {2, 10, 3, 11, 6, 14, 7, 15}}},
      {{{0, 8, 1, 9, 4, 12, 5, 13}, {2, 10, 3, 11, 6, 14, 7, 15}}},
  }};
  const auto transposeFrom = [&](uint32_t firstLane) {
    LlvmValues rows;
    for (uint32_t lane = 0; lane < kCount; ++lane) rows.push_back(sumOf(firstLane + lane));
    for (const auto& round : kRounds) {
      LlvmValues mixed;
      for (uint32_t i = 0; i < kCount; ++i) {
        mixed.push_back(
            keepApart(b_.CreateShuffleVector(rows[i / 2], rows[i / 2 + 4], round[i % 2])));
      }
      rows = mixed;
    }
    return rows;
  };
  LlvmValues values = transposeFrom(0);
  const LlvmValues rest = transposeFrom(kCount);
  for (uint32_t i = 0; i < kCount; ++i) values[i] = join({values[i], rest[i]});
  return values;
}

llvm::Value* Emitter::emitLoadRuns(const Instruction& load) {
  llvm::SmallVector<llvm::Value*, 8> pointers;
  for (const Instruction* address : load.operands) {
    pointers.push_back(pointerAt(scalarOf(address), load.literal));
  }
  const uint32_t runBytes = kLanes / pointers.size() * ir::byteSize(load.type);
  return b_.CreateBitCast(loadPieces(pointers, runBytes), vectorType(load.type));
}

void Emitter::emitStoreRuns(const Instruction& store) {
  const auto addresses = store.operands.first(store.operands.size() - 2);
  const uint32_t length = kLanes / addresses.size();
  llvm::Value* values = vectorOf(store.operands.back());
  llvm::Value* lanes = vectorOf(store.operands[addresses.size()]);
  const bool hasMaskedStore = isa_ == Isa::Avx512;
  if (!isFull(lanes) && !hasMaskedStore) {
    llvm::Type* bits = b_.getIntNTy(values->getType()->getScalarSizeInBits());
    lanes = b_.CreateSExtOrTrunc(lanes, lanesOf(bits));
  }
  for (uint32_t first = 0; const Instruction* address : addresses) {
    llvm::Value* at = pointerAt(scalarOf(address), 0);
    llvm::Value* run = slice(values, first, length);
    llvm::Value* written = isFull(lanes) ? nullptr : toCondition(slice(lanes, first, length));
    if (written != nullptr && hasMaskedStore) {
      b_.CreateMaskedStore(run, at, kUnaligned, written);
    } else {
      if (written != nullptr) {
        run = b_.CreateSelect(written, run, b_.CreateAlignedLoad(run->getType(), at, kUnaligned));
      }
      b_.CreateAlignedStore(run, at, kUnaligned);
    }
    first += length;
  }
}

}  // namespace scoria::jit::codegen
