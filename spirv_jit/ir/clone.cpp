#include "spirv_jit/ir/clone.h"

#include <algorithm>

namespace scoria::jit::ir {
namespace {

/// A value with a stride is passed as the scalar of lane 0.
Argument passingOf(const Instruction& value) {
  return {value.type, value.variation.divergent && value.variation.stride == 0};
}

}  // namespace

Instruction* Cloner::copyTable(const Instruction& table) {
  const std::vector<std::byte>& bytes = source_.tables[table.literal];
  Instruction* copy = target_.create(table);
  copy->literal = std::ranges::find(target_.tables, bytes) - target_.tables.begin();
  if (copy->literal == target_.tables.size()) target_.tables.push_back(bytes);
  return copy;
}

Instruction* Cloner::copyOf(Instruction* value) {
  Instruction*& copy = copies_[value];
  if (copy != nullptr) return copy;
  switch (value->op) {
    case Op::Constant: return copy = target_.constant(value->type, value->literal);
    case Op::Table: return copy = copyTable(*value);
    case Op::Local:
    case Op::LaneIndex: return copy = target_.create(*value);
    default: return copy = import_(*value);
  }
}

void Cloner::copy(std::span<Instruction* const> instructions, Region& region) {
  for (const Instruction* original : instructions) {
    Instruction& clone = *region.emplace_back(target_.create(*original));
    for (Instruction*& operand : clone.operands) operand = copyOf(operand);
    if (clone.target != nullptr) clone.target = copies_.at(clone.target);
    copies_[original] = &clone;
    for (size_t i = 0; i < original->subregions().size(); ++i) {
      clone.regions[i] = target_.createRegion();
      copy(*original->regions[i], *clone.regions[i]);
    }
  }
}

Extracted extractFunction(const Function& source, std::span<Instruction* const> instructions,
                          std::span<Instruction* const> results,
                          std::span<Instruction* const> firstArguments) {
  Extracted extracted = {std::make_unique<Function>()};
  Function& callee = *extracted.function;
  Cloner cloner(source, callee, [&](Instruction& value) {
    extracted.arguments.push_back(&value);
    callee.arguments.push_back(passingOf(value));
    return callee.create({.op = Op::Argument,
                          .type = value.type,
                          .literal = callee.arguments.size() - 1,
                          .variation = value.variation});
  });
  for (Instruction* argument : firstArguments) cloner.copyOf(argument);
  cloner.copy(instructions, callee.body);
  std::vector<Instruction*> yielded;
  for (Instruction* result : results) {
    yielded.push_back(cloner.copyOf(result));
    callee.results.push_back(passingOf(*result));
  }
  callee.body.push_back(callee.create({.op = Op::Yield, .operands = yielded}));
  return extracted;
}

}  // namespace scoria::jit::ir
