// The IR as text. Uniform values are %n and divergent ones $n, with any stride between lanes.
#include <sstream>

#include "spirv_jit/ir/fold.h"
#include "spirv_jit/ir/ir.h"

namespace scoria::jit::ir {
namespace {

const char* nameOf(Type type) {
  static constexpr std::array kNames = {"",     ".bool", ".i8",  ".i16", ".i32",
                                        ".i64", ".f16",  ".f32", ".f64"};
  return kNames[static_cast<size_t>(type)];
}

void printValue(std::ostream& out, const Instruction& value) {
  if (value.isConstant() && (value.type == Type::F32 || value.type == Type::F64)) {
    out << std::showpoint << floatValue(value);
  } else if (value.isConstant() && value.type == Type::Bool) {
    out << (value.literal != 0 ? "true" : "false");
  } else if (value.isConstant()) {
    out << value.signedLiteral();
  } else if (value.is(Op::Local)) {
    out << "Local" << value.id;
  } else if (kindOf(value.op) == OpKind::Leaf) {
    out << nameOf(value.op) << '(' << value.literal << ')';
  } else {
    out << (value.variation.divergent ? '$' : '%') << value.id;
  }
}

void printInstruction(std::ostream& out, const Instruction& instruction) {
  if (instruction.type != Type::Void || kindOf(instruction.op) == OpKind::Construct) {
    printValue(out, instruction);
    out << " = ";
  }
  out << nameOf(instruction.op) << nameOf(instruction.type);
  if (instruction.is(Op::Load) && instruction.count > 1) out << 'x' << instruction.count;
  const char* separator = " ";
  const auto printOperand = [&](const Instruction& operand) {
    out << std::exchange(separator, ", ");
    printValue(out, operand);
  };
  if (instruction.target != nullptr) printOperand(*instruction.target);
  for (const Instruction* operand : instruction.operands) printOperand(*operand);
  if (instruction.is(Op::Swizzle) || instruction.is(Op::MixQuads)) {
    out << " [" << std::hex << instruction.literal << std::dec << ']';
  } else if (instruction.literal != 0 || kindOf(instruction.op) == OpKind::Part ||
             instruction.is(Op::CallFunction)) {
    out << " [" << static_cast<int64_t>(instruction.literal) << ']';
  }
  if (instruction.variation.stride != 0) out << "  ; stride " << instruction.variation.stride;
}

void printRegion(std::ostream& out, const Region& region, size_t depth) {
  const std::string indent(2 * depth, ' ');
  out << " {\n";
  for (const Instruction* instruction : region) {
    out << indent << "  ";
    printInstruction(out, *instruction);
    for (const Region* inner : instruction->subregions()) printRegion(out, *inner, depth + 1);
    out << '\n';
  }
  out << indent << '}';
}

}  // namespace

std::string print(const Function& function) {
  std::ostringstream out;
  out << function.name;
  printRegion(out, function.body, 0);
  out << '\n';
  for (size_t i = 0; i < function.callees.size(); ++i) {
    if (function.callees[i] != nullptr) out << '[' << i << "] " << print(*function.callees[i]);
  }
  return out.str();
}

}  // namespace scoria::jit::ir
