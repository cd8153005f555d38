// The analysis behind `speculateLanes`: what would be known of each value in a stretch of code, if
// all the guards of that pass held. Like `analyzeDivergence`, it starts from the best case and
// repeats until nothing gets worse.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "spirv_jit/ir/lane_pattern.h"

namespace scoria::jit::ir {

/// A lane pattern in which each bit of the lane's index adds a stride of its own. Nearly all are
/// like that: `(lane >> 2) * 18 + (lane & 3) * 4` is {4, 8, 18, 36}. All zeroes is uniform.
struct LaneForm {
  std::array<int32_t, 4> bitStrides{};

  static LaneForm withStride(int32_t stride) {
    return {{stride, 2 * stride, 4 * stride, 8 * stride}};
  }
  bool isUniform() const { return *this == LaneForm(); }
  bool hasStride() const { return *this == withStride(bitStrides[0]); }
  LanePattern pattern() const;
  int32_t lowest() const;
  int32_t highest() const;

  bool operator==(const LaneForm&) const = default;
};

/// For a shift, a mask or a signed division that cuts an integer at a constant bit, that bit.
std::optional<uint32_t> bitCutBy(const Instruction& instruction);

/// What holds for the whole function.
struct FormFacts {
  explicit FormFacts(const Function& function);

  /// See `findArrivals`.
  std::vector<std::vector<Instruction*>> arrivals;
  /// Divisions whose remainder is divided again, as when an index is taken apart into a tensor's
  /// coordinates. Their divisors are likely to be large.
  std::unordered_set<const Instruction*> outerDivisions;
};

class LaneForms {
 public:
  /// `stretch` is part of a region. The function needs its variations.
  LaneForms(const FormFacts& facts, std::span<Instruction* const> stretch);

  /// None for a value that may be anything in each lane.
  std::optional<LaneForm> of(const Instruction* value);
  /// Its lanes would stay together.
  bool staysUniform(const Instruction& construct) const { return !parting_.contains(&construct); }
  /// A Load or a Store would need no test of its lanes, and just one address.
  bool becomesPlain(const Instruction& access);
  /// A division would be one of scalars.
  bool becomesScalar(const Instruction& division);

  /// How many instructions come before the first by which only some lanes may leave the stretch.
  size_t usableLength() const { return usableLength_; }
  /// Roughly how many tens of machine instructions the guards would save.
  uint32_t gain() const { return gain_; }

 private:
  std::optional<LaneForm> derive(const Instruction& value);
  std::optional<LaneForm> withUniform(const Instruction& value, const LaneForm& varying);
  void visit(const Instruction& instruction);
  void visitConstruct(const Instruction& construct);
  void visitPart(const Instruction& part);
  void noteParting(const Instruction& construct);

  const FormFacts& facts_;
  std::unordered_map<const Instruction*, std::optional<LaneForm>> forms_;
  /// These two only grow, from round to round.
  std::unordered_set<const Instruction*> parting_;
  std::unordered_set<const Instruction*> formlessParameters_;
  /// The constructs, loads and their like that this round has found uniform.
  std::unordered_set<const Instruction*> visited_;
  std::vector<const Instruction*> open_;
  bool lanesEscape_ = false;
  size_t usableLength_ = 0;
  uint32_t gain_ = 0;
};

}  // namespace scoria::jit::ir
