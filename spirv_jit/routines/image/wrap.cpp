#include "spirv_jit/routines/image/wrap.h"

namespace scoria::jit {
namespace {

using namespace ir;

constexpr float kSubTexels = 1 << kSubTexelBits;

struct FirstTexel {
  Value index;
  Value fraction;
};

/// `bound` is given a position, and limits it to what an integer holds.
template <typename Bound>
FirstTexel findFirstTexel(const Axis& axis, Value coordinate, Value isLinear, const Bound& bound) {
  const Value scale = axis.normalized ? toFloat(axis.size) : Value(1.0f);
  const Value fineScale = axis.normalized ? scale * kSubTexels : Value(kSubTexels);
  const Value fine = roundToInt(bound(fma(coordinate, fineScale, -kSubTexels / 2)));
  const Value nearest = toInt(floor(bound(coordinate * scale)));
  const Value index = select(isLinear, shiftRightSigned(fine, kSubTexelBits), nearest);
  return {axis.offset.exists() ? index + axis.offset : index,
          select(isLinear, fine & ((1 << kSubTexelBits) - 1), 0)};
}

AxisTexels findRepeating(const Axis& axis, Value coordinate, Value isLinear) {
  const bool mirrored = axis.mode == VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT;
  const Value period = mirrored ? axis.size * 2 : axis.size;
  const Value reduced =
      mirrored ? fma(floor(coordinate * 0.5f), -2.0f, coordinate) : coordinate - floor(coordinate);
  auto [first, fraction] = findFirstTexel(axis, reduced, isLinear, [](Value x) { return x; });
  if (axis.offset.exists()) {
    first = first - toInt(floor((toFloat(first) + 0.5f) / toFloat(period))) * period;
  }
  // Unsigned minima take -1 to the last texel, and the texel after the last to 0.
  first = minUnsigned(first, period - 1);
  const Value next = first + resize(Type::I32, isLinear);
  std::array<Value, 2> texels = {first, minUnsigned(next, next - period)};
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

AxisTexels findTexels(const Axis& axis, Value coordinate, Value isLinear) {
  const bool repeats = axis.mode == VK_SAMPLER_ADDRESS_MODE_REPEAT ||
                       axis.mode == VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT;
  return repeats ? findRepeating(axis, coordinate, isLinear)
                 : findClamped(axis, coordinate, isLinear);
}

}  // namespace scoria::jit
