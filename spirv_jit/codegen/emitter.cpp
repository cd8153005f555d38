#include "spirv_jit/codegen/emitter.h"

#include <llvm/IR/Module.h>
#include <llvm/Transforms/Utils/BasicBlockUtils.h>
#include <llvm/Transforms/Utils/SSAUpdater.h>

#include "spirv_jit/codegen/codegen.h"
#include "spirv_jit/codegen/symbols.h"

namespace scoria::jit::codegen {
namespace {

/// This looks at the variable's own construct alone. LLVM's mem2reg would take time for every
/// variable in every block.
void promoteToSsa(llvm::AllocaInst& variable) {
  llvm::SmallVector<llvm::Instruction*, 8> accesses;
  for (llvm::User* user : variable.users()) accesses.push_back(llvm::cast<llvm::Instruction>(user));
  llvm::SSAUpdater updater;
  llvm::LoadAndStorePromoter(accesses, updater).run(accesses);
  variable.eraseFromParent();
}

}  // namespace

Emitter::Emitter(const ir::Function& source, llvm::Module& module)
    : source_(source),
      module_(module),
      b_(module.getContext()),
      values_(source.size()),
      vectors_(source.size()) {}

llvm::Type* Emitter::scalarType(Type type) {
  if (type == Type::Void) return b_.getVoidTy();
  if (type == Type::F32) return b_.getFloatTy();
  if (type == Type::F64) return b_.getDoubleTy();
  return b_.getIntNTy(ir::bitWidth(type));
}

llvm::Type* Emitter::vectorType(Type type) {
  return lanesOf(scalarType(type == Type::Bool && isa_ != Isa::Avx512 ? Type::I32 : type));
}

llvm::Type* Emitter::typeFor(Type type, bool isVector) {
  return isVector ? vectorType(type) : scalarType(type);
}

llvm::VectorType* Emitter::lanesOf(llvm::Type* element, uint32_t count) {
  return llvm::FixedVectorType::get(element, count);
}

llvm::Type* Emitter::withLanesOf(llvm::Value* model, llvm::Type* type) {
  return model->getType()->getWithNewType(type);
}

bool Emitter::isVector(const Instruction* value) {
  return value->variation.divergent && value->variation.stride == 0;
}

llvm::Value* Emitter::held(const Instruction* value) {
  llvm::Value*& known = values_[value->id];
  if (known == nullptr) known = emitLeaf(*value);
  return known;
}

llvm::Value* Emitter::emitLeaf(const Instruction& leaf) {
  switch (leaf.op) {
    case Op::Constant:
      return b_.CreateBitCast(b_.getIntN(ir::bitWidth(leaf.type), leaf.literal),
                              scalarType(leaf.type));
    case Op::Argument: return arguments_[leaf.literal];
    case Op::SubgroupIndex: return subgroups_.index;
    case Op::Table:
      return b_.CreatePtrToInt(tableAddress(source_.tables[leaf.literal]), b_.getInt64Ty());
    case Op::Stack: {
      llvm::AllocaInst* bytes = allocate(llvm::ArrayType::get(b_.getInt8Ty(), leaf.literal), 64);
      llvm::IRBuilder<> atEntry(function_->getEntryBlock().getTerminator());
      return atEntry.CreatePtrToInt(bytes, b_.getInt64Ty());
    }
    default: return b_.getInt32(0);  // The index of lane 0.
  }
}

llvm::Value* Emitter::splat(llvm::Value* scalar) {
  if (scalar->getType()->isIntegerTy(1)) {
    scalar = b_.CreateSExt(scalar, vectorType(Type::Bool)->getScalarType());
  }
  return b_.CreateVectorSplat(kLanes, scalar);
}

llvm::Constant* Emitter::laneConstants(const std::function<int64_t(uint32_t)>& valueOf) {
  std::array<uint32_t, kLanes> values{};
  for (uint32_t lane = 0; lane < kLanes; ++lane) values[lane] = valueOf(lane);
  return llvm::ConstantDataVector::get(b_.getContext(), values);
}

llvm::Value* Emitter::vectorOf(const Instruction* value) {
  if (isVector(value)) return held(value);
  auto& [block, vector] = vectors_[value->id];
  if (block == b_.GetInsertBlock()) return vector;
  block = b_.GetInsertBlock();
  vector = splat(held(value));
  if (const int64_t stride = value->variation.stride; stride != 0) {
    vector = b_.CreateAdd(vector, laneConstants([=](uint32_t lane) { return lane * stride; }));
  }
  return vector;
}

llvm::Value* Emitter::scalarOf(const Instruction* value) {
  if (!value->variation.divergent) return held(value);
  llvm::Value* first = isFull(mask_) ? b_.getInt32(0)
                                     : b_.CreateBinaryIntrinsic(llvm::Intrinsic::cttz,
                                                                maskBits(mask_), b_.getTrue());
  llvm::Value* element = b_.CreateExtractElement(vectorOf(value), first);
  return value->type == Type::Bool ? b_.CreateIsNotNull(element) : element;
}

llvm::AllocaInst* Emitter::allocate(llvm::Type* type, uint32_t alignment) {
  llvm::BasicBlock& entry = function_->getEntryBlock();
  llvm::AllocaInst* memory = llvm::IRBuilder<>(&entry, entry.begin()).CreateAlloca(type);
  if (alignment != 0) memory->setAlignment(llvm::Align(alignment));
  return memory;
}

llvm::Value* Emitter::tableAddress(std::span<const std::byte> bytes) {
  llvm::Constant* data = llvm::ConstantDataArray::get(
      b_.getContext(),
      llvm::ArrayRef(reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size()));
  auto* table = new llvm::GlobalVariable(module_, data->getType(), true,
                                         llvm::GlobalValue::PrivateLinkage, data);
  table->setAlignment(llvm::Align(64));
  return table;
}

llvm::Type* Emitter::resultsType(Type type, size_t count) {
  if (count == 0) return b_.getVoidTy();
  return llvm::StructType::get(b_.getContext(), std::vector(count, vectorType(type)));
}

llvm::Value* Emitter::emitCall(const Instruction& call) {
  std::vector<llvm::Value*> arguments;
  std::vector<llvm::Type*> types;
  for (const Instruction* argument : call.operands.subspan(1)) {
    const bool asVector = (call.literal >> arguments.size() & 1) != 0;
    arguments.push_back(asVector ? vectorOf(argument) : scalarOf(argument));
    types.push_back(arguments.back()->getType());
  }
  const bool givesVectors = call.has(ir::kVarying);
  llvm::Type* returned = givesVectors ? resultsType(call.type, call.count) : scalarType(call.type);
  llvm::Value* result = b_.CreateCall(llvm::FunctionType::get(returned, types, false),
                                      pointerAt(scalarOf(call.operands[0]), 0), arguments);
  if (!givesVectors || call.count == 0) return result;
  LlvmValues& results = multipleResults_[&call];
  for (uint32_t i = 0; i < call.count; ++i) results.push_back(b_.CreateExtractValue(result, i));
  return results[0];
}

void Emitter::emitInstruction(const Instruction& instruction) {
  llvm::Value*& value = values_[instruction.id];
  switch (instruction.op) {
    case Op::Load: value = (multipleResults_[&instruction] = emitLoad(instruction))[0]; return;
    case Op::Store: return emitStore(instruction);
    case Op::Atomic: value = emitAtomic(instruction); return;
    case Op::LoadRuns: value = emitLoadRuns(instruction); return;
    case Op::LoadWeighted:
      value = (multipleResults_[&instruction] = emitLoadWeighted(instruction))[0];
      return;
    case Op::StoreRuns: return emitStoreRuns(instruction);
    case Op::Fence: b_.CreateFence(llvm::AtomicOrdering::AcquireRelease); return;
    case Op::Prefetch:
      b_.CreateIntrinsic(llvm::Intrinsic::prefetch, {b_.getPtrTy()},
                         {pointerAt(scalarOf(instruction.operands[0]), 0), b_.getInt32(0),
                          b_.getInt32(3), b_.getInt32(1)});
      return;
    case Op::EndPhase: return;
    case Op::Barrier: return emitBarrier();
    case Op::Call: value = emitCall(instruction); return;
    case Op::CallFunction: return emitCallFunction(instruction);
    case Op::Parameter:
      value = constructs_[instruction.target].parameters.loaded[instruction.literal];
      return;
    case Op::Result:
      value = kindOf(instruction.target->op) == ir::OpKind::Construct
                  ? constructs_[instruction.target].results.loaded[instruction.literal]
                  : multipleResults_[instruction.target][instruction.literal];
      return;
    default:
      value = instruction.op > Op::Select ? emitAcrossLanes(instruction) : emitPure(instruction);
  }
}

void Emitter::emitBody() {
  llvm::BasicBlock* entry = newBlock();
  subgroups_ = {source_.subgroupCount, newBlock(), newBlock(), newBlock()};
  b_.SetInsertPoint(entry);
  b_.CreateBr(subgroups_.head);
  b_.SetInsertPoint(subgroups_.head);
  subgroups_.index = b_.CreatePHI(b_.getInt32Ty(), 2);
  subgroups_.index->addIncoming(b_.getInt32(0), entry);
  llvm::BasicBlock* start = newBlock();
  b_.CreateBr(start);
  b_.SetInsertPoint(start);

  receiveArguments();
  emitRegion(source_.body, nullptr, subgroups_.tail);
  llvm::Value* results = emitResults();
  b_.CreateBr(subgroups_.tail);

  b_.SetInsertPoint(subgroups_.tail);
  if (subgroups_.count > 1) {
    llvm::Value* next = b_.CreateAdd(subgroups_.index, b_.getInt32(1));
    subgroups_.index->addIncoming(next, subgroups_.tail);
    branch(b_.CreateICmpULT(next, b_.getInt32(subgroups_.count)), subgroups_.head, subgroups_.exit);
  } else {
    b_.CreateBr(subgroups_.exit);
  }
  b_.SetInsertPoint(subgroups_.exit);
  results != nullptr ? b_.CreateRet(results) : b_.CreateRetVoid();
}

llvm::Function& Emitter::emitFunction(const std::string& symbol) {
  function_ = declare(source_, symbol);
  // Equal callees have one name.
  if (!function_->empty()) return *function_;

  std::vector<const Instruction*> open;
  findConstructs(source_.body, open);
  emitBody();

  for (llvm::AllocaInst* variable : variables_) promoteToSsa(*variable);
  CodeFacts facts = {.scratchBytes = source_.scratchBytes};
  if (!subgroups_.barriers.empty()) {
    facts.scratchBytes =
        splitAtBarriers(*function_, subgroups_, function_->getArg(1), facts.scratchBytes);
  }
  llvm::EliminateUnreachableBlocks(*function_);
  joinBlocks();
  if (symbol != kEntrySymbol) {
    function_->setLinkage(llvm::GlobalValue::InternalLinkage);
    return *function_;
  }

  facts.instructionCount = ir::countInstructions(source_.body);
  for (const std::unique_ptr<ir::Function>& callee : source_.callees) {
    if (callee != nullptr) facts.instructionCount += ir::countInstructions(callee->body);
  }
  auto* holder =
      llvm::cast<llvm::GlobalVariable>(tableAddress(std::as_bytes(std::span(&facts, 1))));
  holder->setName(kFactsSymbol);
  holder->setLinkage(llvm::GlobalValue::ExternalLinkage);
  return *function_;
}

}  // namespace scoria::jit::codegen
