// Masks, and operations that move values between lanes.
#include <llvm/Analysis/VectorUtils.h>
#include <llvm/IR/IntrinsicsX86.h>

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
  return isFull(other) ? mask : b_.CreateAnd(mask, other);
}

llvm::Value* Emitter::maskBits(llvm::Value* mask) {
  if (isFull(mask)) return b_.getInt32((1u << kLanes) - 1);
  return b_.CreateZExt(b_.CreateBitCast(toCondition(mask), b_.getIntNTy(kLanes)), b_.getInt32Ty());
}

llvm::Value* Emitter::anyOf(llvm::Value* mask) {
  if (isFull(mask)) return b_.getTrue();
  if (isa_ != Isa::Avx512) {
    mask = b_.CreateOr(slice(mask, 0, kLanes / 2), slice(mask, kLanes / 2, kLanes / 2));
  }
  const uint32_t lanes = llvm::cast<llvm::FixedVectorType>(mask->getType())->getNumElements();
  return b_.CreateIsNotNull(b_.CreateBitCast(toCondition(mask), b_.getIntNTy(lanes)));
}

llvm::Value* Emitter::slice(llvm::Value* vector, uint32_t first, uint32_t count) {
  return b_.CreateShuffleVector(vector, llvm::createSequentialMask(first, count, 0));
}

llvm::Value* Emitter::join(llvm::ArrayRef<llvm::Value*> pieces) {
  return pieces.size() == 1 ? pieces[0] : llvm::concatenateVectors(b_, pieces);
}

Emitter::LlvmValues Emitter::transposeQuads(const LlvmValues& rows) {
  // In each quad, picks from those of `a` (0 to 3) and of `b` (4 to 7).
  const auto mix = [&](llvm::Value* a, llvm::Value* b, std::array<int, 4> picks) {
    std::array<int, kLanes> lanes{};
    for (uint32_t lane = 0; lane < kLanes; ++lane) {
      lanes[lane] = (lane & ~3u) + picks[lane & 3] % 4 + picks[lane & 3] / 4 * kLanes;
    }
    return b_.CreateShuffleVector(a, b, lanes);
  };
  llvm::Value* low01 = mix(rows[0], rows[1], {0, 4, 1, 5});
  llvm::Value* low23 = mix(rows[2], rows[3], {0, 4, 1, 5});
  llvm::Value* high01 = mix(rows[0], rows[1], {2, 6, 3, 7});
  llvm::Value* high23 = mix(rows[2], rows[3], {2, 6, 3, 7});
  return {mix(low01, low23, {0, 1, 4, 5}), mix(low01, low23, {2, 3, 6, 7}),
          mix(high01, high23, {0, 1, 4, 5}), mix(high01, high23, {2, 3, 6, 7})};
}

llvm::Value* Emitter::emitAcrossLanes(const Instruction& instruction) {
  const Instruction* operand = instruction.operands[0];
  switch (instruction.op) {
    case Op::Ballot: return maskBits(both(mask_, vectorOf(operand)));
    case Op::ReadFirst: return scalarOf(operand);
    case Op::LaneBit: {
      llvm::Value* bits = scalarOf(operand);
      if (isa_ == Isa::Avx512) {
        return b_.CreateBitCast(b_.CreateTrunc(bits, b_.getIntNTy(kLanes)), vectorType(Type::Bool));
      }
      llvm::Value* own = laneConstants([](uint32_t lane) { return 1 << lane; });
      return fromCondition(b_.CreateICmpEQ(b_.CreateAnd(splat(bits), own), own));
    }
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
  LlvmValues tables = {vectorOf(operand)};
  if (instruction.is(Op::Shuffle2)) tables.push_back(vectorOf(instruction.operands[1]));
  const Instruction* lane = instruction.operands.back();
  if (lane->variation.divergent) return permute(tables, vectorOf(lane));
  llvm::Value* element =
      b_.CreateExtractElement(join(tables), b_.CreateAnd(held(lane), tables.size() * kLanes - 1));
  return instruction.type == Type::Bool ? b_.CreateIsNotNull(element) : element;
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
  if (isa_ == Isa::Avx512 && tables.size() == 1) {
    return b_.CreateIntrinsic(Intrinsic::x86_avx512_permvar_si_512, {}, {tables[0], indices});
  }
  if (isa_ == Isa::Avx512) {
    return b_.CreateIntrinsic(Intrinsic::x86_avx512_vpermi2var_d_512, {},
                              {tables[0], indices, tables[1]});
  }
  if (isa_ == Isa::Avx2) {
    // Picks from each group of eight words, and then between the groups, by one index bit a step.
    LlvmValues picks;
    for (uint32_t first = 0; first < tables.size() * kLanes; first += 8) {
      llvm::Value* group = slice(tables[first / kLanes], first % kLanes, 8);
      const auto half = [&](uint32_t lane) {
        return b_.CreateIntrinsic(Intrinsic::x86_avx2_permd, {}, {group, slice(indices, lane, 8)});
      };
      picks.push_back(join({half(0), half(8)}));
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
