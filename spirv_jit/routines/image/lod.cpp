#include "spirv_jit/routines/image/lod.h"

namespace scoria::jit {
namespace {

using namespace ir;

/// How the coordinates change from one pixel to the next, and the square of that in texels.
struct Derivative {
  Vector3 change;
  Value texelsSquared;
};

/// log2(x) / 2 + bias, to within 0.004, and exact at powers of two. A float's bits are nearly its
/// logarithm, and a parabola over the significand makes up the rest.
Value log2OfRoot(Value x, Value bias) {
  constexpr float kBulge = 11.0f / 64;
  const Value significand = asFloat((asBits(x) & 0x007f'ffff) | 0x3f80'0000);
  const Value rough = fma(toFloat(asBits(x)), 0x1p-24f, bias - (127.0f / 2 + 2 * kBulge));
  return fma(significand, fma(significand, -kBulge, 3 * kBulge), rough);
}

Derivative measure(const ImageRoutine& routine, const std::optional<CubeFace>& face,
                   Vector3 change) {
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

/// The derivatives in x and in y.
std::array<Derivative, 2> findDerivatives(const ImageRoutine& routine,
                                          const std::optional<CubeFace>& face) {
  const ImageAccess& arguments = routine.arguments;
  if (routine.operation.hasGradients) {
    return {measure(routine, face, arguments.gradientX),
            measure(routine, face, arguments.gradientY)};
  }
  Vector3 fromFirst;
  for (uint32_t i = 0; i < routine.operation.directions(); ++i) {
    fromFirst[i] = arguments.coordinate[i] - quadBroadcast(arguments.coordinate[i], 0);
  }
  // A quad's second and third lanes hold the two derivatives. Only on a cube does each lane's own
  // face matter to their lengths; otherwise both are measured at once.
  const auto derivativeIn = [&](uint32_t lane) -> Derivative {
    Vector3 change;
    for (uint32_t i = 0; i < routine.operation.directions(); ++i) {
      change[i] = quadBroadcast(fromFirst[i], lane);
    }
    if (face) return measure(routine, face, change);
    return {change, quadBroadcast(measure(routine, face, fromFirst).texelsSquared, lane)};
  };
  return {derivativeIn(1), derivativeIn(2)};
}

/// A pixel covers an ellipse of texels, and the squares of its axes are the eigenvalues of the
/// derivatives' dot products.
LevelOfDetail fromEllipse(const ImageRoutine& routine, const Derivative& x, const Derivative& y,
                          Value bias) {
  const uint32_t dimensions = routine.operation.dimensions();
  Value skew;
  for (uint32_t i = 0; i < dimensions; ++i) {
    const Value size = toFloat(routine.size()[i]);
    const Value product = x.change[i] * y.change[i];
    skew = i == 0 ? product * (size * size) : fma(product, size * size, skew);
  }
  const Value mean = (x.texelsSquared + y.texelsSquared) * 0.5f;
  const Value lean = (x.texelsSquared - y.texelsSquared) * 0.5f;
  const Value spread = sqrt(fma(lean, lean, skew * skew));
  const Value longest = mean + spread;

  // An ellipse narrower than a texel counts as one texel wide: more samples would add nothing.
  const Value units = toFloat(routine.field(&SamplerDescriptor::state) >> kTextureStateBits);
  const Value most = min(units * kAnisotropyUnit + 1.0f, kMaxAnisotropy);
  const Value shortest = min(max(max(mean - spread, 1.0f), longest / (most * most)), longest);
  Anisotropy anisotropy = {.ratio = clamp(sqrt(longest / shortest), 1.0f, most),
                           .lengthTexels = sqrt(longest)};

  // The long axis is the image of this direction on the screen.
  const Value alongX = select(lean >= 0.0f, spread + lean, skew);
  const Value alongY = select(lean >= 0.0f, skew, spread - lean);
  const Value scale = 1.0f / sqrt(max(fma(alongX, alongX, alongY * alongY), 1e-30f));
  for (uint32_t i = 0; i < dimensions; ++i) {
    anisotropy.longAxis[i] = fma(x.change[i], alongX, y.change[i] * alongY) * scale;
  }
  return {.biased = log2OfRoot(shortest, bias), .anisotropy = anisotropy};
}

LevelOfDetail fromDerivatives(const ImageRoutine& routine, const std::optional<CubeFace>& face,
                              Value bias) {
  const auto [x, y] = findDerivatives(routine, face);
  if (routine.sampler.anisotropic != 0) return fromEllipse(routine, x, y, bias);
  return {.biased = log2OfRoot(max(x.texelsSquared, y.texelsSquared), bias)};
}

}  // namespace

LevelOfDetail findLevelOfDetail(const ImageRoutine& routine, const std::optional<CubeFace>& face) {
  const ImageAccess& arguments = routine.arguments;
  Value bias = routine.field(&SamplerDescriptor::lodBias);
  if (routine.operation.hasBias) bias = clamp(bias + arguments.bias, -kMaxLodBias, kMaxLodBias);
  LevelOfDetail lod = routine.operation.hasLod ? LevelOfDetail{.biased = arguments.lod + bias}
                                               : fromDerivatives(routine, face, bias);

  Value least = routine.field(&SamplerDescriptor::minLod);
  if (routine.operation.hasMinLod) least = max(arguments.minLod, least);
  const Value greatest = routine.field(&SamplerDescriptor::maxLod);
  lod.isMinified = clamp(lod.biased, least, greatest) > 0.0f;
  lod.level = routine.builder.typed(0);
  if (routine.view.singleLevel != 0) return lod;

  // Adding 2^15 rounds a float to eight bits of fraction, and leaves it in the low bits.
  static_assert(kLevelFractionBits == 8);
  const Value last = toFloat(routine.field(&ImageDescriptor::levels) - 1);
  Value level = clamp(lod.biased, max(least, 0.0f), clamp(greatest, 0.0f, last));
  if (routine.view.hasMinLod != 0) level = max(level, routine.minLod());
  lod.level = asBits(level + 0x1p15f) & ((kMaxMipLevels << kLevelFractionBits) - 1);
  if (routine.sampler.mipmapMode == VK_SAMPLER_MIPMAP_MODE_NEAREST) {
    lod.level = (lod.level + kLevelFractionMask / 2) & ~kLevelFractionMask;
  }
  return lod;
}

}  // namespace scoria::jit
