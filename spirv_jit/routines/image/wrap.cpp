#include "spirv_jit/routines/image/wrap.h"

namespace scoria::jit {
namespace {

using namespace ir;

constexpr float kSubTexels = 1 << kSubTexelBits;
/// The pair (1, 1).
constexpr int32_t kOneInEachHalf = 0x0001'0001;

bool repeats(const Axis& axis) {
  return axis.mode == VK_SAMPLER_ADDRESS_MODE_REPEAT ||
         axis.mode == VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT;
}

/// Takes whole periods off a coordinate that repeats. A mirrored one has a period of 2.
Value inFirstPeriod(const Axis& axis, Value coordinate) {
  if (axis.mode == VK_SAMPLER_ADDRESS_MODE_REPEAT) return coordinate - floor(coordinate);
  return repeats(axis) ? fma(floor(coordinate * 0.5f), -2.0f, coordinate) : coordinate;
}

Value subTexelsOf(const Axis& axis) {
  return axis.subTexels.exists() ? axis.subTexels : toFloat(axis.size << kSubTexelBits);
}

/// In sub-texels from the centre of the first texel.
Value finePosition(const Axis& axis, Value coordinate) {
  const Value origin = axis.offset.exists() ? fma(toFloat(axis.offset), kSubTexels, -kSubTexels / 2)
                                            : -kSubTexels / 2;
  return fma(coordinate, axis.normalized ? subTexelsOf(axis) : kSubTexels, origin);
}

/// The `finePosition` of the last texel's centre.
Value lastCentre(const Axis& axis) { return subTexelsOf(axis) - kSubTexels; }

/// The texel under the point, as a float.
Value nearestTexel(const Axis& axis, Value coordinate) {
  const Value texel = floor(axis.normalized ? coordinate * toFloat(axis.size) : coordinate);
  return axis.offset.exists() ? texel + toFloat(axis.offset) : texel;
}

struct FirstTexel {
  Value index;
  Value fraction;
  /// To the second texel: 0 or 1.
  Value toSecond;
};

/// Both positions must fit an integer.
FirstTexel findFirstTexel(Value fine, Value nearest, Value isLinear) {
  const Value fraction = select(isLinear, roundToInt(fine), 0);
  return {select(isLinear, shiftRightSigned(roundToInt(fine), kSubTexelBits), toInt(nearest)),
          fraction, resize(Type::I32, isLinear)};
}

AxisTexels findRepeating(const Axis& axis, Value coordinate, Value isLinear) {
  const bool mirrored = axis.mode == VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT;
  const Value period = mirrored ? axis.size * 2 : axis.size;
  // The maximum takes NaN to zero, so the first texel lies between -1 and the period.
  const Value reduced = max(inFirstPeriod(axis, coordinate), 0.0f);
  auto [first, fraction, toSecond] =
      findFirstTexel(finePosition(axis, reduced), nearestTexel(axis, reduced), isLinear);
  if (axis.offset.exists()) {
    first = first - toInt(floor((toFloat(first) + 0.5f) / toFloat(period))) * period;
  }
  if (axis.offset.exists() || !axis.normalized) first = minUnsigned(first, period - 1);
  // Unsigned minima take -1 to the last texel, and the texel after the last to 0.
  std::array<Value, 2> texels = {minUnsigned(first, period - 1),
                                 minUnsigned(first + toSecond, first + toSecond - period)};
  if (mirrored) {
    for (Value& texel : texels) texel = min(texel, period - 1 - texel);
  }
  return {texels, texels, fraction, true};
}

AxisTexels findClamped(const Axis& axis, Value coordinate, Value isLinear) {
  const auto bounded = [](Value x) { return clamp(x, -0x1p30f, 0x1p30f); };
  const auto [first, fraction, toSecond] = findFirstTexel(
      bounded(finePosition(axis, coordinate)), bounded(nearestTexel(axis, coordinate)), isLinear);
  const bool mirrored = axis.mode == VK_SAMPLER_ADDRESS_MODE_MIRROR_CLAMP_TO_EDGE;
  const auto wrap = [&](Value i) { return min(max(i, mirrored ? ~i : 0), axis.size - 1); };
  return {{wrap(first), wrap(first + toSecond)}, {first, first + toSecond}, fraction, mirrored};
}

}  // namespace

Value isNearEdge(const Axis& axis, Value coordinate) {
  const Value fine = finePosition(axis, coordinate);
  return (fine < 0.0f) | (fine > lastCentre(axis));
}

AxisTexels findTexels(const Axis& axis, Value coordinate, Value isLinear) {
  return (repeats(axis) ? findRepeating : findClamped)(axis, coordinate, isLinear);
}

FootprintPlace placeOf(const AxisTexels& x, const AxisTexels& y) {
  // The second texel is neither the first nor the next. A difference below 0 is large as unsigned.
  const auto isAtSeam = [](const AxisTexels& texels) {
    return lessUnsigned(1, texels.wrapped[1] - texels.wrapped[0]) & texels.mayWrap;
  };
  return {.first = x.wrapped[0] | y.wrapped[0] << 16,
          .last = x.wrapped[1] | y.wrapped[1] << 16,
          .isAtSeam = {isAtSeam(x), isAtSeam(y)},
          .isSameColumn = x.wrapped[0] == x.wrapped[1]};
}

bool QuickFootprint::suits(const Axis& axis) {
  return axis.mode == VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE ||
         (axis.mode == VK_SAMPLER_ADDRESS_MODE_REPEAT && !axis.offset.exists());
}

QuickFootprint::QuickFootprint(const std::array<Axis, 2>& axes,
                               const std::array<Value, 2>& coordinates, Value lastTexel) {
  // A pair with 1 for each axis that clamps.
  uint32_t clampedHalves = 0;
  for (size_t i = 0; i < axes.size(); ++i) {
    // Beyond the centre of an edge texel nothing changes, so it can clamp the point itself.
    const Value fine = finePosition(axes[i], inFirstPeriod(axes[i], coordinates[i]));
    fractions[i] = roundToInt(repeats(axes[i]) ? fine : clamp(fine, 0.0f, lastCentre(axes[i])));
    clampedHalves |= repeats(axes[i]) ? 0 : 1 << 16 * i;
  }
  static_assert(kSubTexelBits == 8, "a texel's number is bytes 1 and 2");
  place.first = pickBytes(fractions[0], {1, 2, kZeroByte, kZeroByte}) |
                pickBytes(fractions[1], {kZeroByte, kZeroByte, 1, 2});
  const bool anyRepeats = repeats(axes[0]) || repeats(axes[1]);
  // The unsigned minimum takes -1 to the last texel.
  if (anyRepeats) place.first = apply(Op::PairMinU, place.first, lastTexel);

  // In each half: 1 if another texel follows. After the last, a clamp stays and a repeat goes to 0.
  const Value goesOn = apply(Op::PairMinU, place.first ^ lastTexel, kOneInEachHalf);
  place.last = place.first + goesOn;
  if (anyRepeats) place.last = apply(Op::PairMul, place.last, goesOn | clampedHalves);
  // That half of `goesOn` is 0.
  const std::array isLast = {(goesOn & 0xffff) == 0, goesOn < 0x1'0000};
  place.isAtSeam = {isLast[0] & repeats(axes[0]), isLast[1] & repeats(axes[1])};
  // Beyond the last column lies some texel, which gets no weight.
  place.isSameColumn = lastTexel.builder()->typed(false);
}

}  // namespace scoria::jit
