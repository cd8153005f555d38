#include "spirv_jit/ir/ir.h"

#include "common/log.h"

namespace scoria::jit::ir {

OpKind kindOf(Op op) {
  static constexpr std::array kKinds = {
#define SCORIA_OP(name, kind) OpKind::kind,
#include "spirv_jit/ir/ops.inc"
#undef SCORIA_OP
  };
  return kKinds[static_cast<size_t>(op)];
}

const char* nameOf(Op op) {
  static constexpr std::array kNames = {
#define SCORIA_OP(name, kind) #name,
#include "spirv_jit/ir/ops.inc"
#undef SCORIA_OP
  };
  return kNames[static_cast<size_t>(op)];
}

int64_t Instruction::signedLiteral() const {
  const uint32_t unusedBits = 64 - bitWidth(type);
  return static_cast<int64_t>(literal << unusedBits) >> unusedBits;
}

Instruction* Function::create(const Instruction& prototype) {
  if (size_ == kMaxInstructions) {
    throw Error(VK_ERROR_UNKNOWN, "the shader is too large: it has over " +
                                      std::to_string(kMaxInstructions) +
                                      " instructions after inlining");
  }
  Instruction* instruction = arena_.copy(prototype);
  instruction->operands = store(prototype.operands);
  instruction->id = size_++;
  return instruction;
}

std::span<Instruction*> Function::store(std::span<Instruction* const> operands) {
  return arena_.copy(operands.data(), operands.size());
}

Instruction* Function::constant(Type type, uint64_t bits) {
  bits &= allBits(type);
  Instruction*& known = constants_[{type, bits}];
  if (known == nullptr) known = create({.op = Op::Constant, .type = type, .literal = bits});
  return known;
}

uint32_t countInstructions(const Region& region) {
  uint32_t count = 0;
  forEachInstruction(region, [&](const Instruction&) { ++count; });
  return count;
}

std::vector<std::vector<Instruction*>> findArrivals(const Function& function) {
  std::vector<std::vector<Instruction*>> arrivals(function.size());
  forEachInstruction(function.body, [&](Instruction& instruction) {
    if (instruction.is(Op::Break)) arrivals[instruction.target->id].push_back(&instruction);
    if (instruction.is(Op::Loop)) return;
    for (const Region* region : instruction.subregions()) {
      if (region->back()->is(Op::Yield)) arrivals[instruction.id].push_back(region->back());
    }
  });
  return arrivals;
}

}  // namespace scoria::jit::ir
