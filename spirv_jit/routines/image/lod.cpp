#include "spirv_jit/routines/image/lod.h"

namespace scoria::jit {
namespace {

using namespace ir;

/// How the coordinates change from one pixel to the next, and the square of that in texels.
struct Step {
  Vector3 change;
  Value texelsSquared;
};

/// Half the logarithm, to within 0.0006, and exact at powers of two. A float's bits are nearly it.
Value log2OfRoot(Value x) {
  const Value rough = fma(toFloat(asBits(x)), 0x1p-23f, -127.0f);
  const Value fraction = rough - floor(rough);
  return fma(fma(fraction, -fraction, fraction), fma(fraction, -0.0796f, 0.2114f), rough * 0.5f);
}

Step measure(const ImageRoutine& routine, const std::optional<CubeFace>& face, Vector3 change) {
  if (face) {
    const auto [s, t] = face->gradient(change);
    change = {s, t};
  }
  Value sum;
  for (uint32_t i = 0; i < routine.operation.dimensions(); ++i) {
    const Value texels = change[i] * toFloat(routine.size()[i]);
    sum = i == 0 ? texels * texels : fma(texels, texels, sum);
  }
  return {change, sum};
}

/// The steps in x and in y.
std::array<Step, 2> findSteps(const ImageRoutine& routine, const std::optional<CubeFace>& face) {
  const ImageAccess& arguments = routine.arguments;
  if (routine.operation.hasGradients) {
    return {measure(routine, face, arguments.gradientX),
            measure(routine, face, arguments.gradientY)};
  }
  Vector3 fromFirst;
  for (uint32_t i = 0; i < routine.operation.directions(); ++i) {
    fromFirst[i] = arguments.coordinate[i] - quadBroadcast(arguments.coordinate[i], 0);
  }
  // A quad's second and third lanes hold the two steps. Only on a cube does each lane's own face
  // matter to their lengths; otherwise both are measured at once.
  const auto stepIn = [&](uint32_t lane) -> Step {
    Vector3 change;
    for (uint32_t i = 0; i < routine.operation.directions(); ++i) {
      change[i] = quadBroadcast(fromFirst[i], lane);
    }
    if (face) return measure(routine, face, change);
    return {change, quadBroadcast(measure(routine, face, fromFirst).texelsSquared, lane)};
  };
  return {stepIn(1), stepIn(2)};
}

/// Sets `biased` to lambda base.
LevelOfDetail fromDerivatives(const ImageRoutine& routine, const std::optional<CubeFace>& face) {
  const auto [x, y] = findSteps(routine, face);
  const Value longest = max(x.texelsSquared, y.texelsSquared);
  if (routine.sampler.anisotropic == 0 || routine.format.isInteger()) {
    return {.biased = log2OfRoot(longest)};
  }
  // A footprint narrower than a texel counts as one texel wide: more samples would add nothing.
  const Value shortest = max(min(x.texelsSquared, y.texelsSquared), 1.0f);
  const Value most = clamp(routine.field(&SamplerDescriptor::maxAnisotropy), 1.0f, kMaxAnisotropy);
  const Value ratioSquared = clamp(longest / shortest, 1.0f, most * most);
  // The margin keeps rounding errors from costing a sample.
  LevelOfDetail lod = {.biased = log2OfRoot(longest / ratioSquared),
                       .taps = ceil(sqrt(ratioSquared) - 1.0f / 64)};
  for (uint32_t i = 0; i < routine.operation.dimensions(); ++i) {
    lod.longAxis[i] = select(x.texelsSquared > y.texelsSquared, x.change[i], y.change[i]);
  }
  return lod;
}

}  // namespace

LevelOfDetail findLevelOfDetail(const ImageRoutine& routine, const std::optional<CubeFace>& face) {
  const ImageAccess& arguments = routine.arguments;
  LevelOfDetail lod = routine.operation.hasLod ? LevelOfDetail{.biased = arguments.lod}
                                               : fromDerivatives(routine, face);
  Value bias = routine.field(&SamplerDescriptor::lodBias);
  if (routine.operation.hasBias) bias = clamp(bias + arguments.bias, -kMaxLodBias, kMaxLodBias);
  Value least = routine.field(&SamplerDescriptor::minLod);
  if (routine.operation.hasMinLod) least = max(arguments.minLod, least);
  lod.biased = lod.biased + bias;
  lod.limited = clamp(lod.biased, least, routine.field(&SamplerDescriptor::maxLod));
  return lod;
}

Value selectLevel(const ImageRoutine& routine, Value lod, bool blendsLevels) {
  if (routine.view.singleLevel != 0) return routine.builder.typed(0.0f);
  const Value level = clamp(lod, 0.0f, toFloat(routine.field(&ImageDescriptor::levels) - 1));
  return blendsLevels ? level : ceil(level + 0.5f) - 1.0f;
}

}  // namespace scoria::jit
