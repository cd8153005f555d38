// The rules of the IR. SPIR-V that is ill-typed breaks them too, so nothing that fails here ever
// reaches LLVM.
#include <algorithm>

#include "common/log.h"
#include "spirv_jit/ir/ir.h"

namespace scoria::jit::ir {
namespace {

bool isInteger(Type type) { return type >= Type::I8 && type <= Type::I64; }
bool isBetween(Op op, Op first, Op last) { return op >= first && op <= last; }

/// The first `count` operands exist and have this type.
bool operandsAre(const Instruction& instruction, size_t count, Type type) {
  return instruction.operands.size() >= count &&
         std::ranges::all_of(instruction.operands.first(count),
                             [&](const Instruction* operand) { return operand->type == type; });
}

bool conversionIsTyped(Op op, Type from, Type to) {
  switch (op) {
    case Op::Bitcast: return bitWidth(from) == bitWidth(to);
    case Op::ResizeU:
    case Op::ResizeS: return (isInteger(from) || from == Type::Bool) && isInteger(to);
    case Op::ResizeFloat: return isFloat(from) && isFloat(to);
    case Op::UnpackHalf: return from == Type::I32 && to == Type::F32;
    case Op::RoundToS: return from == Type::F32 && to == Type::I32;
    case Op::FloatToS:
    case Op::FloatToU: return isFloat(from) && isInteger(to);
    default: return isInteger(from) && isFloat(to);
  }
}

bool accessIsTyped(const Instruction& access) {
  const auto operands = access.operands;
  if (operands[0]->type != Type::I64 || operands[1]->type != Type::I32) return false;
  if (operands[2]->type != Type::Bool) return false;
  const Type element = access.is(Op::Store) ? operands[3]->type : access.type;
  const auto isElement = [&](const Instruction* value) { return value->type == element; };
  if (element <= Type::Bool || !std::ranges::all_of(operands.subspan(3), isElement)) return false;
  if (!access.is(Op::Atomic)) return true;
  const auto op = static_cast<AtomicOp>(access.count);
  return op == AtomicOp::Exchange ||
         isFloat(element) == (op >= AtomicOp::FAdd && op <= AtomicOp::FMax);
}

}  // namespace

bool isWellTyped(const Instruction& instruction) {
  const Op op = instruction.op;
  const Type type = instruction.type;
  const auto operands = instruction.operands;
  const Type first = operands.empty() ? Type::Void : operands[0]->type;
  const bool alike = operandsAre(instruction, operands.size(), first);

  if (isBetween(op, Op::And, Op::Xor)) return alike && !isFloat(first) && type == first;
  if (op == Op::Equal) return alike && !isFloat(first);
  if (isBetween(op, Op::LessS, Op::LessU)) return alike && isInteger(first);
  if (isBetween(op, Op::FEqual, Op::FLessEqual)) return alike && isFloat(first);
  if (op < Op::Equal && op >= Op::Add) return alike && isInteger(first) && type == first;
  if (op < Op::FAdd && op > Op::LessU) return alike && first == Type::I32;
  if (op < Op::FEqual && op >= Op::FAdd) return alike && isFloat(first) && type == first;
  if (op < Op::Select && op >= Op::Bitcast) return conversionIsTyped(op, first, type);
  switch (op) {
    case Op::Select:
      return first == Type::Bool && operands[1]->type == type && operands[2]->type == type;
    case Op::Shuffle:
    case Op::Shuffle2:
      return operandsAre(instruction, operands.size() - 1, type) &&
             operands.back()->type == Type::I32;
    case Op::ShuffleHalves: return alike && first == Type::I32 && type == first;
    case Op::MixQuads: return alike && type == first;
    case Op::LaneBit: return first == Type::I32;
    case Op::Ballot:
    case Op::If: return first == Type::Bool;
    case Op::Load:
    case Op::Store:
    case Op::Atomic: return accessIsTyped(instruction);
    case Op::LoadRuns: return operandsAre(instruction, operands.size(), Type::I64);
    case Op::StoreRuns: return operandsAre(instruction, operands.size() - 2, Type::I64);
    case Op::LoadWeighted:
      return first == Type::I64 && operands[1]->type == Type::I32 &&
             operands[2]->type == Type::I32 && operands[3]->type == Type::F32 &&
             operands[4]->type == Type::F32;
    case Op::ReadLocal:
    case Op::WriteLocal: return operands[0]->is(Op::Local) && operands[1]->type == Type::I32;
    case Op::RoutineHint:
    case Op::Prefetch:
    case Op::Call: return first == Type::I64;
    case Op::CallRoutine: return operandsAre(instruction, 2, Type::I64);
    default: return true;
  }
}

namespace {

class Validator {
 public:
  explicit Validator(const Function& function)
      : arrivals_(findArrivals(function)), inScope_(function.size()), isOpen_(function.size()) {}

  void checkRegion(const Region& region) {
    for (const Instruction* instruction : region) {
      const bool ends = kindOf(instruction->op) == OpKind::Terminator;
      require(ends == (instruction == region.back()), *instruction, "misplaces its region's end");
      check(*instruction);
      inScope_[instruction->id] = true;
    }
    for (const Instruction* instruction : region) inScope_[instruction->id] = false;
  }

 private:
  static void require(bool holds, const Instruction& instruction, const char* otherwise) {
    if (holds) return;
    throw Error(VK_ERROR_UNKNOWN, std::string("invalid IR: ") + nameOf(instruction.op) + " %" +
                                      std::to_string(instruction.id) + " " + otherwise);
  }

  static bool carries(const Instruction* from, const Instruction& part) {
    return part.literal < from->operands.size() && from->operands[part.literal]->type == part.type;
  }

  void check(const Instruction& instruction) {
    for (const Instruction* operand : instruction.operands) {
      require(kindOf(operand->op) == OpKind::Leaf || inScope_[operand->id], instruction,
              "uses a value out of scope");
    }
    require(isWellTyped(instruction), instruction, "has operands of the wrong type");
    checkTarget(instruction);

    isOpen_[instruction.id] = true;
    for (const Region* region : instruction.subregions()) checkRegion(*region);
    isOpen_[instruction.id] = false;
    for (const Instruction* arrival : arrivals_[instruction.id]) {
      require(arrival->operands.size() == instruction.count, *arrival, "miscounts its results");
    }
  }

  void checkTarget(const Instruction& instruction) const {
    const Instruction* target = instruction.target;
    if (target == nullptr) return;
    const auto carriesIt = [&](const Instruction* from) { return carries(from, instruction); };
    if (instruction.is(Op::Result)) {
      require(inScope_[target->id] && instruction.literal < target->count &&
                  std::ranges::all_of(arrivals_[target->id], carriesIt),
              instruction, "is not what its instruction gives");
      return;
    }
    require(isOpen_[target->id], instruction, "lies outside its construct");
    if (instruction.is(Op::Parameter)) {
      const Instruction* end = target->regions[0]->back();
      require(carriesIt(target) && (end->is(Op::Break) || carriesIt(end)), instruction,
              "is not what its loop gives");
    }
  }

  std::vector<std::vector<Instruction*>> arrivals_;
  std::vector<bool> inScope_;
  std::vector<bool> isOpen_;
};

}  // namespace

void validate(const Function& function) { Validator(function).checkRegion(function.body); }

}  // namespace scoria::jit::ir
