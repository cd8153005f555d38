// Counts a loop's trips by running the top level of its body on constants.
#include "spirv_jit/passes/trip_count.h"

#include <unordered_map>

#include "spirv_jit/ir/fold.h"

namespace scoria::jit::ir {

std::optional<uint32_t> countTrips(
    const Instruction& loop, uint32_t limit,
    const std::function<std::optional<uint64_t>(const Instruction*)>& outside) {
  using Bits = std::optional<uint64_t>;
  std::unordered_map<const Instruction*, Bits> inside;
  const auto bitsOf = [&](const Instruction* value) {
    const auto found = inside.find(value);
    return found != inside.end() ? found->second : outside(value);
  };
  const auto compute = [&](const Instruction& instruction) -> Bits {
    const OpKind kind = kindOf(instruction.op);
    if (kind != OpKind::Pure && kind != OpKind::Commutative) return std::nullopt;
    std::vector<uint64_t> operands;
    for (const Instruction* operand : instruction.operands) {
      const Bits bits = bitsOf(operand);
      if (!bits) return std::nullopt;
      operands.push_back(*bits);
    }
    return evaluate(instruction, operands);
  };
  const auto leaves = [&](const Instruction& instruction) {
    if (!instruction.is(Op::If)) return instruction.is(Op::Break);
    const Bits condition = bitsOf(instruction.operands[0]);
    return condition && instruction.regions[*condition != 0 ? 0 : 1]->back()->is(Op::Break);
  };

  const Instruction* carrier = &loop;
  for (uint32_t trips = 1; trips <= limit; ++trips) {
    std::vector<Bits> parameters;
    for (const Instruction* value : carrier->operands) parameters.push_back(bitsOf(value));
    for (const Instruction* instruction : *loop.regions[0]) {
      if (leaves(*instruction)) return trips;
      inside[instruction] =
          instruction->is(Op::Parameter) ? parameters[instruction->literal] : compute(*instruction);
    }
    carrier = loop.regions[0]->back();
  }
  return std::nullopt;
}

}  // namespace scoria::jit::ir
