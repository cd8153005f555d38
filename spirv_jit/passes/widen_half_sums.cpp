// Contraction of sums of half-float products. The CPU computes them in 32 bits, and to convert a
// running sum there and back costs more than the product. So the sum stays an F32, through loops
// and branches too, until something other than the next multiply-add uses it:
//
//   s = Fma.f16(a, b, s)          s = Fma.f32(widen(a), widen(b), s)
//   s = Fma.f16(c, d, s)    -->   s = Fma.f32(widen(c), widen(d), s)
//   Store(s)                      Store(narrow(s))
//
// Only operations that SPIR-V allows to be contracted ever become an Fma.f16.
#include <map>
#include <set>
#include <tuple>
#include <unordered_set>
#include <utility>

#include "spirv_jit/passes/passes.h"

namespace scoria::jit::ir {
namespace {

bool isHalfFma(const Instruction& instruction) {
  return instruction.is(Op::Fma) && instruction.type == Type::F16;
}

/// A value that only passes others on: a Select, or a construct's Result or Parameter of some
/// number.
using Part = std::tuple<const Instruction*, Op, uint64_t>;

Part partOf(const Instruction& part) {
  return {part.is(Op::Select) ? &part : part.target, part.op, part.literal};
}

/// The part to which `user` carries an operand, if any.
std::optional<Part> partFedBy(const Instruction& user, size_t operand, const Instruction* owner) {
  if (user.is(Op::Select) && operand != 0) return partOf(user);
  if (user.is(Op::Loop)) return Part{&user, Op::Parameter, operand};
  if (user.is(Op::Break)) return Part{user.target, Op::Result, operand};
  if (!user.is(Op::Yield) || owner == nullptr) return std::nullopt;
  return Part{owner, owner->is(Op::Loop) ? Op::Parameter : Op::Result, operand};
}

class SumWidener {
 public:
  explicit SumWidener(Function& function) : function_(function) {
    findFeeds(function.body, nullptr);
    while (!pending_.empty()) {
      const Part part = pending_.back();
      pending_.pop_back();
      if (!wideParts_.insert(part).second) continue;
      for (auto [fed, end] = feeds_.equal_range(part); fed != end; ++fed) {
        pending_.push_back(fed->second);
      }
    }
  }

  void widen(Region& region, const Instruction* owner) {
    for (Instruction* instruction : std::exchange(region, {})) {
      const bool isFma = isHalfFma(*instruction);
      for (size_t i = 0; Instruction * &operand : instruction->operands) {
        const std::optional<Part> fed = partFedBy(*instruction, i, owner);
        const bool isAddend = i++ == 2;
        const bool takesSum = isFma ? isAddend : fed && wideParts_.contains(*fed);
        if (sums_.contains(operand) && !takesSum) operand = convert(Type::F16, operand, region);
        if (operand->type == Type::F16 && (isFma || takesSum)) {
          operand = convert(Type::F32, operand, region);
        }
      }
      if (isFma || wideParts_.contains(partOf(*instruction))) {
        instruction->type = Type::F32;
        sums_.insert(instruction);
      }
      region.push_back(instruction);
      for (Region* inner : instruction->subregions()) widen(*inner, instruction);
    }
  }

 private:
  void findFeeds(const Region& region, const Instruction* owner) {
    for (const Instruction* user : region) {
      for (size_t i = 0; const Instruction* operand : user->operands) {
        const std::optional<Part> fed = partFedBy(*user, i++, owner);
        if (!fed || operand->type != Type::F16) continue;
        if (operand->is(Op::Fma)) pending_.push_back(*fed);
        feeds_.emplace(partOf(*operand), *fed);
      }
      for (const Region* inner : user->subregions()) findFeeds(*inner, user);
    }
  }

  Instruction* convert(Type type, Instruction* value, Region& region) {
    return region.emplace_back(
        function_.create({.op = Op::ResizeFloat, .type = type, .operands = {&value, 1}}));
  }

  Function& function_;
  /// From a part to each that it is carried to.
  std::multimap<Part, Part> feeds_;
  std::vector<Part> pending_;
  std::set<Part> wideParts_;
  /// The values that were F16.
  std::unordered_set<const Instruction*> sums_;
};

}  // namespace

bool widenHalfSums(Function& function) {
  if (!anyInstruction(function.body, isHalfFma)) return false;
  SumWidener(function).widen(function.body, nullptr);
  return true;
}

}  // namespace scoria::jit::ir
