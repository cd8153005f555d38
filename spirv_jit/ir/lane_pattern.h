// A lane pattern is what an integer holds in each lane, less what it holds in lane 0, where that is
// known at compile time. In an 8x8 workgroup:
//
//   x = lane & 7             0 1 2 3 4 5 6 7 0 1 2 3 4 5 6 7
//   uniform + 4 * (lane / 8) 0 0 0 0 0 0 0 0 4 4 4 4 4 4 4 4
//
// An access at such offsets needs one address, and one load for each distinct place.
#pragma once

#include <array>
#include <optional>

#include "common/limits.h"
#include "spirv_jit/ir/ir.h"

namespace scoria::jit::ir {

using LanePattern = std::array<int32_t, kLanes>;

/// No term of a pattern is as large as this, so that nothing in its arithmetic wraps.
inline constexpr int32_t kLanePatternLimit = 1 << 20;

/// Of a value that depends on the lane's index alone, and is 0 in lane 0.
std::optional<LanePattern> evaluateInEachLane(const Instruction& value);

/// Of a sum of those, of uniform values and of values with a stride. It needs the variations.
std::optional<LanePattern> findLanePattern(const Instruction& value);

/// The pattern of a Load's or a Store's offsets, if it is safe to reach each lane's place from that
/// of lane 0 once all the lanes are known to take part.
std::optional<LanePattern> findAccessPattern(const Instruction& access);

}  // namespace scoria::jit::ir
