#include "spirv_jit/passes/lane_forms.h"

#include <algorithm>
#include <bit>
#include <functional>

namespace scoria::jit::ir {
namespace {

static_assert(kLanes == 16);

bool isDivision(const Instruction& value) { return value.is(Op::DivS) || value.is(Op::DivU); }

bool isWithinLane(const Instruction& value) {
  return value.op >= Op::Add && value.op <= Op::Select;
}

/// The form that has `termOf(lane)` in each lane, if there is one.
std::optional<LaneForm> formWith(const std::function<int64_t(uint32_t lane)>& termOf) {
  LaneForm form;
  for (uint32_t bit = 0; int32_t& bitStride : form.bitStrides) {
    const int64_t own = termOf(1u << bit++);
    if (std::abs(own) >= kLanePatternLimit / 4) return std::nullopt;
    bitStride = static_cast<int32_t>(own);
  }
  for (uint32_t lane = 0; const int32_t term : form.pattern()) {
    if (term != termOf(lane++)) return std::nullopt;
  }
  return form;
}

void findDivisions(const Instruction& value, std::unordered_set<const Instruction*>& found,
                   int depth) {
  if (isDivision(value)) found.insert(&value);
  if (depth == 0 || (!value.is(Op::Sub) && !value.is(Op::Mul) && !value.is(Op::Select))) return;
  for (const Instruction* operand : value.operands) findDivisions(*operand, found, depth - 1);
}

}  // namespace

LanePattern LaneForm::pattern() const {
  LanePattern result{};
  for (uint32_t lane = 1; lane < kLanes; ++lane) {
    result[lane] = result[lane & (lane - 1)] + bitStrides[std::countr_zero(lane)];
  }
  return result;
}

int32_t LaneForm::lowest() const { return std::ranges::min(pattern()); }
int32_t LaneForm::highest() const { return std::ranges::max(pattern()); }

std::optional<uint32_t> bitCutBy(const Instruction& instruction) {
  if (instruction.operands.size() != 2 || !instruction.operands[1]->isConstant()) return {};
  const auto constant = static_cast<uint32_t>(instruction.operands[1]->literal);
  const auto exponentOf = [](uint32_t power) -> std::optional<uint32_t> {
    if (!std::has_single_bit(power) || power > INT32_MAX) return std::nullopt;
    return std::countr_zero(power);
  };
  switch (instruction.op) {
    case Op::ShrU:
    case Op::ShrS: return constant % 32;
    case Op::DivS: return exponentOf(constant);
    case Op::And: return exponentOf((constant & 1) != 0 ? constant + 1 : 0 - constant);
    default: return std::nullopt;
  }
}

FormFacts::FormFacts(const Function& function) : arrivals(findArrivals(function)) {
  forEachInstruction(function.body, [&](const Instruction& division) {
    if (!isDivision(division) || isDivision(*division.operands[0])) return;
    findDivisions(*division.operands[0], outerDivisions, 4);
  });
}

LaneForms::LaneForms(const FormFacts& facts, std::span<Instruction* const> stretch)
    : facts_(facts) {
  for (size_t known = SIZE_MAX; known != parting_.size() + formlessParameters_.size();) {
    known = parting_.size() + formlessParameters_.size();
    forms_.clear();
    visited_.clear();
    gain_ = 0;
    lanesEscape_ = false;
    for (usableLength_ = 0; usableLength_ < stretch.size(); ++usableLength_) {
      visit(*stretch[usableLength_]);
      if (lanesEscape_) break;
    }
  }
}

std::optional<LaneForm> LaneForms::of(const Instruction* value) {
  if (!value->variation.divergent) return LaneForm();
  if (const auto known = forms_.find(value); known != forms_.end()) return known->second;
  const std::optional<LaneForm> form = derive(*value);
  return forms_[value] = form;
}

std::optional<LaneForm> LaneForms::derive(const Instruction& value) {
  if (const int32_t stride = value.variation.stride; stride != 0) {
    return formWith([&](uint32_t lane) { return int64_t{stride} * lane; });
  }
  if (!isWithinLane(value)) return std::nullopt;
  std::array<LaneForm, 3> operands;
  for (size_t i = 0; const Instruction* operand : value.operands) {
    const std::optional<LaneForm> form = of(operand);
    if (!form) return std::nullopt;
    operands[i++] = *form;
  }
  if (std::ranges::all_of(operands, &LaneForm::isUniform)) return LaneForm();
  const auto [a, b, c] = operands;
  if (value.is(Op::Select)) return b == c ? std::optional(b) : std::nullopt;
  if (value.is(Op::Add) || value.is(Op::Sub)) {
    const int64_t sign = value.is(Op::Add) ? 1 : -1;
    return formWith([left = a.pattern(), right = b.pattern(), sign](uint32_t lane) {
      return left[lane] + sign * right[lane];
    });
  }
  if (value.operands.size() != 2 || (!a.isUniform() && !b.isUniform())) return std::nullopt;

  // The guards of these say that the lanes all lie on one side of the uniform operand.
  const LaneForm& varying = a.isUniform() ? b : a;
  if (value.op >= Op::MinS && value.op <= Op::MaxU) return varying;
  if (value.is(Op::LessS) || value.is(Op::LessU)) {
    const bool isSureToPart = std::ranges::all_of(value.operands, [](const Instruction* x) {
      return x->isConstant() || evaluateInEachLane(*x).has_value();
    });
    return isSureToPart ? std::nullopt : std::optional(LaneForm());
  }
  return b.isUniform() ? withUniform(value, a) : std::nullopt;
}

/// Of an operation whose second operand is uniform.
std::optional<LaneForm> LaneForms::withUniform(const Instruction& value, const LaneForm& varying) {
  const Instruction& second = *value.operands[1];
  const LanePattern pattern = varying.pattern();
  if (value.is(Op::Mul) && second.isConstant()) {
    return formWith([&](uint32_t lane) { return pattern[lane] * second.signedLiteral(); });
  }
  if (varying.lowest() < 0) return std::nullopt;
  if (const std::optional<uint32_t> bit = bitCutBy(value)) {
    return formWith([&](uint32_t lane) -> int64_t {
      return value.is(Op::And) ? pattern[lane] & second.signedLiteral() : pattern[lane] >> *bit;
    });
  }
  // Most subgroups lie between two multiples of a large divisor.
  const bool isLarge = second.isConstant() ? second.signedLiteral() > 8 * int64_t{varying.highest()}
                                           : facts_.outerDivisions.contains(&value);
  return isDivision(value) && isLarge ? std::optional(LaneForm()) : std::nullopt;
}

bool LaneForms::becomesPlain(const Instruction& access) {
  if (!access.is(Op::Load) && !access.is(Op::Store)) return false;
  const auto operands = access.operands;
  return !operands[0]->variation.divergent && !operands[2]->isConstant(0) &&
         (operands[1]->variation.divergent || operands[2]->variation.divergent) &&
         of(operands[1]) && of(operands[2]);
}

bool LaneForms::becomesScalar(const Instruction& division) {
  return isDivision(division) && division.variation.divergent && !bitCutBy(division) &&
         of(&division) == LaneForm();
}

void LaneForms::visit(const Instruction& instruction) {
  if (kindOf(instruction.op) == OpKind::Construct) return visitConstruct(instruction);
  if (kindOf(instruction.op) == OpKind::Part) return visitPart(instruction);
  const bool repeats = std::ranges::count(open_, Op::Loop, &Instruction::op) != 0;
  const uint32_t weight = repeats ? 4 : 1;
  if (becomesScalar(instruction)) gain_ += 4 * weight;
  if (!becomesPlain(instruction)) return;
  if (!findAccessPattern(instruction)) {
    gain_ += 4 * weight;
  } else if (instruction.operands[2]->variation.divergent) {
    gain_ += 2 * weight;
  }
  if (instruction.is(Op::Load) && of(instruction.operands[1]) == LaneForm()) {
    visited_.insert(&instruction);
    forms_[&instruction] = LaneForm();
  }
}

void LaneForms::visitConstruct(const Instruction& construct) {
  if (construct.is(Op::If) && !of(construct.operands[0])) parting_.insert(&construct);
  if (!staysUniform(construct)) return noteParting(construct);
  visited_.insert(&construct);
  open_.push_back(&construct);
  for (const Region* region : construct.subregions()) {
    for (const Instruction* instruction : *region) visit(*instruction);
  }
  open_.pop_back();

  const Instruction& end = *construct.regions[0]->back();
  if (!construct.is(Op::Loop) || !end.is(Op::Yield)) return;
  forEachInstruction(*construct.regions[0], [&](const Instruction& part) {
    if (part.is(Op::Parameter) && part.target == &construct &&
        of(&part) != of(end.operands[part.literal])) {
      formlessParameters_.insert(&part);
    }
  });
}

/// Only a stride stays in sight from a construct's operands to its parts.
void LaneForms::visitPart(const Instruction& part) {
  if (!visited_.contains(part.target) || formlessParameters_.contains(&part)) return;
  if (part.target->is(Op::Load)) {
    forms_[&part] = LaneForm();
    return;
  }
  const std::vector<Instruction*> carriers =
      part.is(Op::Parameter) ? std::vector{part.target} : facts_.arrivals[part.target->id];
  const auto formFrom = [&](const Instruction* carrier) {
    return of(carrier->operands[part.literal]);
  };
  const std::optional<LaneForm> form = carriers.empty() ? std::nullopt : formFrom(carriers[0]);
  const auto agrees = [&](const Instruction* carrier) { return formFrom(carrier) == form; };
  if (form && form->hasStride() && std::ranges::all_of(carriers, agrees)) forms_[&part] = form;
}

/// A Break out of a construct whose lanes part takes only some of them, up to its target.
void LaneForms::noteParting(const Instruction& construct) {
  std::unordered_set<const Instruction*> within = {&construct};
  const auto note = [&](const Instruction& inner) {
    if (kindOf(inner.op) == OpKind::Construct) within.insert(&inner);
    if (!inner.is(Op::Break) || within.contains(inner.target)) return;
    const auto target = std::ranges::find(open_, inner.target);
    lanesEscape_ |= target == open_.end();
    parting_.insert(target == open_.end() ? open_.begin() : target, open_.end());
  };
  for (const Region* region : construct.subregions()) forEachInstruction(*region, note);
}

}  // namespace scoria::jit::ir
