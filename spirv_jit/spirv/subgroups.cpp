// Subgroup operations and derivatives: all that passes between lanes.
#include <cmath>

#include "spirv_jit/spirv/translator.h"

namespace scoria::jit::spirv {
namespace {

using Combine = std::function<Value(Value, Value)>;

constexpr uint32_t kAllLaneBits = (1u << kLanes) - 1;

struct Reduction {
  Combine combine;
  Value identity;
};

Reduction reductionOf(spv::Op op, Type type) {
  const auto of = [](Op own) { return [own](Value a, Value b) { return apply(own, a, b); }; };
  const uint64_t highest = ir::allBits(type) >> 1;
  switch (op) {
    case spv::OpGroupNonUniformIAdd:
    case spv::OpGroupNonUniformFAdd: return {std::plus(), 0};
    case spv::OpGroupNonUniformIMul:
    case spv::OpGroupNonUniformFMul: return {std::multiplies(), 1};
    case spv::OpGroupNonUniformSMin: return {of(Op::MinS), highest};
    case spv::OpGroupNonUniformUMin: return {of(Op::MinU), -1};
    case spv::OpGroupNonUniformFMin: return {minNumber, INFINITY};
    case spv::OpGroupNonUniformSMax: return {of(Op::MaxS), highest + 1};
    case spv::OpGroupNonUniformUMax: return {of(Op::MaxU), 0};
    case spv::OpGroupNonUniformFMax: return {maxNumber, -INFINITY};
    case spv::OpGroupNonUniformBitwiseAnd:
    case spv::OpGroupNonUniformLogicalAnd: return {of(Op::And), -1};
    case spv::OpGroupNonUniformBitwiseOr:
    case spv::OpGroupNonUniformLogicalOr: return {of(Op::Or), 0};
    default: return {of(Op::Xor), 0};
  }
}

Value flipLanes(Value x, uint32_t bits) {
  return swizzle(x, [=](uint32_t lane) { return lane ^ bits; });
}

/// Each lane takes `x` from `distance` lanes below, or else `fill`.
Value shiftLanesUp(Value x, uint32_t distance, Value fill) {
  const Value shifted = swizzle(x, [=](uint32_t lane) { return lane - distance; });
  return select(x.builder()->lane() < distance, fill, shifted);
}

Value reduceClusters(Value x, uint64_t size, const Combine& combine) {
  if (size >= kLanes) return reduceLanes(x, combine);
  for (uint32_t distance = 1; distance < size; distance *= 2)
    x = combine(x, flipLanes(x, distance));
  return x;
}

/// Right less left, or bottom less top. A coarse one is the same over the whole quad.
Value difference(Value x, uint32_t axisBit, bool isFine) {
  const uint32_t kept = isFine ? ~axisBit : ~3u;
  return swizzle(x, [=](uint32_t lane) { return (lane & kept) | axisBit; }) -
         swizzle(x, [=](uint32_t lane) { return lane & kept; });
}

}  // namespace

std::optional<Values> Translator::computeDerivative(const Instruction& instruction) {
  const spv::Op op = instruction.op();
  if (op < spv::OpDPdx || op > spv::OpFwidthCoarse) return std::nullopt;
  // They come in threes: x, y and width.
  const uint32_t which = (op - spv::OpDPdx) % 3;
  const bool isFine = op < spv::OpDPdxCoarse;
  return map(slots(instruction[2]), [&](Value x) {
    if (which < 2) return difference(x, 1 << which, isFine);
    return abs(difference(x, 1, isFine)) + abs(difference(x, 2, isFine));
  });
}

Values Translator::computeSubgroupArithmetic(const Instruction& instruction) {
  const Value isActive = laneBit(ballot(b_.typed(true)));
  return map(slots(instruction[4]), [&](Value x) {
    const auto [combine, identity] = reductionOf(instruction.op(), x.type());
    x = select(isActive, x, identity);
    const uint32_t operation = instruction[3];
    if (operation == spv::GroupOperationReduce) return reduceLanes(x, combine);
    if (operation == spv::GroupOperationClusteredReduce) {
      return reduceClusters(x, constant(instruction[5]), combine);
    }
    for (uint32_t distance = 1; distance < kLanes; distance *= 2) {
      x = combine(x, shiftLanesUp(x, distance, identity));
    }
    return operation == spv::GroupOperationInclusiveScan ? x : shiftLanesUp(x, 1, identity);
  });
}

std::optional<Values> Translator::computeQuad(const Instruction& instruction) {
  const auto anyInQuad = [&](Value holds) {
    return reduceClusters(laneBit(ballot(holds)), 4, std::bit_or());
  };
  switch (instruction.op()) {
    case spv::OpGroupNonUniformQuadBroadcast: {
      const Value index = resize(Type::I32, scalar(instruction[4])) & 3;
      return map(slots(instruction[3]), [&](Value x) {
        return index.isConstant() ? quadBroadcast(x, index.instruction()->literal)
                                  : shuffle(x, (b_.lane() & ~3) | index);
      });
    }
    case spv::OpGroupNonUniformQuadSwap:
      return map(slots(instruction[3]),
                 [&](Value x) { return flipLanes(x, (constant(instruction[4]) + 1) & 3); });
    case spv::OpGroupNonUniformQuadAnyKHR: return Values{anyInQuad(scalar(instruction[2]))};
    case spv::OpGroupNonUniformQuadAllKHR: return Values{!anyInQuad(!scalar(instruction[2]))};
    default: return std::nullopt;
  }
}

std::optional<Values> Translator::computeSubgroup(const Instruction& instruction) {
  const spv::Op op = instruction.op();
  // The operations of the older extensions have no scope before their operands.
  const size_t first = op >= spv::OpSubgroupBallotKHR && op <= spv::OpSubgroupReadInvocationKHR &&
                               op != spv::OpGroupNonUniformRotateKHR
                           ? 2
                           : 3;
  const auto operand = [&](size_t index) { return scalar(instruction[first + index]); };
  const auto index = [&] { return resize(Type::I32, operand(1)); };
  const auto from = [&](Value lane) {
    return map(slots(instruction[first]), [&](Value x) { return shuffle(x, lane); });
  };
  const auto compute = [&]() -> std::optional<Values> {
    if (op >= spv::OpGroupNonUniformIAdd && op <= spv::OpGroupNonUniformLogicalXor) {
      return computeSubgroupArithmetic(instruction);
    }
    switch (op) {
      case spv::OpGroupNonUniformElect: return Values{b_.lane() == readFirst(b_.lane())};
      case spv::OpGroupNonUniformAll:
      case spv::OpSubgroupAllKHR: return Values{allLanes(operand(0))};
      case spv::OpGroupNonUniformAny:
      case spv::OpSubgroupAnyKHR: return Values{anyLane(operand(0))};
      case spv::OpGroupNonUniformAllEqual:
      case spv::OpSubgroupAllEqualKHR: {
        Value isSame = b_.typed(true);
        for (const Value x : slots(instruction[first])) isSame = isSame & (x == readFirst(x));
        return Values{allLanes(isSame)};
      }
      case spv::OpGroupNonUniformBroadcastFirst:
      case spv::OpSubgroupFirstInvocationKHR: return map(slots(instruction[first]), ir::readFirst);
      case spv::OpGroupNonUniformBroadcast:
      case spv::OpSubgroupReadInvocationKHR:
      case spv::OpGroupNonUniformShuffle: return from(index());
      case spv::OpGroupNonUniformShuffleXor: return from(b_.lane() ^ index());
      case spv::OpGroupNonUniformShuffleUp: return from(b_.lane() - index());
      case spv::OpGroupNonUniformShuffleDown: return from(b_.lane() + index());
      case spv::OpGroupNonUniformRotateKHR: {
        const uint32_t within = (instruction.size() > 5 ? constant(instruction[5]) : kLanes) - 1;
        return from((b_.lane() & ~within) | ((b_.lane() + index()) & within));
      }
      case spv::OpGroupNonUniformBallot:
      case spv::OpSubgroupBallotKHR: return Values{ballot(operand(0)), 0, 0, 0};
      case spv::OpGroupNonUniformInverseBallot: return Values{(operand(0) >> b_.lane() & 1) != 0};
      case spv::OpGroupNonUniformBallotBitExtract: return Values{(operand(0) >> index() & 1) != 0};
      case spv::OpGroupNonUniformBallotBitCount: {
        const Value counted = instruction[3] == spv::GroupOperationReduce ? kAllLaneBits
                              : instruction[3] == spv::GroupOperationInclusiveScan
                                  ? (2 << b_.lane()) - 1
                                  : (1 << b_.lane()) - 1;
        return Values{
            resize(type(instruction[0]).scalar, apply(Op::PopCount, operand(1) & counted))};
      }
      case spv::OpGroupNonUniformBallotFindLSB:
        return Values{resize(type(instruction[0]).scalar, apply(Op::TrailingZeros, operand(0)))};
      case spv::OpGroupNonUniformBallotFindMSB:
        return Values{resize(type(instruction[0]).scalar,
                             31 - apply(Op::LeadingZeros, operand(0) & kAllLaneBits))};
      default: return std::nullopt;
    }
  };
  std::optional<Values> result = compute();
  info_.fragment.usesSubgroups |= result.has_value();
  return result;
}

}  // namespace scoria::jit::spirv
