// How functions take arguments and give results, and the calls between those of one shader.
#include <llvm/IR/Module.h>

#include "spirv_jit/codegen/emitter.h"

namespace scoria::jit::codegen {
namespace {

ir::Argument resultAt(const ir::Function& function, size_t index) {
  if (!function.results.empty()) return function.results[index];
  return {function.body.back()->operands[index]->type, true};
}

}  // namespace

/// The mask, if any, comes last.
llvm::FunctionType* Emitter::typeOf(const ir::Function& function) {
  std::vector<llvm::Type*> arguments;
  for (const ir::Argument& argument : function.arguments) {
    if (argument.type != Type::Void) arguments.push_back(typeFor(argument.type, argument.varying));
  }
  if (function.takesMask) arguments.push_back(vectorType(Type::Bool));
  std::vector<llvm::Type*> results;
  while (results.size() < function.body.back()->operands.size()) {
    const ir::Argument result = resultAt(function, results.size());
    results.push_back(typeFor(result.type, result.varying));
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
  return passing.varying ? vectorOf(value) : held(value);
}

void Emitter::receiveArguments() {
  llvm::Argument* next = function_->arg_begin();
  for (const ir::Argument& argument : source_.arguments) {
    arguments_.push_back(argument.type != Type::Void ? next++ : nullptr);
  }
  mask_ = llvm::Constant::getAllOnesValue(vectorType(Type::Bool));
  if (source_.takesMask) mask_ = next;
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
    // See `CalleeSlot`.
    llvm::PointerType* pointer = b_.getPtrTy();
    llvm::Value* slot = module_.getOrInsertGlobal(callee.name, pointer);
    code = b_.CreateCall(llvm::FunctionType::get(pointer, {pointer}, false),
                         b_.CreateLoad(pointer, slot), {slot});
  } else {
    code = declare(callee, callee.name);
  }

  std::vector<llvm::Value*> arguments;
  for (size_t i = 0; i < callee.arguments.size(); ++i) {
    if (callee.arguments[i].type == Type::Void) continue;
    arguments.push_back(passed(call.operands[i], callee.arguments[i]));
  }
  if (callee.takesMask) arguments.push_back(mask_);
  llvm::Value* returned = b_.CreateCall(typeOf(callee), code, arguments);
  LlvmValues& results = multipleResults_[&call];
  for (uint32_t i = 0; i < call.count; ++i) results.push_back(b_.CreateExtractValue(returned, i));
}

}  // namespace scoria::jit::codegen
