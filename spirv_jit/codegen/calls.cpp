// How functions take arguments and give results, and the calls between those of one shader.
#include <llvm/IR/Module.h>

#include "spirv_jit/codegen/emitter.h"

namespace scoria::jit::codegen {
namespace {

ir::Argument resultAt(const ir::Function& function, size_t index) {
  if (!function.results.empty()) return function.results[index];
  return {function.body.back()->operands[index]->type, true};
}

/// A mask crosses a call as a vector of words, even on AVX-512: LLVM's quickest back end fails on
/// vectors of i1 there.
Type typeInTransit(const ir::Argument& passing) {
  return passing.varying && passing.type == Type::Bool ? Type::I32 : passing.type;
}

constexpr ir::Argument kMask = {Type::Bool, true};

/// `value` as `type`, which differs from its own only for a mask on AVX-512.
llvm::Value* convert(llvm::IRBuilder<>& b, llvm::Value* value, llvm::Type* type) {
  if (value->getType() == type) return value;
  return type->getScalarSizeInBits() == 1 ? b.CreateIsNeg(value) : b.CreateSExt(value, type);
}

}  // namespace

/// The mask, if any, comes last.
llvm::FunctionType* Emitter::typeOf(const ir::Function& function) {
  std::vector<llvm::Type*> arguments;
  for (const ir::Argument& argument : function.arguments) {
    if (argument.type == Type::Void) continue;
    arguments.push_back(typeFor(typeInTransit(argument), argument.varying));
  }
  if (function.takesMask) arguments.push_back(vectorType(typeInTransit(kMask)));
  std::vector<llvm::Type*> results;
  while (results.size() < function.body.back()->operands.size()) {
    const ir::Argument result = resultAt(function, results.size());
    results.push_back(typeFor(typeInTransit(result), result.varying));
  }
  return llvm::FunctionType::get(
      results.empty() ? b_.getVoidTy() : llvm::StructType::get(b_.getContext(), results), arguments,
      false);
}

llvm::Function* Emitter::declare(const ir::Function& function, const std::string& symbol) {
  return llvm::cast<llvm::Function>(
      module_.getOrInsertFunction(symbol, typeOf(function)).getCallee());
}

llvm::Value* Emitter::passed(const Instruction* value, const ir::Argument& passing) {
  if (!passing.varying) return held(value);
  return convert(b_, vectorOf(value), vectorType(typeInTransit(passing)));
}

void Emitter::receiveArguments() {
  llvm::Argument* next = function_->arg_begin();
  for (const ir::Argument& argument : source_.arguments) {
    arguments_.push_back(argument.type != Type::Void
                             ? convert(b_, next++, typeFor(argument.type, argument.varying))
                             : nullptr);
  }
  mask_ = llvm::Constant::getAllOnesValue(vectorType(Type::Bool));
  if (source_.takesMask) mask_ = convert(b_, next, mask_->getType());
}

/// Null if there are none.
llvm::Value* Emitter::emitResults() {
  llvm::Value* results = nullptr;
  for (uint32_t i = 0; const Instruction* result : source_.body.back()->operands) {
    if (i == 0) results = llvm::PoisonValue::get(function_->getReturnType());
    results = b_.CreateInsertValue(results, passed(result, resultAt(source_, i)), i);
    ++i;
  }
  return results;
}

void Emitter::emitCallFunction(const Instruction& call) {
  const ir::Function& callee = source_.calleeOf(call);
  llvm::Value* code = nullptr;
  if (source_.bindsLazily) {
    // See `CalleeStub`.
    llvm::PointerType* pointer = b_.getPtrTy();
    llvm::Value* stub = module_.getOrInsertGlobal(callee.name, pointer);
    code = b_.CreateCall(llvm::FunctionType::get(pointer, {pointer}, false),
                         b_.CreateLoad(pointer, stub), {stub});
  } else {
    code = declare(callee, callee.name);
  }

  std::vector<llvm::Value*> arguments;
  for (size_t i = 0; i < callee.arguments.size(); ++i) {
    if (callee.arguments[i].type == Type::Void) continue;
    arguments.push_back(passed(call.operands[i], callee.arguments[i]));
  }
  if (callee.takesMask) arguments.push_back(convert(b_, mask_, vectorType(typeInTransit(kMask))));
  llvm::Value* returned = b_.CreateCall(typeOf(callee), code, arguments);
  LlvmValues& results = multipleResults_[&call];
  for (const ir::Argument& result : callee.results) {
    llvm::Value* value = b_.CreateExtractValue(returned, results.size());
    results.push_back(convert(b_, value, typeFor(result.type, result.varying)));
  }
}

}  // namespace scoria::jit::codegen
