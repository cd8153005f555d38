#include "spirv_jit/routines/image/reduction.h"

#include <array>
#include <limits>

namespace scoria::jit {

using namespace ir;

Color Reduction::add(const Color& total, Value weight, const Color& color) const {
  if (!total[0].exists() && !weight.exists()) return color;
  const bool least = mode_ == VK_SAMPLER_REDUCTION_MODE_MIN;
  Color result;
  for (size_t i = 0; i < result.size(); ++i) {
    if (color[i].isConstant()) {
      // A missing channel is the same in every texel.
      result[i] = color[i];
    } else if (!total[i].exists()) {
      // The first texel of a footprint always has some weight.
      result[i] = isAverage() ? weight * color[i] : color[i];
    } else if (isAverage()) {
      result[i] = weight.exists() ? fma(weight, color[i], total[i]) : total[i] + color[i];
    } else {
      const Value extreme = least ? min(color[i], total[i]) : max(color[i], total[i]);
      result[i] = weight.exists() ? select(weight > 0.0f, extreme, total[i]) : extreme;
    }
  }
  return result;
}

Color Reduction::repeat(Value count, const Color& total,
                        const std::function<Color(Value, const Color&)>& body) const {
  constexpr float kInfinity = std::numeric_limits<float>::infinity();
  const float ofNothing = mode_ == VK_SAMPLER_REDUCTION_MODE_MIN   ? kInfinity
                          : mode_ == VK_SAMPLER_REDUCTION_MODE_MAX ? -kInfinity
                                                                   : 0.0f;
  std::array<Variable, 4> running;
  for (size_t i = 0; i < running.size(); ++i) {
    running[i] = builder_.variable(total[i].exists() ? total[i] : ofNothing);
  }
  const auto current = [&] {
    return Color{running[0].get(), running[1].get(), running[2].get(), running[3].get()};
  };
  Color last;
  builder_.repeat(count, [&](Value trip) {
    last = body(trip, current());
    for (size_t i = 0; i < running.size(); ++i) running[i].set(last[i]);
  });
  Color result = current();
  for (size_t i = 0; i < result.size(); ++i) {
    if (last[i].isConstant()) result[i] = last[i];
  }
  return result;
}

Value combineWeights(Value a, Value b) { return !a.exists() ? b : !b.exists() ? a : a * b; }

}  // namespace scoria::jit
