// What can be known of an instruction from its operands alone.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "spirv_jit/ir/ir.h"

namespace scoria::jit::ir {

class Builder;

/// The bits of the float of `type` that is nearest to `value`.
uint64_t floatBits(Type type, double value);
double floatValue(const Instruction& constant);

/// The bits that a pure instruction gives for operands with these bits. None where that depends on
/// the CPU or on the lane.
std::optional<uint64_t> evaluate(const Instruction& instruction, std::span<const uint64_t> bits);

/// No lane holds more than this, as an unsigned number. It looks `depth` instructions back.
uint64_t upperBound(const Instruction& value, uint32_t subgroupCount, int depth = 8);
/// How many of an I32's lowest bits are always zero.
uint32_t lowZeroBits(const Instruction& value, int depth = 8);

/// A simpler value equal to `instruction`, or null. It may emit.
Instruction* fold(Builder& builder, const Instruction& instruction);

}  // namespace scoria::jit::ir
