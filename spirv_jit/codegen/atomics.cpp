// Atomics. The lanes go one after the other, lowest first. A locked instruction is slow, and slower
// when threads contend, so there is none for a workgroup's own memory and just one for lanes that
// share a place.
#include <llvm/Transforms/Utils/LowerAtomic.h>

#include "spirv_jit/codegen/emitter.h"

namespace scoria::jit::codegen {
namespace {

using ir::AtomicOp;
using Rmw = llvm::AtomicRMWInst;

constexpr auto kOrder = llvm::AtomicOrdering::SequentiallyConsistent;

AtomicOp opOf(const Instruction& atomic) { return static_cast<AtomicOp>(atomic.count); }

/// The integer operations, whose operands can be combined first.
bool isAssociative(AtomicOp op) { return op < AtomicOp::FAdd; }

Rmw::BinOp llvmOpOf(AtomicOp op) {
  constexpr std::array kAssociative = {Rmw::Add, Rmw::And,  Rmw::Or,  Rmw::Xor,
                                       Rmw::Min, Rmw::UMin, Rmw::Max, Rmw::UMax};
  return isAssociative(op) ? kAssociative[static_cast<size_t>(op)] : Rmw::Xchg;
}

/// The operand that changes nothing.
llvm::APInt identityOf(AtomicOp op, uint32_t bits) {
  switch (op) {
    case AtomicOp::And:
    case AtomicOp::MinU: return llvm::APInt::getAllOnes(bits);
    case AtomicOp::MinS: return llvm::APInt::getSignedMaxValue(bits);
    case AtomicOp::MaxS: return llvm::APInt::getSignedMinValue(bits);
    default: return llvm::APInt::getZero(bits);
  }
}

}  // namespace

llvm::Value* Emitter::emitAtomic(const Instruction& atomic) {
  const Access access = accessOf(atomic, atomic.type, 1);
  const bool isOnePlace = isUniform(access.base) && isUniform(access.offset);
  if (isOnePlace && isAssociative(opOf(atomic))) return emitCombinedAtomic(atomic, access);
  llvm::AllocaInst* pointers = spill(lanePointers(access));
  return emitLaneByLane(atomic, access, !atomic.has(ir::kUnshared), [&](llvm::Value* lane) {
    return alignedForAtomic(access, elementAt(pointers, lane));
  });
}

/// The lanes work on a total of their own, which then goes to memory at once.
llvm::Value* Emitter::emitCombinedAtomic(const Instruction& atomic, const Access& access) {
  llvm::AllocaInst* total = variables_.emplace_back(allocate(access.element));
  b_.CreateStore(b_.getInt(identityOf(opOf(atomic), 8 * access.elementBytes)), total);
  llvm::Value* ofEarlierLanes =
      emitLaneByLane(atomic, access, false, [&](llvm::Value*) { return total; });

  llvm::Value* place = alignedForAtomic(access, firstLanePointer(access, access.displacement));
  llvm::Value* old = emitScalarAtomic(atomic, !atomic.has(ir::kUnshared),
                                      b_.CreateSelect(anyOf(access.lanes), place, discarded()),
                                      b_.CreateLoad(access.element, total), nullptr);
  return b_.CreateSelect(
      toCondition(access.lanes),
      llvm::buildAtomicRMWValue(llvmOpOf(opOf(atomic)), b_, splat(old), ofEarlierLanes),
      llvm::Constant::getNullValue(ofEarlierLanes->getType()));
}

/// A misaligned atomic faults on some CPUs.
llvm::Value* Emitter::alignedForAtomic(const Access& access, llvm::Value* pointer) {
  llvm::Value* address = b_.CreatePtrToInt(pointer, b_.getInt64Ty());
  return pointerAt(b_.CreateAnd(address, 0 - uint64_t{access.elementBytes}), 0);
}

llvm::Value* Emitter::emitLaneByLane(const Instruction& atomic, const Access& access, bool locks,
                                     const std::function<llvm::Value*(llvm::Value*)>& pointerOf) {
  llvm::AllocaInst* values = spill(vectorOf(atomic.operands[3]));
  llvm::AllocaInst* comparands = spill(vectorOf(atomic.operands[4]));
  llvm::AllocaInst* results = spill(llvm::Constant::getNullValue(lanesOf(access.element)));
  forEachLane(access.lanes, [&](llvm::Value* lane) {
    llvm::Value* pointer = pointerOf(lane);
    llvm::Value* value = elementAt(values, lane);
    llvm::Value* old = emitScalarAtomic(atomic, locks, pointer, value, elementAt(comparands, lane));
    b_.CreateStore(old, b_.CreateGEP(access.element, results, lane));
  });
  return b_.CreateLoad(results->getAllocatedType(), results);
}

/// What an atomic leaves in memory.
llvm::Value* Emitter::atomicResult(const Instruction& atomic, llvm::Value* old, llvm::Value* value,
                                   llvm::Value* comparand) {
  const AtomicOp op = opOf(atomic);
  if (op == AtomicOp::CompareExchange) {
    return b_.CreateSelect(b_.CreateICmpEQ(old, comparand), value, old);
  }
  if (op == AtomicOp::Exchange || isAssociative(op)) {
    return llvm::buildAtomicRMWValue(llvmOpOf(op), b_, old, value);
  }
  const bool isHalf = atomic.type == Type::F16;
  llvm::Value* a = isHalf ? halfToFloat(old) : old;
  llvm::Value* b = isHalf ? halfToFloat(value) : value;
  llvm::Value* result = nullptr;
  if (op == AtomicOp::FAdd) {
    result = b_.CreateFAdd(a, b);
  } else {
    // A number wins over NaN.
    result = emitFloat(op == AtomicOp::FMin ? Op::FMin : Op::FMax, {b, a});
    result = b_.CreateSelect(b_.CreateFCmpUNO(a, a), b, result);
  }
  return isHalf ? floatToHalf(result) : result;
}

llvm::Value* Emitter::emitScalarAtomic(const Instruction& atomic, bool locks, llvm::Value* pointer,
                                       llvm::Value* value, llvm::Value* comparand) {
  if (!locks) {
    llvm::Value* old = b_.CreateLoad(value->getType(), pointer);
    b_.CreateStore(atomicResult(atomic, old, value, comparand), pointer);
    return old;
  }
  const auto exchangeIf = [&](llvm::Value* expected, llvm::Value* desired) {
    return b_.CreateAtomicCmpXchg(pointer, expected, desired, {}, kOrder, kOrder);
  };
  const AtomicOp op = opOf(atomic);
  if (op == AtomicOp::CompareExchange)
    return b_.CreateExtractValue(exchangeIf(comparand, value), 0);
  if (op == AtomicOp::Exchange || isAssociative(op)) {
    return b_.CreateAtomicRMW(llvmOpOf(op), pointer, value, {}, kOrder);
  }

  llvm::BasicBlock* attempt = newBlock();
  llvm::BasicBlock* done = newBlock();
  b_.CreateBr(attempt);
  b_.SetInsertPoint(attempt);
  llvm::Type* bitsType = b_.getIntNTy(ir::bitWidth(atomic.type));
  llvm::Value* oldBits = b_.CreateLoad(bitsType, pointer, true);
  llvm::Value* old = b_.CreateBitCast(oldBits, value->getType());
  llvm::Value* bits = b_.CreateBitCast(atomicResult(atomic, old, value, comparand), bitsType);
  branch(b_.CreateExtractValue(exchangeIf(oldBits, bits), 1), done, attempt);
  b_.SetInsertPoint(done);
  return old;
}

}  // namespace scoria::jit::codegen
