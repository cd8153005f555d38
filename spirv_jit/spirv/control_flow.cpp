// From SPIR-V's blocks and merge instructions to the IR's nested constructs. Each merge block,
// continue target and fall-through case is the end of a construct, and a branch to it is a Break.
// Phis become locals that each edge writes. The id 0 stands for "control does not go on".
#include <algorithm>

#include "common/settings.h"
#include "spirv_jit/spirv/translator.h"
#include "spirv_jit/thread_state.h"

namespace scoria::jit::spirv {
namespace {

/// Of constructs and calls together; SPIR-V allows 1,023 constructs in one function. The translator
/// and the passes recurse as deep, and `kLargeStackBytes` leaves each level 16 KiB.
constexpr uint32_t kMaxNesting = 4096;
constexpr size_t kMaxVisitsPerBlock = 4;

class NestingLevel {
 public:
  explicit NestingLevel(uint32_t& nesting) : nesting_(nesting) {
    require(nesting < kMaxNesting, "control flow and calls nest over 4096 deep, or recurse");
    ++nesting;
  }
  ~NestingLevel() { --nesting_; }

 private:
  uint32_t& nesting_;
};

ir::Flags flagsOfLoopControl(uint32_t control) {
  if ((control & spv::LoopControlDontUnrollMask) != 0) return ir::kKeepRolled;
  return (control & spv::LoopControlUnrollMask) != 0 ? ir::kUnroll : 0;
}

}  // namespace

const Block& Translator::block(Id label) const {
  const auto found = frame_->function->blocks.find(label);
  if (found == frame_->function->blocks.end()) {
    fail("%" + std::to_string(label) + " is not a block of this function");
  }
  return found->second;
}

void Translator::writeSlots(Value local, const DataType& type, const Values& values) {
  require(values.size() == type.slots, "its value has the wrong type");
  checkAddresses(type, values);
  for (uint32_t slot = 0; slot < values.size(); ++slot) b_.writeLocal(local, slot, values[slot]);
}

Values Translator::readSlots(Value local, const DataType& type) {
  Values values;
  for (const Type slot : slotTypes(type)) {
    values.push_back(b_.readLocal(slot, local, values.size()));
  }
  return noteAddresses(type, std::move(values));
}

Object Translator::inlineFunction(Id id, const DataType* result,
                                  const std::vector<Object>& arguments) {
  Frame frame = {.function = &module_.function(id),
                 .resultType = result,
                 .result = b_.local(result != nullptr ? result->slots : 0)};
  require(arguments.size() == frame.function->parameters.size(), "it has the wrong arguments");
  require(frame.function->firstBlock != 0, "the function has no body");
  for (size_t i = 0; i < arguments.size(); ++i) define(frame.function->parameters[i], arguments[i]);

  Frame* caller = std::exchange(frame_, &frame);
  b_.emit(Op::ResetLocal, Type::Void, {frame.result.instruction()});
  b_.block([&](ir::Label end) {
    frame.end = end;
    emitChain(frame.function->firstBlock, 0);
  });
  frame_ = caller;
  if (result == nullptr) return {};
  Object returned = {result, readSlots(frame.result, *result)};
  if (frame.returnsInMemory) {
    returned.origin = std::make_shared<Origin>(Origin{resultPointer(frame), possibleWrites_});
  }
  return returned;
}

Translator::Exit* Translator::findExit(Id label) {
  const auto found =
      std::ranges::find(frame_->exits.rbegin(), frame_->exits.rend(), label, &Exit::block);
  return found != frame_->exits.rend() ? &*found : nullptr;
}

/// Within `body`, a branch to `label` leaves `construct`. Returns whether one did.
bool Translator::withExit(Id label, ir::Label construct, const std::function<void()>& body) {
  frame_->exits.push_back({label, construct});
  body();
  const bool isReached = frame_->exits.back().isReached;
  frame_->exits.pop_back();
  return isReached;
}

Value Translator::phiLocal(const Instruction& phi) {
  Value& local = phiLocals_[phi[1]];
  if (!local.exists()) local = b_.local(type(phi[0]).slots);
  return local;
}

void Translator::takeEdge(const Block& from, Id to) {
  for (const Instruction& phi : block(to).phis) {
    current_ = phi;
    spend(1 + phi.size() / 16);
    for (size_t i = 2; i < phi.size(); i += 2) {
      if (phi[i + 1] == from.label) writeSlots(phiLocal(phi), type(phi[0]), slots(phi[i]));
    }
  }
}

/// Emits block after block from `label` on. Returns whether control came to `stop`.
bool Translator::emitChain(Id label, Id stop) {
  const NestingLevel level(nesting_);
  while (label != 0 && label != stop) {
    if (Exit* exit = findExit(label)) {
      exit->isReached = true;
      b_.leave(exit->label);
      return false;
    }
    const Block& next = block(label);
    label = next.merge.op() == spv::OpLoopMerge ? emitLoop(next) : emitBlock(next);
  }
  // Nothing runs on from a construct whose end is never reached, but the IR must say so.
  if (label == 0) b_.leave(frame_->end);
  return label != 0;
}

/// Returns the block that follows this one and any selection that it heads.
Id Translator::emitBlock(const Block& block) {
  // Structured control flow comes to each block once. A cycle without a header would go on for
  // ever.
  require(++frame_->blocksEmitted <= kMaxVisitsPerBlock * frame_->function->blocks.size(),
          "its function's control flow is not structured");
  for (const Instruction& phi : block.phis) {
    current_ = phi;
    define(phi, readSlots(phiLocal(phi), type(phi[0])));
  }
  for (const Instruction& instruction : block.body) translate(instruction);
  current_ = block.terminator;
  spend(1);
  return emitTerminator(block);
}

Id Translator::emitTerminator(const Block& block) {
  const Instruction& end = block.terminator;
  switch (end.op()) {
    case spv::OpBranch: takeEdge(block, end[0]); return end[0];
    case spv::OpBranchConditional:
    case spv::OpSwitch:
      if (block.merge.op() == spv::OpSelectionMerge) return emitSelection(block);
      if (end.op() == spv::OpBranchConditional) return emitBranch(block);
      emitSwitch(block);
      return 0;
    case spv::OpReturnValue:
      require(frame_->resultType != nullptr, "an entry point returns no value");
      storeResult(end[0]);
      return 0;
    case spv::OpKill:
    case spv::OpTerminateInvocation:
      stage_->demote();
      b_.leave(invocationEnd_);
      return 0;
    case spv::OpIgnoreIntersectionKHR:
    case spv::OpTerminateRayKHR: endAnyHit(end.op()); return 0;
    case spv::OpEmitMeshTasksEXT:
      stage_->setEmitted({scalar(end[0]), scalar(end[1]), scalar(end[2])});
      b_.leave(invocationEnd_);
      return 0;
    default: return 0;
  }
}

/// A conditional branch without a merge block: one way leaves a construct, and the other goes on.
Id Translator::emitBranch(const Block& block) {
  const Instruction& branch = block.terminator;
  Value condition = scalar(branch[0]);
  Id leaving = branch[1];
  Id staying = branch[2];
  // Of two exits the inner one goes on, since it may be the very end of its construct.
  const auto depthOf = [&](Id label) {
    return std::ranges::find(frame_->exits, label, &Exit::block) - frame_->exits.begin();
  };
  if (depthOf(staying) < depthOf(leaving)) {
    std::swap(leaving, staying);
    condition = !condition;
  }
  if (leaving != staying) {
    b_.when(condition, [&] {
      takeEdge(block, leaving);
      emitChain(leaving, 0);
    });
  }
  takeEdge(block, staying);
  return staying;
}

Id Translator::emitSelection(const Block& block) {
  const Id merge = block.merge[0];
  const Instruction& branch = block.terminator;
  bool merges = false;
  const auto arm = [&](Id first) {
    return [&, first] {
      takeEdge(block, first);
      merges |= emitChain(first, merge);
    };
  };
  b_.block([&](ir::Label end) {
    const bool isLeft = withExit(merge, end, [&] {
      if (branch.op() == spv::OpSwitch) return emitSwitch(block);
      if (branch[1] == branch[2]) return arm(branch[1])();
      if (const Id other = emitLingeringArm(branch)) return arm(other)();
      b_.when(scalar(branch[0]), arm(branch[1]), arm(branch[2]));
    });
    merges |= isLeft;
  });
  return merges ? merge : 0;
}

Id Translator::emitLoop(const Block& header) {
  current_ = header.merge;
  const Id merge = header.merge[0];
  bool merges = false;
  // What a later trip sees may have been written further down.
  ++possibleWrites_;
  ++openLoops_;
  b_.loop(
      [&](ir::Label end) {
        const Lingering atStart = lingering_;
        merges = withExit(merge, end, [&] { emitLoopBody(header); });
        endLingeringAfterTrip(atStart);
        if (settings().timeoutMs == 0) return;
        const Value cancelled = b_.load(Type::I8, {b_.field(thread_, &ThreadState::cancelled)});
        b_.when(cancelled != 0, [&] { b_.leave(end); }, ir::kUnlikely);
      },
      flagsOfLoopControl(header.merge[2]));
  --openLoops_;
  return merges ? merge : 0;
}

void Translator::emitLoopBody(const Block& header) {
  const Id merge = header.merge[0];
  const Id continueTarget = header.merge[1];
  // The loop's own test stays outside the Block that `continue` leaves. There it can be counted,
  // and it is uniform even if `continue` is not.
  const auto cannotContinue = [&](const Block& block) {
    const Instruction& end = block.terminator;
    if (&block != &header && block.merge.op() != spv::OpNop) return false;
    return end.op() == spv::OpBranch ||
           (end.op() == spv::OpBranchConditional && (end[1] == merge || end[2] == merge));
  };
  const auto isInBody = [&](Id label) {
    return label != 0 && label != continueTarget && label != header.label && !findExit(label);
  };
  const bool headerIsOutside = cannotContinue(header);
  Id label = headerIsOutside ? emitBlock(header) : 0;
  while (isInBody(label) && cannotContinue(block(label))) label = emitBlock(block(label));

  bool continues = false;
  b_.block([&](ir::Label end) {
    const bool isLeft = withExit(continueTarget, end, [&] {
      continues = emitChain(headerIsOutside ? label : emitBlock(header), continueTarget);
    });
    continues |= isLeft;
  });
  if (continues) emitChain(continueTarget, header.label);
}

std::vector<std::pair<uint64_t, Id>> Translator::casesOf(const Instruction& instruction) {
  // A switch within a case is looked at before its selector has a value. Its words must then tell
  // the selector's width: with 32 bits, every second one is a block.
  const auto isBlock = [&](Id id) { return frame_->function->blocks.contains(id); };
  bool isWide = false;
  if (objects_.contains(instruction[0])) {
    isWide = scalar(instruction[0]).type() == Type::I64;
  } else {
    for (size_t i = 3; i <= instruction.size(); i += 2) {
      isWide |= i == instruction.size() || !isBlock(instruction[i]);
    }
  }
  std::vector<std::pair<uint64_t, Id>> cases;
  for (size_t i = 2; i < instruction.size(); i += isWide ? 3 : 2) {
    cases.emplace_back(instruction[i] | (isWide ? uint64_t{instruction[i + 1]} << 32 : 0),
                       instruction[i + (isWide ? 2 : 1)]);
  }
  return cases;
}

/// The other case that the case at `start` runs on into, or 0.
Id Translator::findFallthrough(Id start, const std::map<Id, Value>& targets) {
  std::unordered_set<Id> seen;
  for (std::vector<Id> pending = {start}; !pending.empty();) {
    const Id label = pending.back();
    pending.pop_back();
    spend(1);
    if (findExit(label) != nullptr || !seen.insert(label).second) continue;
    if (label != start && targets.contains(label)) return label;
    const Instruction& end = block(label).terminator;
    if (end.op() == spv::OpBranch) pending.push_back(end[0]);
    if (end.op() == spv::OpBranchConditional) pending.insert(pending.end(), {end[1], end[2]});
    if (end.op() != spv::OpSwitch) continue;
    pending.push_back(end[1]);
    for (const auto& [literal, target] : casesOf(end)) pending.push_back(target);
  }
  return 0;
}

/// One If a case. Lanes that come out of a case have fallen through, and take the next as well.
void Translator::emitSwitch(const Block& block) {
  const Instruction& instruction = block.terminator;
  const Value selector = scalar(instruction[0]);
  const Value never = b_.typed(false);
  std::map<Id, Value> targets = {{instruction[1], never}};
  Value matchesAny = never;
  for (const auto& [literal, target] : casesOf(instruction)) {
    Value& matches = targets.try_emplace(target, never).first->second;
    matches = matches | (selector == literal);
    matchesAny = matchesAny | (selector == literal);
  }
  targets[instruction[1]] = targets[instruction[1]] | !matchesAny;

  std::map<Id, Id> fallthroughs;
  std::set<Id> fallenInto;
  for (const auto& [target, matches] : targets) {
    takeEdge(block, target);
    fallenInto.insert(fallthroughs[target] = findFallthrough(target, targets));
  }
  for (const auto& [first, matches] : targets) {
    Value taken = never;
    for (Id target = first; target != 0 && !fallenInto.contains(first);) {
      const Id next = std::exchange(fallthroughs[target], 0);
      taken = taken | targets[target];
      b_.when(taken, [&] {
        b_.block([&](ir::Label end) { withExit(next, end, [&] { emitChain(target, next); }); });
      });
      target = next;
    }
  }
}

}  // namespace scoria::jit::spirv
