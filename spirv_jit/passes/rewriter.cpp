#include "spirv_jit/passes/rewriter.h"

#include <algorithm>

namespace scoria::jit::ir {

Rewriter::Rewriter(const Function& source)
    : source_(source),
      result_(std::make_unique<Function>(static_cast<const Signature&>(source))),
      builder_(*result_),
      copies_(source.size()),
      results_(source.size()),
      parameters_(source.size()),
      arrivals_(source.size()) {}

std::unique_ptr<Function> Rewriter::run() {
  copyBody();
  return std::move(result_);
}

void Rewriter::copyBody() {
  builder_.terminate(Op::Yield, copyInline(source_.body).value_or(Instructions()));
}

Instruction* Rewriter::copyOf(const Instruction* value) {
  Instruction*& copy = copies_[value->id];
  if (copy != nullptr) return copy;
  // Only leaves are met before they are copied.
  if (value->isConstant()) return copy = result_->constant(value->type, value->literal);
  if (value->is(Op::LaneIndex)) return copy = builder_.lane().instruction();
  if (value->is(Op::SubgroupIndex)) return copy = builder_.subgroupIndex().instruction();
  return copy = result_->create(*value);
}

Rewriter::Instructions Rewriter::copiesOf(std::span<Instruction* const> values) {
  Instructions copies(values.size());
  std::ranges::transform(values, copies.begin(), [&](auto* value) { return copyOf(value); });
  return copies;
}

void Rewriter::defineResults(const Instruction& construct, Instructions values) {
  results_[construct.id] = std::move(values);
}

void Rewriter::defineParameters(const Instruction& loop, Instructions values) {
  parameters_[loop.id] = std::move(values);
}

std::optional<Rewriter::Instructions> Rewriter::copyInline(const Region& region) {
  for (const Instruction* instruction : region) {
    if (builder_.terminated()) break;
    if (instruction->is(Op::Yield)) return copiesOf(instruction->operands);
    rewrite(*instruction);
  }
  return std::nullopt;
}

void Rewriter::copyConstruct(
    const Instruction& construct, Op op, const Instructions& operands,
    const std::function<std::optional<Instructions>(const Region&)>& fill) {
  Instruction* copy = builder_.open(op, operands, construct.flags);
  copy->count = construct.count;
  define(construct, copy);
  std::vector<Instructions>& arrivals = arrivals_[construct.id];
  arrivals.clear();
  for (size_t i = 0; i < construct.subregions().size(); ++i) {
    builder_.enterRegion(*copy->regions[i]);
    if (const std::optional<Instructions> yielded = fill(*construct.regions[i])) {
      builder_.terminate(Op::Yield, *yielded);
      if (op != Op::Loop) arrivals.push_back(*yielded);
    }
    builder_.exitRegion();
  }

  // A result that is always the same value from outside the construct is that value. One that is
  // left null gets a Result when it is used.
  Instructions results(construct.count);
  for (size_t i = 0; i < results.size() && !arrivals.empty(); ++i) {
    Instruction* first = arrivals[0][i];
    const bool isOutside = first->id < copy->id || kindOf(first->op) == OpKind::Leaf;
    const auto agrees = [&](const Instructions& values) { return values[i] == first; };
    if (isOutside && std::ranges::all_of(arrivals, agrees)) results[i] = first;
  }
  defineResults(construct, std::move(results));
}

void Rewriter::copyBreak(const Instruction& jump, Instructions operands) {
  builder_.terminate(Op::Break, operands, copyOf(jump.target));
  arrivals_[jump.target->id].push_back(std::move(operands));
}

void Rewriter::copyLoop(const Instruction& loop) {
  const Instructions initial = copiesOf(loop.operands);
  const Instruction* end = loop.regions[0]->back();
  Instructions unchanging(initial.size());
  for (size_t i = 0; i < initial.size() && end->is(Op::Yield); ++i) {
    const Instruction* next = end->operands[i];
    const bool isItself = next->is(Op::Parameter) && next->target == &loop && next->literal == i;
    if (isItself || next == loop.operands[i]) unchanging[i] = initial[i];
  }
  defineParameters(loop, std::move(unchanging));
  copyConstruct(loop, Op::Loop, initial, [&](const Region& body) { return copyInline(body); });
}

void Rewriter::copyPart(const Instruction& part) {
  const Instructions& known = (part.is(Op::Result) ? results_ : parameters_)[part.target->id];
  if (part.literal < known.size() && known[part.literal] != nullptr) {
    define(part, known[part.literal]);
  } else {
    define(part, builder_.part(part.op, part.type, copyOf(part.target), part.literal));
  }
}

void Rewriter::rewrite(const Instruction& instruction) {
  if (instruction.is(Op::Loop)) return copyLoop(instruction);
  if (kindOf(instruction.op) == OpKind::Part) return copyPart(instruction);

  Instructions operands = copiesOf(instruction.operands);
  if (instruction.is(Op::Break)) {
    copyBreak(instruction, std::move(operands));
  } else if (kindOf(instruction.op) == OpKind::Construct) {
    copyConstruct(instruction, instruction.op, operands,
                  [&](const Region& region) { return copyInline(region); });
  } else {
    Instruction prototype = instruction;
    prototype.operands = operands;
    Instruction* copy = builder_.emit(prototype);
    define(instruction, copy);
    // A later load may merge with this one. Its Results then merge too, and stay beside their load.
    for (uint32_t i = 0; copy->is(Op::Load) && copy->count > 1 && i < copy->count; ++i) {
      builder_.part(Op::Result, copy->type, copy, i);
    }
  }
}

}  // namespace scoria::jit::ir
