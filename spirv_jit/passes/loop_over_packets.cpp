// Makes the loop over a function's packets. Where nothing can tell in which order packets run, and
// something is worth batching, that is loop fission in five parts:
//
//   batch_plan.h     decides where the phases end, and which values cross from one to another
//   cut_chains.h     adds cuts in long arithmetic
//   batch_packets.h  emits a loop over the packets for each phase
//   batch_rows.h     gives the values that cross their memory
//   batch_callees.h  lets one call run a callee for the whole batch
//
// Otherwise it is one plain loop around all that follows PacketIndex.
#include "spirv_jit/ir/batch.h"
#include "spirv_jit/passes/batch_packets.h"
#include "spirv_jit/passes/cut_chains.h"
#include "spirv_jit/passes/passes.h"
#include "spirv_jit/passes/rewriter.h"

namespace scoria::jit::ir {
namespace {

/// Nothing in the function can tell in which order the phases of two packets run.
bool packetsAreIndependent(const Function& function) {
  return (findPacketIndex(function) != nullptr || function.subgroupCount > 1) &&
         !function.keepsOrder && !anyInstruction(function.body, showsOrder);
}

/// Returns null if there is nothing to batch, or too much to keep in rows.
std::unique_ptr<Function> tryBatches(Function& function, BatchForms& forms) {
  // Once a loop is batched, nothing that differs from packet to packet can leave it.
  hoistInvariants(function);
  // Chains are measured between the batched instructions of the uncut function. A cut then makes
  // the constructs around it batched too, so the cut function has a plan of its own.
  const BatchPlan uncut(function);
  const std::vector<Cut> cuts = function.isQuick ? std::vector<Cut>() : cutChains(function, uncut);
  if (!cuts.empty()) {
    if (auto batched = batchPackets(function, BatchPlan(function), forms)) return batched;
    // It ran out of rows. With fewer phases, fewer values wait.
    undoCuts(cuts);
  }
  return uncut.isUseful() ? batchPackets(function, uncut, forms) : nullptr;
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

std::unique_ptr<Function> loopOverPackets(Function& function, BatchForms& forms) {
  if (auto batched = packetsAreIndependent(function) ? tryBatches(function, forms) : nullptr)
    return batched;
  return findPacketIndex(function) != nullptr ? PlainLooper(function).run() : nullptr;
}

}  // namespace scoria::jit::ir
