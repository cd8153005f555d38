// Masks, and operations that move values between lanes.
#include <llvm/Analysis/VectorUtils.h>
#include <llvm/IR/IntrinsicsX86.h>

#include <bit>

#include "spirv_jit/codegen/emitter.h"

namespace scoria::jit::codegen {

llvm::Value* Emitter::toCondition(llvm::Value* value) {
  return value->getType()->isIntOrIntVectorTy(1) ? value : b_.CreateIsNeg(value);
}

llvm::Value* Emitter::fromCondition(llvm::Value* condition) {
  if (!condition->getType()->isVectorTy()) return condition;
  return b_.CreateSExt(condition, vectorType(Type::Bool));
}

bool Emitter::isFull(llvm::Value* mask) {
  auto* constant = llvm::dyn_cast<llvm::Constant>(mask);
  return constant != nullptr && constant->isAllOnesValue();
}

llvm::Value* Emitter::both(llvm::Value* mask, llvm::Value* other) {
  if (isFull(mask)) return other;
  if (isFull(other)) return mask;
  llvm::Value* result = b_.CreateAnd(mask, other);
  if (knownBits_.contains(mask) && knownBits_.contains(other)) {
    llvm::Value* bits = b_.CreateAnd(knownBits_.lookup(mask), knownBits_.lookup(other));
    knownBits_[result] = bits;
  }
  return result;
}

/// Of eight lanes, on AVX2. LLVM would pack them to bytes first, which takes five more
/// instructions.
llvm::Value* Emitter::signBits(llvm::Value* half) {
  return b_.CreateIntrinsic(llvm::Intrinsic::x86_avx_movmsk_ps_256, {},
                            {b_.CreateBitCast(half, lanesOf(b_.getFloatTy(), 8))});
}

llvm::Value* Emitter::maskBits(llvm::Value* mask) {
  if (isFull(mask)) return b_.getInt32((1u << kLanes) - 1);
  if (llvm::Value* known = knownBits_.lookup(mask)) return known;
  if (kHasNeon) return neonMaskBits(mask);
  if (isa_ == Isa::Avx2) {
    return b_.CreateOr(signBits(slice(mask, 0, 8)), b_.CreateShl(signBits(slice(mask, 8, 8)), 8));
  }
  return b_.CreateZExt(b_.CreateBitCast(toCondition(mask), b_.getIntNTy(kLanes)), b_.getInt32Ty());
}

llvm::Value* Emitter::anyOf(llvm::Value* mask) {
  if (isFull(mask)) return b_.getTrue();
  if (isa_ == Isa::Avx512 || knownBits_.contains(mask)) return b_.CreateIsNotNull(maskBits(mask));
  if (kHasNeon) return neonAnyOf(mask);
  mask = b_.CreateOr(slice(mask, 0, kLanes / 2), slice(mask, kLanes / 2, kLanes / 2));
  return b_.CreateIsNotNull(isa_ == Isa::Avx2
                                ? signBits(mask)
                                : b_.CreateBitCast(toCondition(mask), b_.getIntNTy(kLanes / 2)));
}

llvm::Value* Emitter::zeroUnless(llvm::Value* mask, llvm::Value* vector) {
  if (isFull(mask)) return vector;
  if (isa_ == Isa::Avx512 || vector->getType()->getScalarSizeInBits() != 32) {
    return b_.CreateSelect(toCondition(mask), vector,
                           llvm::Constant::getNullValue(vector->getType()));
  }
  return b_.CreateBitCast(b_.CreateAnd(mask, b_.CreateBitCast(vector, mask->getType())),
                          vector->getType());
}

llvm::Value* Emitter::slice(llvm::Value* vector, uint32_t first, uint32_t count) {
  return b_.CreateShuffleVector(vector, llvm::createSequentialMask(first, count, 0));
}

llvm::Value* Emitter::join(llvm::ArrayRef<llvm::Value*> pieces) {
  return pieces.size() == 1 ? pieces[0] : llvm::concatenateVectors(b_, pieces);
}

llvm::Value* Emitter::inRegisters(uint32_t count, uint32_t perRegister,
                                  const std::function<llvm::Value*(uint32_t first)>& emit) {
  LlvmValues pieces;
  for (uint32_t first = 0; first < count; first += perRegister) pieces.push_back(emit(first));
  return join(pieces);
}

llvm::Value* Emitter::keepApart(llvm::Value* vector) {
  llvm::Type* floats = lanesOf(b_.getFloatTy(), vector->getType()->getPrimitiveSizeInBits() / 32);
  return b_.CreateBitCast(b_.CreateArithmeticFence(b_.CreateBitCast(vector, floats), floats),
                          vector->getType());
}

llvm::Value* Emitter::mixQuads(llvm::Value* first, llvm::Value* second,
                               std::array<uint8_t, 4> sources) {
  std::array<int, kLanes> lanes{};
  for (uint32_t lane = 0; lane < kLanes; ++lane) {
    lanes[lane] = (lane & ~3u) + sources[lane & 3] % 4 + sources[lane & 3] / 4 * kLanes;
  }
  return b_.CreateShuffleVector(first, second, lanes);
}

Emitter::LlvmValues Emitter::transposeQuads(const LlvmValues& rows) {
  llvm::Value* low01 = mixQuads(rows[0], rows[1], {0, 4, 1, 5});
  llvm::Value* low23 = mixQuads(rows[2], rows[3], {0, 4, 1, 5});
  llvm::Value* high01 = mixQuads(rows[0], rows[1], {2, 6, 3, 7});
  llvm::Value* high23 = mixQuads(rows[2], rows[3], {2, 6, 3, 7});
  return {mixQuads(low01, low23, {0, 1, 4, 5}), mixQuads(low01, low23, {2, 3, 6, 7}),
          mixQuads(high01, high23, {0, 1, 4, 5}), mixQuads(high01, high23, {2, 3, 6, 7})};
}

llvm::Value* Emitter::emitAcrossLanes(const Instruction& instruction) {
  const Instruction* operand = instruction.operands[0];
  switch (instruction.op) {
    case Op::Ballot: {
      llvm::Value* among = instruction.has(ir::kCountsInactive)
                               ? llvm::Constant::getAllOnesValue(mask_->getType())
                               : mask_;
      if (!isUniform(operand)) return maskBits(both(among, vectorOf(operand)));
      return b_.CreateSelect(held(operand), maskBits(among), b_.getInt32(0));
    }
    case Op::ReadFirst: return scalarOf(operand);
    case Op::LaneBit: {
      llvm::Value* bits = scalarOf(operand);
      if (isa_ == Isa::Avx512) {
        return b_.CreateBitCast(b_.CreateTrunc(bits, b_.getIntNTy(kLanes)), vectorType(Type::Bool));
      }
      llvm::Value* own = laneConstants([](uint32_t lane) { return 1 << lane; });
      llvm::Value* mask = fromCondition(b_.CreateICmpEQ(b_.CreateAnd(splat(bits), own), own));
      if (!llvm::isa<llvm::Constant>(mask))
        knownBits_[mask] = b_.CreateAnd(bits, (1u << kLanes) - 1);
      return mask;
    }
    case Op::ShuffleHalves:
      return permuteHalves(vectorOf(operand), vectorOf(instruction.operands[1]));
    case Op::MixQuads:
      return mixQuads(
          vectorOf(operand), vectorOf(instruction.operands[1]),
          std::bit_cast<std::array<uint8_t, 4>>(static_cast<uint32_t>(instruction.literal)));
    case Op::Swizzle: {
      if (!operand->variation.divergent) return held(operand);
      std::array<int, kLanes> lanes{};
      for (uint32_t lane = 0; lane < kLanes; ++lane) {
        lanes[lane] = instruction.literal >> (4 * lane) & 15;
      }
      return b_.CreateShuffleVector(vectorOf(operand), lanes);
    }
    default: break;
  }

  if (instruction.is(Op::Shuffle) && !operand->variation.divergent) return held(operand);
  if (const int32_t stride = operand->variation.stride;
      instruction.is(Op::Shuffle) && stride != 0 && isUniform(instruction.operands[1])) {
    llvm::Value* lane = b_.CreateAnd(held(instruction.operands[1]), kLanes - 1);
    return b_.CreateAdd(held(operand), b_.CreateMul(lane, b_.getInt32(stride)));
  }
  LlvmValues tables = {vectorOf(operand)};
  if (instruction.is(Op::Shuffle2)) tables.push_back(vectorOf(instruction.operands[1]));
  const Instruction* lane = instruction.operands.back();
  if (lane->variation.divergent) return permute(tables, vectorOf(lane));
  llvm::Value* element =
      b_.CreateExtractElement(join(tables), b_.CreateAnd(held(lane), tables.size() * kLanes - 1));
  return instruction.type == Type::Bool ? b_.CreateIsNotNull(element) : element;
}

llvm::Value* Emitter::permuteHalves(llvm::Value* words, llvm::Value* indices) {
  if (isa_ != Isa::Avx2 && !kHasNeon) {
    llvm::Value* halves = laneConstants([](uint32_t lane) { return lane & 8; });
    return permuteWords({words}, b_.CreateOr(b_.CreateAnd(indices, 7), halves));
  }
  return inRegisters(kLanes, 8, [&](uint32_t first) -> llvm::Value* {
    llvm::Value* table = slice(words, first, 8);
    llvm::Value* picks = slice(indices, first, 8);
    if (kHasNeon) return neonLookUp(table, picks);
    return b_.CreateIntrinsic(llvm::Intrinsic::x86_avx2_permd, {}, {table, picks});
  });
}

/// Picks from one or two vectors of any type, through their 32-bit words.
llvm::Value* Emitter::permute(const LlvmValues& tables, llvm::Value* indices) {
  llvm::Type* type = tables[0]->getType();
  llvm::Type* bitsType = lanesOf(b_.getIntNTy(type->getScalarSizeInBits()));
  const auto permuteFrom = [&](uint32_t firstBit) {
    LlvmValues words;
    for (llvm::Value* table : tables) {
      llvm::Value* bits = b_.CreateBitCast(table, bitsType);
      if (firstBit != 0) bits = b_.CreateLShr(bits, firstBit);
      words.push_back(b_.CreateZExtOrTrunc(bits, vectorType(Type::I32)));
    }
    return b_.CreateZExtOrTrunc(permuteWords(words, indices), bitsType);
  };
  llvm::Value* bits = permuteFrom(0);
  if (type->getScalarSizeInBits() == 64)
    bits = b_.CreateOr(bits, b_.CreateShl(permuteFrom(32), 32));
  return b_.CreateBitCast(bits, type);
}

llvm::Value* Emitter::permuteWords(const LlvmValues& tables, llvm::Value* indices) {
  namespace Intrinsic = llvm::Intrinsic;
  if (kHasNeon) return neonLookUp(join(tables), indices);
  if (isa_ == Isa::Avx512 && tables.size() == 1) {
    return b_.CreateIntrinsic(Intrinsic::x86_avx512_permvar_si_512, {}, {tables[0], indices});
  }
  if (isa_ == Isa::Avx512) {
    return b_.CreateIntrinsic(Intrinsic::x86_avx512_vpermi2var_d_512, {},
                              {tables[0], indices, tables[1]});
  }
  if (isa_ == Isa::Avx2) {
    // Picks from each group of eight words, and then between the groups, an index bit at a time.
    LlvmValues picks;
    for (uint32_t first = 0; first < tables.size() * kLanes; first += 8) {
      llvm::Value* group = slice(tables[first / kLanes], first % kLanes, 8);
      const auto half = [&](uint32_t lane) {
        return b_.CreateIntrinsic(Intrinsic::x86_avx2_permd, {}, {group, slice(indices, lane, 8)});
      };
      picks.push_back(inRegisters(kLanes, 8, half));
    }
    for (uint32_t bit = 3; picks.size() > 1; ++bit) {
      llvm::Value* isSet = b_.CreateIsNeg(b_.CreateShl(indices, 31 - bit));
      for (size_t i = 0; i < picks.size() / 2; ++i) {
        picks[i] = b_.CreateSelect(isSet, picks[2 * i + 1], picks[2 * i]);
      }
      picks.resize(picks.size() / 2);
    }
    return picks.pop_back_val();
  }
  llvm::AllocaInst* table = spill(join(tables));
  llvm::Value* result = llvm::PoisonValue::get(indices->getType());
  indices = b_.CreateAnd(indices, tables.size() * kLanes - 1);
  for (uint32_t lane = 0; llvm::Value * index : scatterToScalars(indices)) {
    result = b_.CreateInsertElement(result, elementAt(table, index), lane++);
  }
  return result;
}

}  // namespace scoria::jit::codegen
