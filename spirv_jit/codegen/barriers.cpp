// Barriers without threads or second stacks. A subgroup that meets one notes where it stands and
// hands over to the next. When all have run, the loop over the subgroups starts another round, and
// each jumps to its resume point. So the function becomes a state machine, as a coroutine does:
//
//   a; Barrier; b   -->   do for each subgroup s: switch (resumePoint[s]) {
//                           case 0: a; save what b needs; resumePoint[s] = 1; break;
//                           case 1: load that; b; resumePoint[s] = finished;
//                         } while (any subgroup waits);
#include <llvm/Analysis/LoopInfo.h>
#include <llvm/IR/Dominators.h>
#include <llvm/IR/Module.h>

#include "spirv_jit/codegen/emitter.h"

namespace scoria::jit::codegen {
namespace {

constexpr uint32_t kNotStarted = 0;
constexpr uint32_t kFinished = ~0u;

/// The stack holds where each subgroup stands, and whether any waits at a barrier.
void addResumePoints(llvm::Function& function, const SubgroupLoop& loop) {
  llvm::BasicBlock& entry = function.getEntryBlock();
  llvm::IRBuilder<> b(entry.getTerminator());
  llvm::Value* places = b.CreateAlloca(b.getInt32Ty(), b.getInt32(loop.count));
  llvm::Value* anyWaits = b.CreateAlloca(b.getInt1Ty());
  b.CreateMemSet(places, b.getInt8(kNotStarted), loop.count * sizeof(uint32_t), llvm::Align(4));
  b.CreateStore(b.getFalse(), anyWaits);

  llvm::BasicBlock* start = loop.head->getSingleSuccessor();
  loop.head->getTerminator()->eraseFromParent();
  b.SetInsertPoint(loop.head);
  llvm::Value* place = b.CreateGEP(b.getInt32Ty(), places, loop.index);
  llvm::Value* stood = b.CreateLoad(b.getInt32Ty(), place);
  b.CreateStore(b.getInt32(kFinished), place);
  llvm::SwitchInst* resume = b.CreateSwitch(stood, loop.tail);
  resume->addCase(b.getInt32(kNotStarted), start);

  for (uint32_t number = 1; const BarrierEdge& barrier : loop.barriers) {
    barrier.before->getTerminator()->setSuccessor(0, loop.tail);
    b.SetInsertPoint(barrier.before->getTerminator());
    b.CreateStore(b.getInt32(number), place);
    b.CreateStore(b.getTrue(), anyWaits);
    resume->addCase(b.getInt32(number++), barrier.after);
  }

  auto* roundEnd = llvm::BasicBlock::Create(b.getContext(), "", &function);
  loop.tail->getTerminator()->replaceSuccessorWith(loop.exit, roundEnd);
  b.SetInsertPoint(roundEnd);
  llvm::Value* again = b.CreateLoad(b.getInt1Ty(), anyWaits);
  b.CreateStore(b.getFalse(), anyWaits);
  b.CreateCondBr(again, loop.head, loop.exit);
  loop.index->addIncoming(b.getInt32(0), roundEnd);
}

struct LiveValue {
  llvm::Instruction* definition;
  /// Those that may run in a later round than the definition.
  std::vector<llvm::Use*> uses;
  uint64_t offsetBytes;
};

/// Where to save a value: after its definition, or past a loop around that, which would otherwise
/// save it on every trip.
llvm::BasicBlock::iterator placeToSave(llvm::Instruction& definition,
                                       const llvm::DominatorTree& dominators,
                                       const llvm::LoopInfo& loops, const SubgroupLoop& subgroups) {
  const llvm::Loop* loop = loops.getLoopFor(definition.getParent());
  if (loop != nullptr && !loop->contains(subgroups.head)) {
    llvm::BasicBlock* exit = loop->getExitBlock();
    if (exit != nullptr && dominators.dominates(&definition, exit)) {
      return exit->getFirstInsertionPt();
    }
  }
  return *definition.getInsertionPointAfterDef();
}

}  // namespace

uint64_t splitAtBarriers(llvm::Function& function, const SubgroupLoop& loop, llvm::Value* scratch,
                         uint64_t firstByte) {
  addResumePoints(function, loop);

  // A subgroup always resumes from the head of the loop, so a definition no longer dominates just
  // those uses that can lie beyond a barrier.
  const llvm::DominatorTree dominators(function);
  const llvm::LoopInfo loops(dominators);
  const llvm::DataLayout& layout = function.getParent()->getDataLayout();
  std::vector<LiveValue> live;
  uint64_t frameBytes = 0;
  for (llvm::BasicBlock& block : function) {
    for (llvm::Instruction& definition : block) {
      std::vector<llvm::Use*> uses;
      for (llvm::Use& use : definition.uses()) {
        if (!dominators.dominates(&definition, use)) uses.push_back(&use);
      }
      if (uses.empty()) continue;
      const uint64_t bytes = layout.getTypeAllocSize(definition.getType());
      frameBytes = llvm::alignTo(frameBytes, std::min<uint64_t>(bytes, 64));
      live.push_back({&definition, std::move(uses), frameBytes});
      frameBytes += bytes;
    }
  }
  frameBytes = llvm::alignTo(frameBytes, 64);
  firstByte = llvm::alignTo(firstByte, 64);

  llvm::IRBuilder<> b(loop.head->getTerminator());
  llvm::Value* frameOffset =
      b.CreateMul(b.CreateZExt(loop.index, b.getInt64Ty()), b.getInt64(frameBytes));
  llvm::Value* frame = b.CreateIntToPtr(b.CreateAdd(scratch, frameOffset), b.getPtrTy());
  for (const LiveValue& value : live) {
    const auto savedAt = [&] {
      return b.CreateConstGEP1_64(b.getInt8Ty(), frame, firstByte + value.offsetBytes);
    };
    b.SetInsertPoint(placeToSave(*value.definition, dominators, loops, loop));
    b.CreateAlignedStore(value.definition, savedAt(), llvm::Align(1));
    for (llvm::Use* use : value.uses) {
      auto* user = llvm::cast<llvm::Instruction>(use->getUser());
      auto* phi = llvm::dyn_cast<llvm::PHINode>(user);
      b.SetInsertPoint(phi != nullptr ? phi->getIncomingBlock(*use)->getTerminator() : user);
      use->set(b.CreateAlignedLoad(value.definition->getType(), savedAt(), llvm::Align(1)));
    }
  }
  return firstByte + frameBytes * loop.count;
}

}  // namespace scoria::jit::codegen
