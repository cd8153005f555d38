#include "spirv_jit/routines/image/wrap.h"

namespace scoria::jit {
namespace {

using namespace ir;

constexpr float kSubTexels = 1 << kSubTexelBits;

bool repeats(const Axis& axis) {
  return axis.mode == VK_SAMPLER_ADDRESS_MODE_REPEAT ||
         axis.mode == VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT;
}

Value inFirstPeriod(const Axis& axis, Value coordinate) {
  if (axis.mode == VK_SAMPLER_ADDRESS_MODE_REPEAT) return coordinate - floor(coordinate);
  return repeats(axis) ? fma(floor(coordinate * 0.5f), -2.0f, coordinate) : coordinate;
}

Value subTexelsPerUnit(const Axis& axis) {
  return axis.normalized ? toFloat(axis.size << kSubTexelBits) : Value(kSubTexels);
}

/// In sub-texels from the centre of the first texel.
Value finePosition(const Axis& axis, Value coordinate) {
  return fma(coordinate, subTexelsPerUnit(axis), -kSubTexels / 2);
}

struct FirstTexel {
  Value index;
  Value fraction;
};

/// `bound` is given a position, and limits it to what an integer holds.
template <typename Bound>
FirstTexel findFirstTexel(const Axis& axis, Value coordinate, Value isLinear, const Bound& bound) {
  const Value fine = roundToInt(bound(finePosition(axis, coordinate)));
  const Value texels = axis.normalized ? coordinate * toFloat(axis.size) : coordinate;
  const Value index =
      select(isLinear, shiftRightSigned(fine, kSubTexelBits), toInt(floor(bound(texels))));
  return {axis.offset.exists() ? index + axis.offset : index, select(isLinear, fine, 0)};
}

AxisTexels findRepeating(const Axis& axis, Value coordinate, Value isLinear) {
  const bool mirrored = axis.mode == VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT;
  const Value period = mirrored ? axis.size * 2 : axis.size;
  // The maximum takes NaN to zero, so the first texel lies between -1 and the period.
  const Value reduced = max(inFirstPeriod(axis, coordinate), 0.0f);
  auto [first, fraction] = findFirstTexel(axis, reduced, isLinear, [](Value x) { return x; });
  if (axis.offset.exists()) {
    first = first - toInt(floor((toFloat(first) + 0.5f) / toFloat(period))) * period;
  }
  if (axis.offset.exists() || !axis.normalized) first = minUnsigned(first, period - 1);
  // Unsigned minima take -1 to the last texel, and the texel after the last to 0.
  const Value step = resize(Type::I32, isLinear);
  std::array<Value, 2> texels = {minUnsigned(first, period - 1),
                                 minUnsigned(first + step, first + (step - period))};
  if (mirrored) {
    for (Value& texel : texels) texel = min(texel, period - 1 - texel);
  }
  return {texels, texels, fraction};
}

AxisTexels findClamped(const Axis& axis, Value coordinate, Value isLinear) {
  const auto [first, fraction] = findFirstTexel(
      axis, coordinate, isLinear, [](Value x) { return clamp(x, -0x1p30f, 0x1p30f); });
  const bool mirrored = axis.mode == VK_SAMPLER_ADDRESS_MODE_MIRROR_CLAMP_TO_EDGE;
  const auto wrap = [&](Value i) { return min(max(i, mirrored ? ~i : 0), axis.size - 1); };
  const Value next = first + resize(Type::I32, isLinear);
  return {{wrap(first), wrap(next)}, {first, next}, fraction};
}

}  // namespace

Value findInnerPosition(const Axis& axis, Value coordinate, bool isLinear) {
  const Value reduced = inFirstPeriod(axis, coordinate);
  const Value fine = isLinear ? roundToInt(finePosition(axis, reduced))
                              : toInt(floor(reduced * subTexelsPerUnit(axis)));
  return axis.offset.exists() ? fine + (axis.offset << kSubTexelBits) : fine;
}

AxisTexels findTexels(const Axis& axis, Value coordinate, Value isLinear) {
  return repeats(axis) ? findRepeating(axis, coordinate, isLinear)
                       : findClamped(axis, coordinate, isLinear);
}

}  // namespace scoria::jit
