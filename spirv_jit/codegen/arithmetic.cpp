// Pure operations within a lane. The same code serves scalars and vectors.
#include <llvm/Analysis/VectorUtils.h>
#include <llvm/IR/IntrinsicsX86.h>

#include <algorithm>
#include <cmath>

#include "common/fma.h"
#include "spirv_jit/codegen/emitter.h"
#include "spirv_jit/ir/fold.h"
#include "spirv_jit/ir/value.h"

namespace scoria::jit::codegen {
namespace {

namespace Intrinsic = llvm::Intrinsic;

#ifdef __x86_64__
constexpr bool kBaselineHasFmaAndHalves = false;
#else
constexpr bool kBaselineHasFmaAndHalves = true;
#endif

llvm::Constant* like(llvm::Value* value, uint64_t bits) {
  return llvm::ConstantInt::get(value->getType(), bits);
}

uint32_t widthOf(llvm::Value* value) { return value->getType()->getScalarSizeInBits(); }

/// LLVM would drop an operation with such a constant. Halves are never flushed, so there it may.
bool isZeroOrUnit(const Instruction& value) {
  if (!value.isConstant() || value.type == Type::F16) return false;
  return ir::floatValue(value) == 0 || std::abs(ir::floatValue(value)) == 1;
}

/// Whether `condition` compares `value`, itself or within a few logical operations.
bool compares(const Instruction& condition, const Instruction* value, int depth = 3) {
  if (condition.type != Type::Bool || depth == 0) return false;
  return std::ranges::any_of(condition.operands, [&](const Instruction* operand) {
    return operand == value || compares(*operand, value, depth - 1);
  });
}

/// Whether each byte of a word is known to be below 128.
bool hasSmallBytes(const Instruction& word) {
  if (word.isConstant()) return (word.literal & 0x80808080) == 0;
  const auto isSmall = [](const Instruction* operand) {
    return operand->isConstant() && hasSmallBytes(*operand);
  };
  return word.is(Op::And) && std::ranges::any_of(word.operands, isSmall);
}

/// For 32-bit lanes. It multiplies by a reciprocal that is a little too large: by more than the
/// rounding of doubles, 2^-52, so that an exact quotient is reached, and by less than the 2^-32
/// that any other lacks of the next integer.
llvm::Value* divideByScalar(llvm::IRBuilder<>& b, bool isSigned, llvm::Value* lanes,
                            llvm::Value* divisor) {
  llvm::Value* magnitude =
      isSigned ? b.CreateBinaryIntrinsic(Intrinsic::abs, divisor, b.getFalse()) : divisor;
  magnitude = b.CreateBinaryIntrinsic(Intrinsic::umax, magnitude, b.getInt32(1));
  llvm::Value* reciprocal =
      b.CreateVectorSplat(kLanes, b.CreateFDiv(llvm::ConstantFP::get(b.getDoubleTy(), 1 + 0x1p-40),
                                               b.CreateUIToFP(magnitude, b.getDoubleTy())));
  if (!isSigned) {
    return b.CreateFPToUI(b.CreateFMul(b.CreateUIToFP(lanes, reciprocal->getType()), reciprocal),
                          lanes->getType());
  }
  llvm::Value* quotient = b.CreateFPToSI(
      b.CreateFMul(b.CreateSIToFP(lanes, reciprocal->getType()), reciprocal), lanes->getType());
  llvm::Value* sign = b.CreateVectorSplat(kLanes, b.CreateAShr(divisor, 31));
  return b.CreateSub(b.CreateXor(quotient, sign), sign);
}

}  // namespace

// Vulkan "Precision and Operation of SPIR-V Instructions": OpSelect and OpPhi never flush a
// denormal. LLVM would make a minimum of a choice between two floats that were compared, and that
// does flush, so such a choice is between their bits.
llvm::Value* Emitter::emitSelect(const Instruction& select, const LlvmValues& operands) {
  const Instruction& condition = *select.operands[0];
  if (isVector(&select) && select.operands[2]->isConstant(0))
    return zeroUnless(operands[0], operands[1]);
  llvm::Type* type = operands[1]->getType();
  const bool mayBecomeMinimum = isFloat(select.type) && compares(condition, select.operands[1]) &&
                                compares(condition, select.operands[2]);
  llvm::Type* chosen =
      mayBecomeMinimum ? withLanesOf(operands[1], b_.getIntNTy(widthOf(operands[1]))) : type;
  return b_.CreateBitCast(
      b_.CreateSelect(toCondition(operands[0]), b_.CreateBitCast(operands[1], chosen),
                      b_.CreateBitCast(operands[2], chosen)),
      type);
}

llvm::Value* Emitter::emitPure(const Instruction& instruction) {
  const Op op = instruction.op;
  const bool asVectors = isVector(&instruction);
  LlvmValues operands;
  for (const Instruction* operand : instruction.operands) {
    operands.push_back(asVectors ? vectorOf(operand) : held(operand));
    if (instruction.has(ir::kSealed) && isZeroOrUnit(*operand)) {
      operands.back() = b_.CreateArithmeticFence(operands.back(), operands.back()->getType());
    }
  }
  if (op == Op::Select) return emitSelect(instruction, operands);
  if (op >= Op::Bitcast) return emitConversion(instruction, operands[0]);
  if (op <= Op::LessU) return emitInteger(instruction, operands[0], operands.back());
  if (op < Op::FAdd) return emitPairs(instruction, operands[0], operands.back());
  if (instruction.operands[0]->type != Type::F16) return emitFloat(op, operands);

  if (op == Op::FNeg) return b_.CreateXor(operands[0], 0x8000);
  if (op == Op::FAbs) return b_.CreateAnd(operands[0], 0x7fff);
  for (llvm::Value*& operand : operands) operand = halfToFloat(operand);
  llvm::Value* result = emitFloat(op, operands);
  return instruction.type == Type::Bool ? result : floatToHalf(result);
}

llvm::Value* Emitter::emitInteger(const Instruction& instruction, llvm::Value* a, llvm::Value* b) {
  const auto shiftCount = [&] { return b_.CreateAnd(b, widthOf(a) - 1); };
  const auto highProduct = [&](bool isSigned) {
    llvm::Type* wide = withLanesOf(a, b_.getIntNTy(2 * widthOf(a)));
    llvm::Value* product =
        b_.CreateMul(b_.CreateIntCast(a, wide, isSigned), b_.CreateIntCast(b, wide, isSigned));
    return b_.CreateTrunc(b_.CreateLShr(product, widthOf(a)), a->getType());
  };
  switch (instruction.op) {
    case Op::Add: return b_.CreateAdd(a, b);
    case Op::Sub: return b_.CreateSub(a, b);
    case Op::Mul: return b_.CreateMul(a, b);
    case Op::MulHighS: return highProduct(true);
    case Op::MulHighU: return highProduct(false);
    case Op::DivS:
    case Op::DivU: {
      const Instruction* divisor = instruction.operands[1];
      if (isVector(&instruction) && widthOf(a) == 32 && isUniform(divisor) &&
          !divisor->isConstant()) {
        return divideByScalar(b_, instruction.is(Op::DivS), a, held(divisor));
      }
      return emitDivision(instruction.is(Op::DivS), a, b);
    }
    case Op::And: return b_.CreateAnd(a, b);
    case Op::Or: return b_.CreateOr(a, b);
    case Op::Xor: return b_.CreateXor(a, b);
    case Op::Shl: return b_.CreateShl(a, shiftCount());
    case Op::ShrS: return b_.CreateAShr(a, shiftCount());
    case Op::ShrU: return b_.CreateLShr(a, shiftCount());
    case Op::MinS: return b_.CreateBinaryIntrinsic(Intrinsic::smin, a, b);
    case Op::MinU: return b_.CreateBinaryIntrinsic(Intrinsic::umin, a, b);
    case Op::MaxS: return b_.CreateBinaryIntrinsic(Intrinsic::smax, a, b);
    case Op::MaxU: return b_.CreateBinaryIntrinsic(Intrinsic::umax, a, b);
    case Op::PopCount: return b_.CreateUnaryIntrinsic(Intrinsic::ctpop, a);
    case Op::LeadingZeros: return b_.CreateBinaryIntrinsic(Intrinsic::ctlz, a, b_.getFalse());
    case Op::TrailingZeros: return b_.CreateBinaryIntrinsic(Intrinsic::cttz, a, b_.getFalse());
    case Op::BitReverse: return b_.CreateUnaryIntrinsic(Intrinsic::bitreverse, a);
    case Op::Equal: return fromCondition(b_.CreateICmpEQ(a, b));
    case Op::LessS: return fromCondition(b_.CreateICmpSLT(a, b));
    default: return fromCondition(b_.CreateICmpULT(a, b));
  }
}

llvm::Value* Emitter::emitDivision(bool isSigned, llvm::Value* a, llvm::Value* b) {
  // Zero traps, and so does the lowest integer over -1, for which 1 gives the wrapped quotient.
  llvm::Value* traps = b_.CreateICmpEQ(b, like(b, 0));
  if (isSigned &&
      (!llvm::isa<llvm::Constant>(b) || llvm::cast<llvm::Constant>(b)->isAllOnesValue())) {
    llvm::Value* isLowest = b_.CreateICmpEQ(a, like(a, uint64_t{1} << (widthOf(a) - 1)));
    traps = b_.CreateOr(traps, b_.CreateAnd(isLowest, b_.CreateIsNull(b_.CreateNot(b))));
  }
  b = b_.CreateSelect(traps, like(b, 1), b);
  if (!a->getType()->isVectorTy() || llvm::isa<llvm::Constant>(b) || widthOf(a) == 64) {
    return isSigned ? b_.CreateSDiv(a, b) : b_.CreateUDiv(a, b);
  }
  // No CPU divides integer vectors, but a quotient of floats with bits to spare truncates exactly.
  llvm::Type* real = lanesOf(widthOf(a) == 32 ? b_.getDoubleTy() : b_.getFloatTy());
  const auto toReal = isSigned ? llvm::Instruction::SIToFP : llvm::Instruction::UIToFP;
  llvm::Value* quotient =
      b_.CreateFDiv(b_.CreateCast(toReal, a, real), b_.CreateCast(toReal, b, real));
  return isSigned ? b_.CreateFPToSI(quotient, a->getType())
                  : b_.CreateFPToUI(quotient, a->getType());
}

llvm::Value* Emitter::emitPairs(const Instruction& instruction, llvm::Value* a, llvm::Value* b) {
  llvm::Type* wordType = a->getType();
  const uint32_t words = wordType->isVectorTy() ? kLanes : 1;
  if (instruction.is(Op::PickBytes)) {
    llvm::SmallVector<int, 4 * kLanes> picks;
    for (uint32_t byte = 0; byte < 4 * words; ++byte) {
      const uint32_t source = instruction.literal >> (byte % 4 * 8) & 0xff;
      picks.push_back(source == ir::kZeroByte ? 4 * words + byte : (byte & ~3u) + source);
    }
    llvm::Value* bytes = b_.CreateBitCast(a, lanesOf(b_.getInt8Ty(), 4 * words));
    return b_.CreateBitCast(b_.CreateShuffleVector(bytes, like(bytes, 0), picks), wordType);
  }

  a = b_.CreateBitCast(a, lanesOf(b_.getInt16Ty(), 2 * words));
  b = b_.CreateBitCast(b, a->getType());
  if (instruction.is(Op::PairDot)) return b_.CreateBitCast(pairDot(a, b), wordType);
  if (instruction.is(Op::ByteDot)) return b_.CreateBitCast(byteDot(instruction, a, b), wordType);
  const Op op = instruction.is(Op::PairMinU)  ? Op::MinU
                : instruction.is(Op::PairMul) ? Op::Mul
                                              : Op::MulHighU;
  return b_.CreateBitCast(emitInteger({.op = op}, a, b), wordType);
}

llvm::Value* Emitter::pairDot(llvm::Value* a, llvm::Value* b) {
  const uint32_t words = a->getType()->getPrimitiveSizeInBits() / 32;
  if (words == kLanes && isa_ == Isa::Avx512) {
    return b_.CreateIntrinsic(Intrinsic::x86_avx512_pmaddw_d_512, {}, {a, b});
  }
  if (words == kLanes && isa_ == Isa::Avx2) return inHalves(Intrinsic::x86_avx2_pmadd_wd, a, b);
  if (words == kLanes && kHasNeon) return neonPairDot(a, b);
  llvm::Type* wide = withLanesOf(a, b_.getInt32Ty());
  llvm::Value* products = b_.CreateMul(b_.CreateSExt(a, wide), b_.CreateSExt(b, wide));
  return b_.CreateAdd(b_.CreateShuffleVector(products, llvm::createStrideMask(0, 2, words)),
                      b_.CreateShuffleVector(products, llvm::createStrideMask(1, 2, words)));
}

llvm::Value* Emitter::inHalves(llvm::Intrinsic::ID intrinsic, llvm::Value* a, llvm::Value* b) {
  const uint32_t count = llvm::cast<llvm::FixedVectorType>(a->getType())->getNumElements() / 2;
  return inRegisters(2 * count, count, [&](uint32_t first) {
    return b_.CreateIntrinsic(intrinsic, {}, {slice(a, first, count), slice(b, first, count)});
  });
}

llvm::Value* Emitter::byteDot(const Instruction& dot, llvm::Value* a, llvm::Value* b) {
  const std::array isSigned = {(dot.literal & 1) != 0, (dot.literal & 2) != 0};
  // x86 multiplies unsigned by signed bytes, and adds pairs with saturation. Bytes below 128, such
  // as the nibbles of quantised weights, are of either kind and never saturate.
  for (const size_t i : {0, 1}) {
    if (isa_ == Isa::Baseline || !isVector(&dot) || !isSigned[1 - i] ||
        !hasSmallBytes(*dot.operands[i])) {
      continue;
    }
    llvm::Type* bytes = lanesOf(b_.getInt8Ty(), 4 * kLanes);
    llvm::Value* small = b_.CreateBitCast(i == 0 ? a : b, bytes);
    llvm::Value* other = b_.CreateBitCast(i == 0 ? b : a, bytes);
    llvm::Value* pairs =
        isa_ == Isa::Avx512
            ? b_.CreateIntrinsic(Intrinsic::x86_avx512_pmaddubs_w_512, {}, {small, other})
            : inHalves(Intrinsic::x86_avx2_pmadd_ub_sw, small, other);
    return pairDot(pairs, like(pairs, 1));
  }
  const auto highBytes = [&](llvm::Value* pairs, bool extendsSign) {
    return extendsSign ? b_.CreateAShr(pairs, 8) : b_.CreateLShr(pairs, 8);
  };
  const auto dotOfHighBytes = [&](llvm::Value* left, llvm::Value* right) {
    llvm::Value* extended = highBytes(left, isSigned[0]);
    return pairDot(extended, highBytes(right, isSigned[1]));
  };
  llvm::Value* odd = dotOfHighBytes(a, b);
  a = b_.CreateShl(a, 8);
  return b_.CreateAdd(odd, dotOfHighBytes(a, b_.CreateShl(b, 8)));
}

llvm::Value* Emitter::emitFloat(Op op, const LlvmValues& operands) {
  llvm::Value* a = operands[0];
  llvm::Value* b = operands[operands.size() > 1 ? 1 : 0];
  if (op == Op::Fma && !hasFmaInstruction()) {
    return b_.CreateFAdd(b_.CreateFMul(a, b), operands[2]);
  }
  switch (op) {
    case Op::FAdd: return b_.CreateFAdd(a, b);
    case Op::FSub: return b_.CreateFSub(a, b);
    case Op::FMul: return b_.CreateFMul(a, b);
    case Op::FDiv: return b_.CreateFDiv(a, b);
    case Op::Fma: return b_.CreateIntrinsic(Intrinsic::fma, {a->getType()}, operands);
    case Op::FNeg: return b_.CreateFNeg(a);
    case Op::FAbs: return b_.CreateUnaryIntrinsic(Intrinsic::fabs, a);
    case Op::FMin: return b_.CreateSelect(b_.CreateFCmpOLT(a, b), a, b);
    case Op::FMax: return b_.CreateSelect(b_.CreateFCmpOGT(a, b), a, b);
    case Op::Sqrt: return b_.CreateUnaryIntrinsic(Intrinsic::sqrt, a);
    case Op::Floor: return b_.CreateUnaryIntrinsic(Intrinsic::floor, a);
    case Op::Ceil: return b_.CreateUnaryIntrinsic(Intrinsic::ceil, a);
    case Op::Trunc: return b_.CreateUnaryIntrinsic(Intrinsic::trunc, a);
    case Op::RoundEven: return b_.CreateUnaryIntrinsic(Intrinsic::rint, a);
    case Op::FEqual: return fromCondition(b_.CreateFCmpOEQ(a, b));
    case Op::FLess: return fromCondition(b_.CreateFCmpOLT(a, b));
    default: return fromCondition(b_.CreateFCmpOLE(a, b));
  }
}

llvm::Value* Emitter::emitConversion(const Instruction& instruction, llvm::Value* value) {
  const Op op = instruction.op;
  if (instruction.operands[0]->type == Type::Bool) value = toCondition(value);
  if (op == Op::Bitcast)
    return b_.CreateBitCast(value, withLanesOf(value, scalarType(instruction.type)));
  if (op == Op::RoundToS) return roundToInteger(value);
  if (op == Op::UnpackHalf) return unpackHalf(value, instruction.literal);
  if (instruction.operands[0]->type == Type::F16) value = halfToFloat(value);

  const bool givesHalf = instruction.type == Type::F16;
  llvm::Type* type = withLanesOf(value, scalarType(givesHalf ? Type::F32 : instruction.type));
  // LLVM makes poison of a float that does not fit, and freezing makes that some number again.
  if (op == Op::FloatToS) return b_.CreateFreeze(b_.CreateFPToSI(value, type));
  if (op == Op::FloatToU) return b_.CreateFreeze(b_.CreateFPToUI(value, type));
  if (op == Op::SToFloat) {
    value = b_.CreateSIToFP(value, type);
  } else if (op == Op::UToFloat) {
    value = b_.CreateUIToFP(value, type);
  } else if (op == Op::ResizeFloat) {
    value = givesHalf && widthOf(value) == 64 ? narrowToOdd(value) : b_.CreateFPCast(value, type);
  } else {
    value = b_.CreateIntCast(value, type, op == Op::ResizeS);
  }
  return givesHalf ? floatToHalf(value) : value;
}

llvm::Value* Emitter::roundToInteger(llvm::Value* value) {
  llvm::Type* type = withLanesOf(value, b_.getInt32Ty());
  if (type->isVectorTy() && kHasNeon) return neonRoundToInteger(value);
  if (!type->isVectorTy() || (isa_ == Isa::Baseline && kBaselineHasFmaAndHalves)) {
    return b_.CreateFreeze(b_.CreateFPToSI(b_.CreateUnaryIntrinsic(Intrinsic::rint, value), type));
  }
  if (isa_ == Isa::Avx512) {
    constexpr uint32_t kCurrentRounding = 4;
    return b_.CreateIntrinsic(Intrinsic::x86_avx512_mask_cvtps2dq_512, {},
                              {value, llvm::Constant::getNullValue(type), b_.getInt16(0xffff),
                               b_.getInt32(kCurrentRounding)});
  }
  const bool isAvx = isa_ == Isa::Avx2;
  const uint32_t width = isAvx ? 8 : 4;
  return inRegisters(kLanes, width, [&](uint32_t first) {
    return b_.CreateIntrinsic(
        isAvx ? Intrinsic::x86_avx_cvt_ps2dq_256 : Intrinsic::x86_sse2_cvtps2dq, {},
        {slice(value, first, width)});
  });
}

llvm::Value* Emitter::unpackHalf(llvm::Value* words, uint32_t which) {
  if (isa_ != Isa::Avx2 || !words->getType()->isVectorTy()) {
    llvm::Value* shifted = which != 0 ? b_.CreateLShr(words, 16) : words;
    return halfToFloat(b_.CreateTrunc(shifted, withLanesOf(words, b_.getInt16Ty())));
  }
  // Sorting a register's low halves before its high ones serves both values of `which`.
  LlvmValues floats;
  for (const uint32_t first : {0, 8}) {
    llvm::Value* halves = b_.CreateBitCast(slice(words, first, 8), lanesOf(b_.getInt16Ty()));
    llvm::Value* sorted = keepApart(
        b_.CreateShuffleVector(halves, {0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15}));
    floats.push_back(halfToFloat(slice(sorted, 8 * which, 8)));
  }
  return join(floats);
}

llvm::Value* Emitter::halfToFloat(llvm::Value* bits) {
  llvm::Type* real = withLanesOf(bits, b_.getFloatTy());
  if (isa_ != Isa::Baseline || kBaselineHasFmaAndHalves) {
    return b_.CreateFPExt(b_.CreateBitCast(bits, withLanesOf(bits, b_.getHalfTy())), real);
  }
  // No float here is subnormal, since those may be flushed.
  bits = b_.CreateZExt(bits, withLanesOf(bits, b_.getInt32Ty()));
  llvm::Value* magnitude = b_.CreateShl(b_.CreateAnd(bits, 0x7fff), 13);
  llvm::Value* finite = b_.CreateSelect(
      b_.CreateICmpULT(magnitude, like(bits, 0x400 << 13)),
      b_.CreateFMul(b_.CreateSIToFP(magnitude, real), llvm::ConstantFP::get(real, 0x1p-37)),
      b_.CreateBitCast(b_.CreateAdd(magnitude, like(bits, 112 << 23)), real));
  magnitude = b_.CreateSelect(b_.CreateICmpULT(magnitude, like(bits, 0x7c00 << 13)),
                              b_.CreateBitCast(finite, bits->getType()),
                              b_.CreateOr(magnitude, 0x7f800000));
  return b_.CreateBitCast(b_.CreateOr(magnitude, b_.CreateShl(b_.CreateAnd(bits, 0x8000), 16)),
                          real);
}

llvm::Value* Emitter::floatToHalf(llvm::Value* value) {
  llvm::Type* half = withLanesOf(value, b_.getInt16Ty());
  if (isa_ != Isa::Baseline || kBaselineHasFmaAndHalves) {
    return b_.CreateBitCast(b_.CreateFPTrunc(value, withLanesOf(value, b_.getHalfTy())), half);
  }
  llvm::Value* bits = b_.CreateBitCast(value, withLanesOf(value, b_.getInt32Ty()));
  llvm::Value* magnitude = b_.CreateAnd(bits, 0x7fffffff);
  // Adding 0.5 leaves a subnormal half, rounded, in the low bits.
  llvm::Value* aligned = b_.CreateFAdd(b_.CreateBitCast(magnitude, value->getType()),
                                       llvm::ConstantFP::get(value->getType(), 0.5));
  llvm::Value* subnormal = b_.CreateBitCast(aligned, bits->getType());
  llvm::Value* isOdd = b_.CreateAnd(b_.CreateLShr(magnitude, 13), 1);
  llvm::Value* rebiased = b_.CreateSub(magnitude, like(bits, (112 << 23) - 0xfff));
  llvm::Value* normal = b_.CreateBinaryIntrinsic(
      Intrinsic::umin, b_.CreateLShr(b_.CreateAdd(rebiased, isOdd), 13), like(bits, 0x7c00));
  llvm::Value* result =
      b_.CreateSelect(b_.CreateICmpULT(magnitude, like(bits, 113 << 23)), subnormal, normal);
  result = b_.CreateSelect(b_.CreateFCmpUNO(value, value), like(bits, 0x7e00), result);
  return b_.CreateTrunc(b_.CreateOr(result, b_.CreateAnd(b_.CreateLShr(bits, 16), 0x8000)), half);
}

/// A double as a float with its last bit set where bits were lost. Rounding that to a half gives
/// what rounding the double would.
llvm::Value* Emitter::narrowToOdd(llvm::Value* value) {
  constexpr uint64_t kLostBits = (uint64_t{1} << 29) - 1;
  llvm::Value* bits = b_.CreateBitCast(value, withLanesOf(value, b_.getInt64Ty()));
  llvm::Value* sticky = b_.CreateAdd(b_.CreateAnd(bits, kLostBits), like(bits, kLostBits));
  bits = b_.CreateAnd(b_.CreateOr(bits, sticky), ~kLostBits);
  return b_.CreateFPTrunc(b_.CreateBitCast(bits, value->getType()),
                          withLanesOf(value, b_.getFloatTy()));
}

}  // namespace scoria::jit::codegen
