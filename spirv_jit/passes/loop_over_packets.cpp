#include "spirv_jit/ir/batch.h"
#include "spirv_jit/passes/batch_packets.h"
#include "spirv_jit/passes/passes.h"
#include "spirv_jit/passes/rewriter.h"

namespace scoria::jit::ir {
namespace {

/// Nothing in the function can tell in which order the steps of two packets run.
bool packetsAreIndependent(const Function& function) {
  bool independent = findPacketIndex(function) != nullptr || function.subgroupCount > 1;
  forEachInstruction(function.body, [&](const Instruction& instruction) {
    const Op op = instruction.op;
    independent &= op != Op::Atomic && op != Op::Fence && op != Op::Barrier && op != Op::Call;
  });
  return independent && !function.keepsOrder;
}

/// One loop around all that follows PacketIndex.
class PlainLooper : public Rewriter {
 public:
  using Rewriter::Rewriter;

 private:
  void copyBody() override {
    const Instruction* index = findPacketIndex(source());
    const Region& body = source().body;
    const auto place = std::ranges::find(body, index);
    copyInline(Region(body.begin(), place));
    builder().repeat({builder(), copyOf(index->operands[0])}, [&](Value packet) {
      define(*index, packet.instruction());
      const auto copyRest = [&] { copyInline(Region(place + 1, body.end())); };
      if (index->operands.size() == 1) return copyRest();
      const Value masks(builder(), copyOf(index->operands[1]));
      builder().when(builder().load(Type::I32, inRow(masks, 0, packet, false)) != 0, copyRest);
    });
    builder().finish();
  }
};

}  // namespace

std::unique_ptr<Function> loopOverPackets(const Function& function) {
  if (packetsAreIndependent(function)) {
    const BatchPlan plan(function);
    if (auto batched = plan.isUseful() ? batchPackets(function, plan) : nullptr) return batched;
  }
  return findPacketIndex(function) != nullptr ? PlainLooper(function).run() : nullptr;
}

}  // namespace scoria::jit::ir
