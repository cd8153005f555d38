// The elementary functions against the C library's, within the bounds of the Vulkan specification.
#include "spirv_jit/maths/maths.h"

#include <bit>
#include <catch2/catch_test_macros.hpp>
#include <cmath>
#include <limits>

#include "tests/unit/lanes.h"
#include "tests/unit/support.h"

namespace scoria::jit {
namespace {

using ir::Value;
using ir::Values;
using test::LaneFunction;
using test::Lanes;
using test::Random;

constexpr float kInfinity = std::numeric_limits<float>::infinity();

double ulp(double x) { return std::ldexp(1.0, std::max(std::ilogb(x), -126) - 23); }

using Bound = std::function<double(double x, double exact)>;
Bound absolute(double error) {
  return [=](double, double) { return error; };
}
Bound ulps(double count, double perUnit = 0) {
  return [=](double x, double exact) { return (count + perUnit * std::abs(x)) * ulp(exact); };
}

LaneFunction compile(const char* name, Value (*function)(Value)) {
  return {name, 0, [=](ir::Builder&, const Values& in, Value) { return Values{function(in[0])}; }};
}

LaneFunction compile(const char* name, Value (*function)(Value, Value)) {
  return {name, 0,
          [=](ir::Builder&, const Values& in, Value) { return Values{function(in[0], in[1])}; }};
}

float at(const LaneFunction& function, float x, float y = 0) {
  return function({{{x}, {y}}})[0][0];
}

/// The largest error, as a share of the bound. Half of the arguments crowd towards zero.
double worstError(const LaneFunction& function, double (*exact)(double), float low, float high,
                  const Bound& bound) {
  Random random(1);
  double worst = 0;
  for (int round = 0; round < 2000; ++round) {
    Lanes in{};
    for (float& x : in[0]) {
      const int shrink = round % 2 == 0 ? 0 : static_cast<int>(random.below(30));
      x = std::clamp(std::ldexp(random.between(low, high), -shrink), low, high);
    }
    const Lanes out = function(in);
    for (uint32_t i = 0; i < kLanes; ++i) {
      const double wanted = exact(in[0][i]);
      const double error = std::abs(out[0][i] - wanted) / bound(in[0][i], wanted);
      if (!(error <= worst)) worst = std::isnan(error) ? kInfinity : error;
    }
  }
  return worst;
}

TEST_CASE("Trigonometric functions are accurate, also far from zero") {
  const LaneFunction sine = compile("test_sin", maths::sin);
  const LaneFunction cosine = compile("test_cos", maths::cos);
  CHECK(worstError(sine, std::sin, -1000, 1000, absolute(1e-6)) <= 1);
  CHECK(worstError(cosine, std::cos, -1000, 1000, absolute(1e-6)) <= 1);
  CHECK(worstError(sine, std::sin, -1e5, 1e5, absolute(0x1p-11)) <= 1);
  CHECK(at(sine, 0) == 0);
  CHECK(std::abs(at(sine, 1e30f)) <= 1);
  CHECK(worstError(compile("test_tan", maths::tan), std::tan, -1.5, 1.5, ulps(64)) <= 1);
}

TEST_CASE("Inverse trigonometric functions are accurate") {
  CHECK(worstError(compile("test_atan", maths::atan), std::atan, -1e4, 1e4, ulps(32)) <= 1);
  CHECK(worstError(compile("test_asin", maths::asin), std::asin, -1, 1, ulps(32)) <= 1);
  CHECK(worstError(compile("test_acos", maths::acos), std::acos, -1, 1, ulps(32)) <= 1);
  const LaneFunction angle = compile("test_atan2", maths::atan2);
  for (const float y : {-kInfinity, -3.0f, -0.5f, -0.0f, 0.0f, 0.5f, 2.0f, kInfinity}) {
    for (const float x : {-kInfinity, -2.0f, -0.5f, 0.0f, 0.5f, 3.0f, kInfinity}) {
      CAPTURE(y, x);
      CHECK(std::abs(at(angle, y, x) - std::atan2(y, x)) < 2e-6);
    }
  }
}

TEST_CASE("Exponentials and logarithms keep to their bounds") {
  const LaneFunction exp2 = compile("test_exp2", maths::exp2);
  const LaneFunction log2 = compile("test_log2", maths::log2);
  const Bound logBound = [](double x, double exact) {
    return x >= 0.5 && x <= 2 ? 0x1p-21 : 3 * ulp(exact);
  };
  CHECK(worstError(exp2, std::exp2, -126, 127.99f, ulps(3, 2)) <= 1);
  CHECK(worstError(compile("test_exp", maths::exp), std::exp, -87, 88, ulps(3, 2)) <= 1);
  CHECK(worstError(log2, std::log2, 1e-20f, 100, logBound) <= 1);
  CHECK(worstError(compile("test_log", maths::log), std::log, 1e-20f, 100, logBound) <= 1);

  CHECK(at(exp2, 10) == 1024);
  CHECK(at(exp2, 128) == kInfinity);
  CHECK(at(exp2, -kInfinity) == 0);
  CHECK(std::isnan(at(exp2, std::nanf(""))));
  CHECK(at(log2, 0.125f) == -3);
  CHECK(at(log2, 0) == -kInfinity);
  CHECK(at(log2, kInfinity) == kInfinity);
}

TEST_CASE("Hyperbolic functions are accurate") {
  CHECK(worstError(compile("test_sinh", maths::sinh), std::sinh, -2, 2, absolute(2e-6)) <= 1);
  CHECK(worstError(compile("test_cosh", maths::cosh), std::cosh, -80, 80, ulps(4, 2)) <= 1);
  CHECK(worstError(compile("test_tanh", maths::tanh), std::tanh, -200, 200, absolute(1e-6)) <= 1);
  CHECK(worstError(compile("test_asinh", maths::asinh), std::asinh, -99, 99, absolute(2e-6)) <= 1);
  CHECK(worstError(compile("test_acosh", maths::acosh), std::acosh, 1, 99, absolute(2e-6)) <= 1);
  CHECK(worstError(compile("test_atanh", maths::atanh), std::atanh, -.9f, .9f, absolute(1e-6)) <=
        1);
}

TEST_CASE("Powers are right for variable and constant exponents") {
  const LaneFunction power = compile("test_pow", maths::pow);
  CHECK(at(power, 0, 2.2f) == 0);
  CHECK(at(power, 0, 1e-3f) == 0);
  CHECK(at(power, 1, 50) == 1);
  CHECK(at(power, 4, -1.5f) == 0.125f);
  for (const float exponent : {0.5f, 1.0f, 2.2f, 5.0f, 32.0f}) {
    const LaneFunction fixed("test_pow_constant", std::bit_cast<uint32_t>(exponent),
                             [=](ir::Builder& builder, const Values& in, Value) {
                               return Values{maths::pow(in[0], builder.typed(exponent))};
                             });
    const double exact = std::pow(double{0.9f}, exponent);
    CHECK(std::abs(at(fixed, 0.9f) - exact) <= 16 * ulp(exact));
  }
}

TEST_CASE("ldexp and frexp are exact, subnormal numbers included") {
  const LaneFunction both("test_ldexp_frexp", 0, [](ir::Builder&, const Values& in, Value) {
    const auto [significand, exponent] = maths::frexp(in[0]);
    return Values{maths::ldexp(in[0], toInt(in[1])), significand, toFloat(exponent)};
  });
  Random random(2);
  int wrong = 0;
  for (int round = 0; round < 20000; ++round) {
    const int scale = static_cast<int>(random.below(280)) - 153;
    const float x = std::ldexp(random.between(-1, 1), scale);
    const int shift = static_cast<int>(random.below(600)) - 300;
    const Lanes out = both({{{x}, {static_cast<float>(shift)}}});
    int exponent = 0;
    const float significand = std::frexp(x, &exponent);
    wrong += out[0][0] != std::ldexp(x, shift) || out[1][0] != significand ||
             out[2][0] != static_cast<float>(exponent);
  }
  CHECK(wrong == 0);
}

}  // namespace
}  // namespace scoria::jit
