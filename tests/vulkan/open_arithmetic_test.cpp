// Results that Vulkan leaves open, but that programs written on GPUs count on.
#include <cmath>
#include <limits>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

constexpr float kNan = std::numeric_limits<float>::quiet_NaN();
constexpr float kInfinity = std::numeric_limits<float>::infinity();

/// The shader finds `inputs` at binding 1, where the compiler cannot see them.
template <typename Result, typename Input>
std::vector<Result> results(const Shader& shader, size_t count, const std::vector<Input>& inputs) {
  Gpu gpu;
  return compute<Result>(gpu, shader, count, {.bindings = {storage(createBuffer(gpu, inputs))}});
}

TEST_CASE("the difference of two equal products is zero", "[arithmetic]") {
  const Shader shader = glsl(R"comp(
    layout(binding = 0) buffer Results { float results[]; };
    layout(binding = 1) buffer Inputs { float a, b, c; };
    float square(float x) { return x * x; }
    void main() {
      results[0] = sqrt(a * a - b * b);
      results[1] = a * a + -b * b;
      results[2] = a * a + -(b * b);
      const float kept = b * b;
      results[3] = a * a - kept;
      results[4] = square(a) - b * b;
      results[5] = length(cross(vec3(a, c, 0.3), vec3(b, c, 0.3)));
      results[6] = determinant(mat2(a, c, b, c));
      results[7] = dot(vec2(a, c), vec2(-c, b));
      results[8] = a * c - max(b * c, 0.01);
    })comp");
  CHECK(results<float, float>(shader, 9, {0.7f, 0.7f, 0.1f}) == std::vector<float>(9, 0.0f));
}

TEST_CASE("a product less its own whole part is not negative", "[arithmetic]") {
  const Shader shader = glsl(R"comp(
    layout(binding = 0) buffer Results { float results[]; };
    layout(binding = 1) buffer Inputs { float a, b, c; };
    void main() {
      results[0] = a * b - floor(a * b);
      const float whole = floor(a * b);
      results[1] = a * b - whole;
      results[2] = a * b - float(int(a * b));
      results[3] = fract(a * b);
      results[4] = 1 - c * floor(1 / c);
    })comp");
  // 0.7f is under 0.7 and 0.1f is over 0.1, but ten times either rounds to a whole number.
  CHECK(results<float, float>(shader, 5, {0.7f, 10, 0.1f}) == std::vector<float>(5, 0.0f));
}

TEST_CASE("anything to the power of zero is one, and a power of NaN is NaN", "[arithmetic]") {
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 4) in;
    layout(binding = 0) buffer Results { vec4 results[]; };
    layout(binding = 1) buffer Inputs { float zero, x[]; };
    void main() {
      const uint i = gl_LocalInvocationIndex;
      results[i] = vec4(pow(x[i], 0.0), pow(x[i], zero), pow(x[i], 2.2), pow(2.0, x[i]));
    })comp");
  const auto powers = results<Vec4, float>(shader, 4, {0, 0, -2, kInfinity, kNan});
  for (const Vec4 power : powers) {
    CHECK(power.x == 1);
    CHECK(power.y == 1);
  }
  CHECK(powers[0].z == 0);
  CHECK(powers[2].z == kInfinity);
  CHECK(std::isnan(powers[3].z));
  CHECK(std::isnan(powers[3].w));
}

TEST_CASE("min, max and clamp give the number and not NaN", "[arithmetic]") {
  const Shader shader = glsl(R"comp(
    layout(binding = 0) buffer Results { float results[]; };
    layout(binding = 1) buffer Inputs { float nan, two; };
    void main() {
      const float all[] = {max(2.0, nan), max(nan, 2.0), max(two, nan), max(nan, two),
                           min(2.0, nan), min(nan, 2.0), min(two, nan), min(nan, two),
                           clamp(nan, 2.0, 3.0), clamp(two, nan, 3.0), clamp(two, 1.0, nan),
                           float(max(double(two), double(nan)))};
      for (int i = 0; i < all.length(); ++i) results[i] = all[i];
    })comp");
  CHECK(results<float, float>(shader, 12, {kNan, 2}) == std::vector<float>(12, 2.0f));
}

TEST_CASE("a float saturates as it becomes an integer, and NaN gives zero", "[arithmetic]") {
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_shader_explicit_arithmetic_types : require
    layout(local_size_x = 5) in;
    layout(binding = 0) buffer Results { int64_t results[][6]; };
    layout(binding = 1) buffer Inputs { float inputs[]; };
    void main() {
      const float x = inputs[gl_LocalInvocationIndex];
      results[gl_LocalInvocationIndex] = int64_t[](int(x), int(double(x)), int(float16_t(x)),
                                                   int16_t(x), int8_t(x), int64_t(x));
    })comp");
  const std::vector<int64_t> expected = {
      INT32_MAX, INT32_MAX, INT32_MAX, INT16_MAX, INT8_MAX, 10'000'000'000,  //
      INT32_MIN, INT32_MIN, INT32_MIN, INT16_MIN, INT8_MIN, INT64_MIN,       //
      INT32_MAX, INT32_MAX, INT32_MAX, INT16_MAX, INT8_MAX, INT64_MAX,       //
      0,         0,         0,         0,         0,        0,               //
      -7,        -7,        -7,        -7,        -7,       -7};
  CHECK(results<int64_t, float>(shader, 30, {1e10f, -1e30f, kInfinity, kNan, -7.5f}) == expected);
}

TEST_CASE("an unsigned division by zero gives all bits", "[arithmetic]") {
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_shader_explicit_arithmetic_types : require
    layout(local_size_x = 2) in;
    layout(constant_id = 0) const uint kZero = 0;
    layout(binding = 0) buffer Results { uint results[][6]; };
    layout(binding = 1) buffer Inputs { uint divisors[]; };
    void main() {
      const uint d = divisors[gl_LocalInvocationIndex];
      results[gl_LocalInvocationIndex] = uint[](7u / d, 7u % d, uint16_t(7) / uint16_t(d),
                                                uint(7ul / uint64_t(d) >> 32), d / kZero, d % kZero);
    })comp");
  CHECK(results<uint32_t, uint32_t>(shader, 12, {0, 2}) ==
        Words{~0u, ~0u, 0xffff, ~0u, ~0u, ~0u, 3, 1, 3, 0, ~0u, ~0u});
}

TEST_CASE("a half float rounds toward zero on its way to an attachment", "[arithmetic]") {
  Gpu gpu;
  const Canvas canvas(gpu, {VK_FORMAT_R16G16B16A16_SFLOAT});
  // Between 4 and 8, halves are 1/256 apart.
  const float nearlyNext = 5 + 0.9f / 256;
  const auto corners = rectangle({-1, -1}, {1, 1}, 0, {nearlyNext, -nearlyNext, 0, 1});
  canvas.draw({}, corners);
  canvas.expectAll({5, -5, 0, 1});
  canvas.draw({.blend = blending(VK_BLEND_FACTOR_ONE, VK_BLEND_FACTOR_ONE)}, corners);
  canvas.expectAll({5, -5, 0, 1});
}

}  // namespace
}  // namespace test
