// The coefficients are minimax fits; each comment gives the error of the fit before rounding.
#include "spirv_jit/maths/maths.h"

#include <bit>
#include <cmath>
#include <limits>
#include <numbers>

#include "spirv_jit/maths/polynomial.h"

namespace scoria::jit::maths {
namespace {

using ir::Type;

constexpr float kPi = std::numbers::pi_v<float>;
constexpr float kInfinity = std::numeric_limits<float>::infinity();
constexpr float kSmallestNormal = std::numeric_limits<float>::min();
constexpr uint32_t kSignBit = 0x8000'0000;

/// `x`, negated where the top bit of `bits` is set.
Value flipSign(Value x, Value bits) { return asFloat(asBits(x) ^ (bits & kSignBit)); }

/// sin(x - halfPeriods pi), negated where `parity` is odd, for an angle within pi / 2 of zero.
Value reducedSine(Value x, Value halfPeriods, Value parity) {
  // Pi in two parts keeps the angle accurate for large x. The first is short, so that its product
  // is exact even without FMA.
  constexpr double kMostOfPi = 3.140625;
  const Value angle =
      fma(halfPeriods, kMostOfPi - std::numbers::pi, fma(halfPeriods, -kMostOfPi, x));
  const Value square = angle * angle;
  // Within 1e-7, and on the high side at pi / 2, so that the clamp gives exactly 1.
  const Value tail =
      polynomial(square, {-0.166666567f, 0.00833301619f, -0.000198063106f, 2.60074239e-6f});
  const Value sine = fma(angle * square, tail, angle);
  return flipSign(max(-1.0f, min(1.0f, sine)), parity << 31);
}

/// For x in [0, 1], with a relative error of 8e-7.
Value atanOfFraction(Value x) {
  const Value square = x * x;
  const Value tail = polynomial(square, {-0.333282202f, 0.198934942f, -0.135219276f, 0.0843367875f,
                                         -0.0372926146f, 0.00792054739f});
  return fma(x * square, tail, x);
}

/// For x in [-127, 128], whose ends give zero and infinity, with a relative error of 9e-8.
Value exp2InRange(Value x) {
  const Value whole = floor(x);
  const Value scale = asFloat((toInt(whole) + 127) << 23);
  return scale * polynomial(x - whole, {1.0f, 0.693151295f, 0.240164444f, 0.0557999127f,
                                        0.00901702885f, 0.00186713052f});
}

/// For x at least kSmallestNormal or NaN, with an absolute error of 5e-8.
Value log2OfNormal(Value x) {
  // x = 2^exponent (1 + rest), where 1 + rest lies between the square roots of 1/2 and 2.
  constexpr auto kRootOfHalf = std::bit_cast<uint32_t>(std::numbers::sqrt2_v<float> / 2);
  const Value exponent = shiftRightSigned(asBits(x) - kRootOfHalf, 23);
  const Value rest = asFloat(asBits(x) - (exponent << 23)) - 1.0f;
  const Value slope = polynomial(rest, {1.44269478f, -0.721357167f, 0.480939448f, -0.360087246f,
                                        0.28670761f, -0.250068754f, 0.236889094f, -0.145743564f});
  return select(x < kInfinity, fma(rest, slope, toFloat(exponent)), x);
}

/// By repeated squaring, for an exponent of at least 1.
Value wholePower(Value x, uint32_t exponent) {
  if (exponent == 1) return x;
  const Value half = wholePower(x, exponent / 2);
  return exponent % 2 == 0 ? half * half : half * half * x;
}

/// The fields of a float type.
struct FloatLayout {
  explicit FloatLayout(Type type)
      : bits(ir::integerType(bitWidth(type))),
        mantissaBits(type == Type::F64 ? 52 : 23),
        bias(type == Type::F64 ? 1023 : 127) {}

  Value powerOfTwo(Value exponent) const {
    return asFloat(resize(bits, exponent + bias) << mantissaBits);
  }

  Type bits;
  int mantissaBits;
  int bias;
};

}  // namespace

Value sin(Value x) {
  const Value halfPeriods = roundEven(x * std::numbers::inv_pi_v<float>);
  return reducedSine(x, halfPeriods, toInt(halfPeriods));
}

Value cos(Value x) {
  const Value halfPeriods = ceil(x * std::numbers::inv_pi_v<float>);
  return reducedSine(x, halfPeriods - 0.5f, toInt(halfPeriods));
}

Value tan(Value x) { return sin(x) / cos(x); }

Value asin(Value x) { return atan2(x, sqrt(fma(x, -x, 1.0f))); }

Value acos(Value x) {
  // A relative error of 1e-6.
  const Value angle =
      sqrt(1.0f - abs(x)) * polynomial(abs(x), {kPi / 2, -0.214537308f, 0.0880241096f,
                                                -0.0453092083f, 0.0197094344f, -0.00447107013f});
  return select(x < 0.0f, kPi - angle, angle);
}

Value atan(Value x) {
  const Value steep = abs(x) > 1.0f;
  const Value angle = atanOfFraction(select(steep, 1.0f / abs(x), abs(x)));
  return flipSign(select(steep, kPi / 2 - angle, angle), asBits(x));
}

Value atan2(Value y, Value x) {
  const Value steep = abs(y) > abs(x);
  const Value small = select(steep, abs(x), abs(y));
  const Value large = select(steep, abs(y), abs(x));
  // Two zeroes have the angle of the x axis, and two infinities that of the diagonal.
  const Value ratio = select(small == large, min(small * 0x1p127f * 0x1p127f, 1.0f), small / large);
  const Value octant = atanOfFraction(ratio);
  const Value quadrant = select(steep, kPi / 2 - octant, octant);
  return flipSign(select(asBits(x) < 0, kPi - quadrant, quadrant), asBits(y));
}

Value sinh(Value x) { return select(abs(x) < 0x1p-8f, x, (exp(x) - exp(-x)) * 0.5f); }

Value cosh(Value x) { return (exp(x) + exp(-x)) * 0.5f; }

Value tanh(Value x) {
  const Value decay = exp2(abs(x) * (-2 * std::numbers::log2e_v<float>));
  return select(abs(x) < 0x1p-8f, x, flipSign((1.0f - decay) / (1.0f + decay), asBits(x)));
}

Value asinh(Value x) { return flipSign(log(abs(x) + sqrt(fma(x, x, 1.0f))), asBits(x)); }

Value acosh(Value x) { return log(x + sqrt(fma(x, x, -1.0f))); }

Value atanh(Value x) { return log((1.0f + x) / (1.0f - x)) * 0.5f; }

Value exp(Value x) { return exp2(x * std::numbers::log2e_v<float>); }

Value exp2(Value x) { return exp2InRange(max(-127.0f, min(128.0f, x))); }

Value log(Value x) { return log2(x) * std::numbers::ln2_v<float>; }

Value log2(Value x) {
  const Value belowRange = select(x < 0.0f, std::numeric_limits<float>::quiet_NaN(), -kInfinity);
  return select(x < kSmallestNormal, belowRange, log2OfNormal(x));
}

Value pow(Value x, Value y) {
  if (y.instruction() != nullptr && y.isConstant()) {
    const auto exponent = std::bit_cast<float>(static_cast<uint32_t>(y.instruction()->literal));
    if (exponent == 0.5f) return sqrt(x);
    if (exponent >= 1.0f && exponent <= 256.0f && exponent == std::floor(exponent)) {
      return wholePower(x, static_cast<uint32_t>(exponent));
    }
  }
  // A negative x is undefined, and counts as zero.
  const Value logarithm = select(x < kSmallestNormal, -kInfinity, log2OfNormal(x));
  // Anything to the power of zero is 1, even where its logarithm is infinite.
  return exp2(select(y == 0.0f, 0.0f, y * logarithm));
}

Value ldexp(Value x, Value exponent) {
  // Three normal factors span every exponent. The largest comes last, so only it can round.
  const FloatLayout layout(x.type());
  const auto factorExponent = [&](Value rest) { return clamp(rest, 1 - layout.bias, layout.bias); };
  const Value last = factorExponent(exponent);
  const Value middle = factorExponent(exponent - last);
  const Value first = factorExponent(exponent - last - middle);
  return x * layout.powerOfTwo(first) * layout.powerOfTwo(middle) * layout.powerOfTwo(last);
}

Decomposed frexp(Value x) {
  const FloatLayout layout(x.type());
  const auto biasedExponent = [&](Value value) {
    return resize(Type::I32, asBits(abs(value)) >> layout.mantissaBits);
  };
  const Value subnormal = biasedExponent(x) == 0;
  const Value normal = select(subnormal, x * 0x1p64, x);
  const Value biased = biasedExponent(normal);
  const Value excess = biased - (layout.bias - 1);
  const Value significand =
      asFloat(asBits(normal) - (resizeSigned(layout.bits, excess) << layout.mantissaBits));
  // Zero, infinity and NaN are their own significands.
  const Value ordinary = lessUnsigned(biased - 1, 2 * layout.bias);
  return {select(ordinary, significand, x),
          select(ordinary, select(subnormal, excess - 64, excess), 0)};
}

}  // namespace scoria::jit::maths
