// Control flow. A construct whose lanes stay together is plain branches. A divergent one runs each
// of its paths under a mask, and collects lanes and results at its end.
//
// Each region knows `onEmpty`, where to go when its last lane has left: the next place at which
// other lanes wait.
#include <llvm/IR/MDBuilder.h>
#include <llvm/Transforms/Utils/BasicBlockUtils.h>
#include <llvm/Transforms/Utils/Local.h>

#include "spirv_jit/codegen/emitter.h"

namespace scoria::jit::codegen {
namespace {

/// LLVM's instruction selector and schedulers take quadratic time over one basic block.
constexpr size_t kMaxBlockLength = 600;

}  // namespace

void Emitter::findConstructs(const ir::Region& region, std::vector<const Instruction*>& open) {
  for (const Instruction* instruction : region) {
    const Instruction* target = instruction->target;
    if (instruction->is(Op::Break)) {
      // Until it crosses a divergent construct, a Break takes all the lanes or none.
      bool takesSome = false;
      for (auto crossed = open.rbegin(); *crossed != target; ++crossed) {
        takesSome |= (*crossed)->variation.divergent;
        constructs_[*crossed].losesLanes |= takesSome;
      }
    } else if (target != nullptr && kindOf(target->op) == ir::OpKind::Construct) {
      Construct& construct = constructs_[target];
      auto& parts = (instruction->is(Op::Result) ? construct.results : construct.parameters).parts;
      parts.resize(std::max<size_t>(parts.size(), instruction->literal + 1));
      parts[instruction->literal] = instruction;
    }
    open.push_back(instruction);
    for (const ir::Region* inner : instruction->subregions()) findConstructs(*inner, open);
    open.pop_back();
  }
}

llvm::BasicBlock* Emitter::newBlock() {
  return llvm::BasicBlock::Create(b_.getContext(), "", function_);
}

void Emitter::limitBlockLength() {
  constexpr uint32_t kCheckInterval = 16;
  if (++sinceLengthCheck_ % kCheckInterval != 0 || b_.GetInsertBlock()->size() < kMaxBlockLength)
    return;
  llvm::BasicBlock* next = newBlock();
  b_.CreateBr(next);
  b_.SetInsertPoint(next);
}

/// Constructs leave many blocks that only lead on, and LLVM spends time on each.
void Emitter::joinBlocks() {
  for (llvm::BasicBlock& block : llvm::make_early_inc_range(llvm::drop_begin(*function_))) {
    const llvm::BasicBlock* before = block.getSinglePredecessor();
    if (before != nullptr && before->getSingleSuccessor() != nullptr) {
      if (before->size() + block.size() < kMaxBlockLength) llvm::MergeBlockIntoPredecessor(&block);
    } else if (block.getSingleSuccessor() != nullptr && block.front().isTerminator()) {
      llvm::TryToSimplifyUncondBranchFromEmptyBlock(&block);
    }
  }
}

void Emitter::allocateParts(PartVariables& carried) {
  for (const Instruction* part : carried.parts) {
    llvm::Type* type = typeFor(part->type, isVector(part));
    carried.variables.push_back(variables_.emplace_back(allocate(type)));
    b_.CreateStore(llvm::Constant::getNullValue(type), carried.variables.back());
  }
}

/// A `continue` is a Break that carries most of a loop's variables unchanged. Lanes that never
/// arrive must be left zero, as they are in a batch.
void Emitter::presetResults(const Instruction& block) {
  PartVariables& results = constructs_[&block].results;
  results.presets.resize(results.parts.size());
  for (size_t i = 0; i < results.parts.size(); ++i) {
    for (const Instruction* arrival : arrivals_[block.id]) {
      const Instruction* value = arrival->operands[i];
      const bool isFromBefore = isVector(value) && values_[value->id] != nullptr;
      if (!isFromBefore) continue;
      results.presets[i] = value;
      b_.CreateStore(zeroUnless(mask_, held(value)), results.variables[i]);
      break;
    }
  }
}

/// With `lanes`, the others keep what they have.
void Emitter::storeParts(const PartVariables& carried, const Instruction& carrier,
                         llvm::Value* lanes) {
  for (size_t i = 0; i < carried.parts.size(); ++i) {
    const Instruction* operand = carrier.operands[i];
    if (i < carried.presets.size() && carried.presets[i] == operand) continue;
    llvm::Value* value = isVector(carried.parts[i]) ? vectorOf(operand) : held(operand);
    if (lanes != nullptr) {
      llvm::Value* kept = b_.CreateLoad(value->getType(), carried.variables[i]);
      value = b_.CreateSelect(toCondition(lanes), value, kept);
    }
    b_.CreateStore(value, carried.variables[i]);
  }
}

void Emitter::loadParts(PartVariables& carried) {
  for (llvm::AllocaInst* variable : carried.variables) {
    carried.loaded.push_back(b_.CreateLoad(variable->getAllocatedType(), variable));
  }
}

void Emitter::arrive(const Instruction& terminator, const Instruction& target, llvm::Value* lanes) {
  const Construct& construct = constructs_[&target];
  const bool waits = target.variation.divergent;
  // The first arm of an If is the first to arrive, so it has nothing to keep.
  const bool isFirst = target.is(Op::If) && &terminator == target.regions[0]->back();
  storeParts(construct.results, terminator, waits && !isFirst ? lanes : nullptr);
  if (!construct.losesLanes) return;
  if (waits) lanes = b_.CreateOr(b_.CreateLoad(lanes->getType(), construct.arrived), lanes);
  b_.CreateStore(lanes, construct.arrived);
}

void Emitter::branch(llvm::Value* condition, llvm::BasicBlock* ifTrue, llvm::BasicBlock* ifFalse,
                     bool isUnlikely) {
  llvm::MDBuilder metadata(b_.getContext());
  b_.CreateCondBr(condition, ifTrue, ifFalse,
                  isUnlikely ? metadata.createUnlikelyBranchWeights() : nullptr);
}

Emitter::LlvmValues Emitter::choose(llvm::Value* condition, const std::function<LlvmValues()>& then,
                                    const std::function<LlvmValues()>& otherwise) {
  const std::array starts = {newBlock(), newBlock()};
  llvm::BasicBlock* end = newBlock();
  branch(condition, starts[0], starts[1]);
  LlvmValues results;
  for (llvm::BasicBlock* start : starts) {
    b_.SetInsertPoint(start);
    const LlvmValues values = start == starts[0] ? then() : otherwise();
    for (size_t i = 0; i < values.size(); ++i) {
      if (i == results.size()) {
        results.push_back(llvm::PHINode::Create(values[i]->getType(), 2, "", end));
      }
      llvm::cast<llvm::PHINode>(results[i])->addIncoming(values[i], b_.GetInsertBlock());
    }
    b_.CreateBr(end);
  }
  b_.SetInsertPoint(end);
  return results;
}

void Emitter::continueIfAny(llvm::BasicBlock* onEmpty, bool isUnlikely) {
  llvm::BasicBlock* next = newBlock();
  branch(anyOf(mask_), next, onEmpty, isUnlikely);
  b_.SetInsertPoint(next);
}

/// Emits all but the Yield of a loop or of the function, which its caller deals with.
void Emitter::emitRegion(const ir::Region& region, const Instruction* owner,
                         llvm::BasicBlock* onEmpty) {
  for (const Instruction* instruction : std::span(region).first(region.size() - 1)) {
    if (kindOf(instruction->op) == ir::OpKind::Construct) {
      emitConstruct(*instruction, onEmpty);
    } else {
      emitInstruction(*instruction);
      limitBlockLength();
    }
  }
  const Instruction& end = *region.back();
  if (end.is(Op::Yield) && (owner == nullptr || owner->is(Op::Loop))) return;
  const Instruction& target = end.is(Op::Break) ? *end.target : *owner;
  arrive(end, target, mask_);
  b_.CreateBr(target.variation.divergent ? onEmpty : constructs_[&target].end);
}

void Emitter::emitConstruct(const Instruction& instruction, llvm::BasicBlock* onEmpty) {
  if (emitDivergentExit(instruction, onEmpty)) return;
  Construct& construct = constructs_[&instruction];
  llvm::Value* entryMask = mask_;
  construct.end = newBlock();
  allocateParts(construct.results);
  if (construct.losesLanes) {
    construct.arrived = variables_.emplace_back(allocate(entryMask->getType()));
    b_.CreateStore(llvm::Constant::getNullValue(entryMask->getType()), construct.arrived);
  }

  const bool waits = instruction.variation.divergent;
  llvm::BasicBlock* onEmptyWithin = waits ? construct.end : onEmpty;
  if (instruction.is(Op::If)) {
    emitIf(instruction, onEmptyWithin);
  } else if (instruction.is(Op::Loop)) {
    emitLoop(instruction, onEmptyWithin);
  } else {
    if (waits && !construct.losesLanes) presetResults(instruction);
    emitRegion(*instruction.regions[0], &instruction, onEmptyWithin);
  }

  b_.SetInsertPoint(construct.end);
  loadParts(construct.results);
  mask_ = construct.losesLanes ? b_.CreateLoad(entryMask->getType(), construct.arrived) : entryMask;
  if (construct.losesLanes && waits) continueIfAny(onEmpty);
}

/// `if (condition) break` needs no branch for the lanes that leave.
bool Emitter::emitDivergentExit(const Instruction& branch, llvm::BasicBlock* onEmpty) {
  if (!branch.is(Op::If) || !branch.variation.divergent || branch.count != 0) return false;
  const Instruction& exit = *branch.regions[0]->front();
  if (!exit.is(Op::Break) || !branch.regions[1]->front()->is(Op::Yield)) return false;
  llvm::Value* condition = vectorOf(branch.operands[0]);
  arrive(exit, *exit.target, both(mask_, condition));
  mask_ = both(mask_, b_.CreateNot(condition));
  continueIfAny(onEmpty);
  return true;
}

void Emitter::emitIf(const Instruction& instruction, llvm::BasicBlock* onEmpty) {
  llvm::Value* entryMask = mask_;
  llvm::BasicBlock* otherwise = newBlock();
  const bool isUnlikely = instruction.has(ir::kUnlikely);
  if (!instruction.variation.divergent) {
    llvm::BasicBlock* then = newBlock();
    branch(held(instruction.operands[0]), then, otherwise, isUnlikely);
    for (const uint32_t arm : {0, 1}) {
      b_.SetInsertPoint(arm == 0 ? then : otherwise);
      const bool isWhole = arm == 0 && instruction.has(ir::kFullMask);
      mask_ = isWhole ? llvm::Constant::getAllOnesValue(entryMask->getType()) : entryMask;
      emitRegion(*instruction.regions[arm], &instruction, onEmpty);
    }
    return;
  }

  llvm::Value* condition = vectorOf(instruction.operands[0]);
  mask_ = both(entryMask, condition);
  if (!instruction.has(ir::kSomeLane)) continueIfAny(otherwise, isUnlikely);
  emitRegion(*instruction.regions[0], &instruction, otherwise);

  b_.SetInsertPoint(otherwise);
  mask_ = both(entryMask, b_.CreateNot(condition));
  if (instruction.regions[1]->size() > 1) continueIfAny(onEmpty);
  emitRegion(*instruction.regions[1], &instruction, onEmpty);
}

void Emitter::emitLoop(const Instruction& loop, llvm::BasicBlock* onEmpty) {
  Construct& construct = constructs_[&loop];
  allocateParts(construct.parameters);
  storeParts(construct.parameters, loop, nullptr);
  llvm::BasicBlock* before = b_.GetInsertBlock();
  llvm::BasicBlock* head = newBlock();
  b_.CreateBr(head);

  b_.SetInsertPoint(head);
  llvm::PHINode* staying = nullptr;
  if (loop.variation.divergent || construct.losesLanes) {
    staying = b_.CreatePHI(mask_->getType(), 2);
    staying->addIncoming(mask_, before);
    mask_ = staying;
  }
  loadParts(construct.parameters);
  emitRegion(*loop.regions[0], &loop, onEmpty);

  const Instruction& end = *loop.regions[0]->back();
  if (end.is(Op::Break)) return;
  storeParts(construct.parameters, end, nullptr);
  if (staying != nullptr) staying->addIncoming(mask_, b_.GetInsertBlock());
  b_.CreateBr(head);
}

void Emitter::emitBarrier() {
  if (subgroups_.count == 1) return;
  const BarrierEdge edge = {b_.GetInsertBlock(), newBlock()};
  b_.CreateBr(edge.after);
  b_.SetInsertPoint(edge.after);
  subgroups_.barriers.push_back(edge);
}

}  // namespace scoria::jit::codegen
