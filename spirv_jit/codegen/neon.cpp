// What LLVM would do a lane at a time on aarch64, or by a long way round. A vector of kLanes words
// is four of NEON's registers.
#include <llvm/Analysis/VectorUtils.h>
#include <llvm/IR/IntrinsicsAArch64.h>

#include "spirv_jit/codegen/emitter.h"

namespace scoria::jit::codegen {
namespace {

namespace Intrinsic = llvm::Intrinsic;

constexpr uint32_t kRegisterWords = 4;

uint32_t elementsIn(llvm::Value* vector) {
  return llvm::cast<llvm::FixedVectorType>(vector->getType())->getNumElements();
}

}  // namespace

/// NEON has no instruction that gathers sign bits. Each lane keeps its own bit, and they add up.
llvm::Value* Emitter::neonMaskBits(llvm::Value* mask) {
  return b_.CreateAddReduce(
      b_.CreateAnd(mask, laneConstants([](uint32_t lane) { return 1 << lane; })));
}

llvm::Value* Emitter::neonAnyOf(llvm::Value* mask) {
  for (uint32_t half = kLanes / 2; half >= kRegisterWords; half /= 2) {
    mask = b_.CreateOr(slice(mask, 0, half), slice(mask, half, half));
  }
  return b_.CreateIsNotNull(b_.CreateIntMaxReduce(mask));
}

/// TBL picks bytes from up to four registers, and gives zero for an index past them. Word w is the
/// bytes 4w to 4w + 3, so index 2 becomes the word 0x0b0a0908.
llvm::Value* Emitter::neonLookUp(llvm::Value* words, llvm::Value* indices) {
  const auto constant = [&](uint32_t word) {
    return llvm::ConstantInt::get(indices->getType(), word);
  };
  const uint32_t tableWords = elementsIn(words);
  if (tableWords > kLanes) {
    llvm::Value* isHigh = b_.CreateIsNotNull(b_.CreateAnd(indices, kLanes));
    llvm::Value* high = neonLookUp(slice(words, kLanes, kLanes), indices);
    return b_.CreateSelect(isHigh, high, neonLookUp(slice(words, 0, kLanes), indices));
  }
  llvm::Type* bytes = lanesOf(b_.getInt8Ty(), 4 * kRegisterWords);
  const auto registerOf = [&](llvm::Value* vector, uint32_t first) {
    return b_.CreateBitCast(slice(vector, first, kRegisterWords), bytes);
  };
  llvm::SmallVector<llvm::Value*, 5> operands;
  for (uint32_t first = 0; first < tableWords; first += kRegisterWords) {
    operands.push_back(registerOf(words, first));
  }
  operands.emplace_back();
  llvm::Value* picks =
      b_.CreateAdd(b_.CreateMul(b_.CreateAnd(indices, tableWords - 1), constant(0x04040404)),
                   constant(0x03020100));
  const Intrinsic::ID lookUp =
      tableWords == kLanes ? Intrinsic::aarch64_neon_tbl4 : Intrinsic::aarch64_neon_tbl2;
  return inRegisters(elementsIn(indices), kRegisterWords, [&](uint32_t first) {
    operands.back() = registerOf(picks, first);
    return b_.CreateBitCast(b_.CreateIntrinsic(lookUp, {bytes}, operands),
                            lanesOf(b_.getInt32Ty(), kRegisterWords));
  });
}

/// SMULL widens four products, and ADDP adds neighbours.
llvm::Value* Emitter::neonPairDot(llvm::Value* a, llvm::Value* b) {
  llvm::Type* words = lanesOf(b_.getInt32Ty(), kRegisterWords);
  const auto products = [&](uint32_t first) {
    llvm::Value* ofA = slice(a, first, kRegisterWords);
    return b_.CreateIntrinsic(Intrinsic::aarch64_neon_smull, {words},
                              {ofA, slice(b, first, kRegisterWords)});
  };
  return inRegisters(2 * kLanes, 2 * kRegisterWords, [&](uint32_t first) {
    llvm::Value* low = products(first);
    return b_.CreateIntrinsic(Intrinsic::aarch64_neon_addp, {words},
                              {low, products(first + kRegisterWords)});
  });
}

llvm::Value* Emitter::neonRoundToInteger(llvm::Value* value) {
  return inRegisters(kLanes, kRegisterWords, [&](uint32_t first) {
    llvm::Value* floats = slice(value, first, kRegisterWords);
    return b_.CreateIntrinsic(Intrinsic::aarch64_neon_fcvtns,
                              {withLanesOf(floats, b_.getInt32Ty()), floats->getType()}, {floats});
  });
}

}  // namespace scoria::jit::codegen
