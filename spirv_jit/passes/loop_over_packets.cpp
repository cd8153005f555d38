#include "spirv_jit/ir/batch.h"
#include "spirv_jit/passes/batch_packets.h"
#include "spirv_jit/passes/cut_chains.h"
#include "spirv_jit/passes/passes.h"
#include "spirv_jit/passes/rewriter.h"

namespace scoria::jit::ir {
namespace {

/// Nothing in the function can tell in which order the steps of two packets run.
bool packetsAreIndependent(const Function& function) {
  return (findPacketIndex(function) != nullptr || function.subgroupCount > 1) &&
         !function.keepsOrder && !anyInstruction(function.body, showsOrder);
}

/// Removes the instructions that were made since the function had `size`.
void removeNewer(Region& region, uint32_t size) {
  std::erase_if(region, [&](const Instruction* instruction) { return instruction->id >= size; });
  for (const Instruction* instruction : region) {
    for (Region* inner : instruction->subregions()) removeNewer(*inner, size);
  }
}

/// Returns null if there is nothing to batch, or too much to keep in rows.
std::unique_ptr<Function> tryBatches(Function& function) {
  // Once a loop is batched, nothing that differs from packet to packet can leave it.
  hoistInvariants(function);
  const BatchPlan plan(function);
  const uint32_t size = function.size();
  if (!function.isQuick && cutChains(function, plan)) {
    if (auto batched = batchPackets(function, BatchPlan(function))) return batched;
    removeNewer(function.body, size);
  }
  return plan.isUseful() ? batchPackets(function, plan) : nullptr;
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

bool showsOrder(const Instruction& instruction) {
  const Op op = instruction.op;
  return op == Op::Atomic || op == Op::Fence || op == Op::Barrier ||
         ((op == Op::Call || op == Op::CallFunction) && !instruction.has(kAnyOrder));
}

std::unique_ptr<Function> loopOverPackets(Function& function) {
  if (auto batched = packetsAreIndependent(function) ? tryBatches(function) : nullptr)
    return batched;
  return findPacketIndex(function) != nullptr ? PlainLooper(function).run() : nullptr;
}

}  // namespace scoria::jit::ir
