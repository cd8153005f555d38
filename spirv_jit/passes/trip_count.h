#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "spirv_jit/ir/ir.h"

namespace scoria::jit::ir {

/// How often the body of `loop` starts at most, if that is known and no more than `limit`.
/// `outside` gives the bits of a value from outside the loop, where it is a constant.
std::optional<uint32_t> countTrips(
    const Instruction& loop, uint32_t limit,
    const std::function<std::optional<uint64_t>(const Instruction*)>& outside);

}  // namespace scoria::jit::ir
