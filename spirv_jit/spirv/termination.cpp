// `discard`: OpKill and OpTerminateInvocation.
//
// Vulkan leaves a derivative undefined once an invocation of its quad has terminated, but GPUs keep
// such invocations running as helpers, and programs count on that. So where a derivative may
// follow, a terminated invocation *lingers*: it takes the other arm of the branch, as a helper.
//
//   if (c) discard;              if (c) { demote(); terminated = true; }
//   x = dFdx(texture(...));  ->  if (terminated && no lane of the quad is live) end;
//                                x = dFdx(texture(...));
//
// It must still look ended to all else. So it does end before a subgroup operation, before it
// follows a device address, and when only lingering invocations keep a loop going.
#include <algorithm>

#include "spirv_jit/spirv/translator.h"

namespace scoria::jit::spirv {
namespace {

bool terminates(const Block& block) {
  return block.terminator.op() == spv::OpKill ||
         block.terminator.op() == spv::OpTerminateInvocation;
}

bool takesDerivative(const Instruction& instruction) {
  switch (instruction.op()) {
    case spv::OpImageSampleImplicitLod:
    case spv::OpImageSampleDrefImplicitLod:
    case spv::OpImageSampleProjImplicitLod:
    case spv::OpImageSampleProjDrefImplicitLod:
    case spv::OpImageSparseSampleImplicitLod:
    case spv::OpImageSparseSampleDrefImplicitLod:
    case spv::OpImageQueryLod: return true;
    default: return instruction.op() >= spv::OpDPdx && instruction.op() <= spv::OpFwidthCoarse;
  }
}

}  // namespace

void Translator::prepareLingering() {
  if (info_.stage != VK_SHADER_STAGE_FRAGMENT_BIT) return;
  lingering_.isTerminated = b_.variable(b_.typed(false));
  for (const Instruction& instruction : module_.instructions()) {
    if (!takesDerivative(instruction)) continue;
    lingering_.firstDerivative = std::min(lingering_.firstDerivative, instruction.position());
    lingering_.lastDerivative = instruction.position();
  }
}

std::optional<std::span<const Instruction>> Translator::beforeLingering(Id arm) {
  const Block& first = block(arm);
  const bool derivativeMayFollow = lingering_.lastDerivative > first.terminator.position() ||
                                   lingering_.firstDerivative < frame_->function->position;
  if (!derivativeMayFollow || !first.phis.empty() || findExit(arm)) return std::nullopt;
  if (terminates(first)) return first.body;
  // Optimisers wrap OpKill in a function of its own.
  if (first.body.empty() || first.body.back().op() != spv::OpFunctionCall) return std::nullopt;
  const Function& callee = module_.function(first.body.back()[2]);
  if (callee.blocks.size() != 1) return std::nullopt;
  const Block& only = callee.blocks.begin()->second;
  if (!only.body.empty() || !terminates(only)) return std::nullopt;
  return std::span(first.body).first(first.body.size() - 1);
}

Id Translator::emitLingeringArm(const Instruction& branch) {
  for (const size_t arm : {1, 2}) {
    const auto body = beforeLingering(branch[arm]);
    if (!body) continue;
    const Value condition = scalar(branch[0]);
    b_.when(arm == 1 ? condition : !condition, [&] {
      for (const Instruction& instruction : *body) translate(instruction);
      stage_->demote();
      lingering_.isTerminated.set(true);
    });
    ++lingering_.arms;
    Value liveInQuad = resize(Type::I32, stage_->mayWrite());
    for (const uint32_t flip : {1, 2}) {
      liveInQuad = liveInQuad | swizzle(liveInQuad, [=](uint32_t lane) { return lane ^ flip; });
    }
    b_.when(lingering_.isTerminated.get() & (liveInQuad == 0), [&] { b_.leave(invocationEnd_); });
    return branch[arm == 1 ? 2 : 1];
  }
  return 0;
}

void Translator::endLingering() {
  ++lingering_.exposures;
  if (lingering_.arms == 0) return;
  b_.when(lingering_.isTerminated.get(), [&] { b_.leave(invocationEnd_); });
  // That is so in the lanes that go on, and lets later tests fold away.
  lingering_.isTerminated.set(false);
}

void Translator::endLingeringAfterTrip(const Lingering& atLoopStart) {
  // What came before the branch in the loop's body did not expect lingering invocations.
  if (lingering_.arms != atLoopStart.arms && lingering_.exposures != atLoopStart.exposures) {
    return endLingering();
  }
  ++lingering_.exposures;
  if (lingering_.arms == 0) return;
  b_.when(
      allLanes(lingering_.isTerminated.get()), [&] { b_.leave(invocationEnd_); }, ir::kUnlikely);
}

}  // namespace scoria::jit::spirv
