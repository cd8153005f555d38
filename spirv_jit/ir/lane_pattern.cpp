#include "spirv_jit/ir/lane_pattern.h"

#include <algorithm>
#include <numeric>

#include "spirv_jit/ir/fold.h"

namespace scoria::jit::ir {
namespace {

/// Instructions to look at before giving up.
constexpr int kBudget = 64;

/// See kMaxBufferRangeBytes: offsets that are valid and lie this close together have not wrapped.
constexpr int32_t kMaxCheckedSpanBytes = 2 * kMaxOffsetBytes - kMaxBufferRangeBytes;

bool isWithin(const LanePattern& pattern, int32_t limit) {
  return std::ranges::all_of(pattern, [&](int32_t term) { return term > -limit && term < limit; });
}

std::optional<LanePattern> evaluateWithin(const Instruction& value, int& budget) {
  LanePattern result{};
  if (value.type != Type::I32 || --budget < 0) return std::nullopt;
  if (value.is(Op::LaneIndex)) {
    std::iota(result.begin(), result.end(), 0);
  } else if (value.isConstant()) {
    result.fill(static_cast<int32_t>(value.literal));
  } else {
    if (value.op < Op::Add || value.op > Op::MaxU) return std::nullopt;
    const auto a = evaluateWithin(*value.operands[0], budget);
    const auto b = a ? evaluateWithin(*value.operands[1], budget) : std::nullopt;
    if (!b) return std::nullopt;
    for (uint32_t lane = 0; lane < kLanes; ++lane) {
      const std::array<uint64_t, 2> bits = {static_cast<uint32_t>((*a)[lane]),
                                            static_cast<uint32_t>((*b)[lane])};
      const std::optional<uint64_t> own = evaluate(value, bits);
      if (!own) return std::nullopt;
      result[lane] = static_cast<int32_t>(*own);
    }
  }
  return isWithin(result, kLanePatternLimit) ? std::optional(result) : std::nullopt;
}

std::optional<LanePattern> findWithin(const Instruction& value, int& budget) {
  LanePattern result{};
  if (--budget < 0) return std::nullopt;
  if (!value.variation.divergent || value.variation.stride != 0) {
    for (int32_t lane = 0; int32_t& term : result) term = lane++ * value.variation.stride;
    return result;
  }
  if (!value.is(Op::Add)) return evaluateInEachLane(value);
  const auto a = findWithin(*value.operands[0], budget);
  const auto b = a ? findWithin(*value.operands[1], budget) : std::nullopt;
  if (!b) return std::nullopt;
  std::ranges::transform(*a, *b, result.begin(), std::plus());
  return result;
}

}  // namespace

std::optional<LanePattern> evaluateInEachLane(const Instruction& value) {
  int budget = kBudget;
  const std::optional<LanePattern> pattern = evaluateWithin(value, budget);
  return pattern && pattern->front() == 0 ? pattern : std::nullopt;
}

std::optional<LanePattern> findLanePattern(const Instruction& value) {
  int budget = kBudget;
  return findWithin(value, budget);
}

std::optional<LanePattern> findAccessPattern(const Instruction& access) {
  if (access.operands[0]->variation.divergent) return std::nullopt;
  const std::optional<LanePattern> pattern = findLanePattern(*access.operands[1]);
  const bool isChecked = !access.operands[2]->isConstant(1);
  return pattern && isChecked && !isWithin(*pattern, kMaxCheckedSpanBytes) ? std::nullopt : pattern;
}

}  // namespace scoria::jit::ir
