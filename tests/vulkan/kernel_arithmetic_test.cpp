// The arithmetic of compute kernels that has quick code: divisions, dot products and half floats.
#include <algorithm>

#include "tests/vulkan/support/fixture.h"
#include "tests/vulkan/support/process.h"

namespace test {
namespace {

const Words kEdges = {0,          1,          2,          3,         7,          49,
                      98,         641,        -7u,        -49u,      0x7fffffff, 0x80000000,
                      0x80808080, 0x017f80ff, 0xfffffffe, 0xffffffff};

/// Invocation (x, y) takes `kEdges[x]` and `kEdges[y]`, and gives `count` words.
Words overEdges(const Shader& shader, size_t count) {
  Gpu gpu;
  const Buffer edges = createBuffer(gpu, kEdges.size() * sizeof(uint32_t));
  std::ranges::copy(kEdges, edges.as<uint32_t>().begin());
  return compute(gpu, shader, 256 * count, {.groups = 16, .bindings = {storage(edges)}});
}

TEST_CASE("division by what all the lanes share is exact", "[arithmetic]") {
  const Shader shader = glsl(R"comp(
    #extension GL_KHR_shader_subgroup_ballot : require
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Result { uvec4 result[]; };
    layout(binding = 1) buffer Edges { int edges[]; };
    void main() {
      int a = edges[gl_LocalInvocationID.x], b = subgroupBroadcastFirst(edges[gl_WorkGroupID.x]);
      bool traps = bool(uint(b == 0) | uint(a == -0x7fffffff - 1) & uint(b == -1));
      result[gl_GlobalInvocationID.x] =
          uvec4(uint(a) / uint(b), uint(a) % uint(b), a / b, a / mix(b, 1, traps));
    })comp");
  expectEach(overEdges(shader, 4), [](uint32_t i) -> uint32_t {
    const uint32_t a = kEdges[i / 4 % 16];
    const uint32_t b = kEdges[i / 64];
    if (i % 4 >= 2) return int64_t{static_cast<int32_t>(a)} / static_cast<int32_t>(b != 0 ? b : 1);
    if (b == 0) return ~0u;
    return i % 4 == 0 ? a / b : a % b;
  });
}

TEST_CASE("packed dot products extend each byte as its sign says", "[arithmetic]") {
  // 4450 to 4452 are OpSDot, OpUDot and OpSUDot.
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_spirv_intrinsics : require
    #define DOT(opcode, name) spirv_instruction(capabilities = [6018, 6019], id = opcode) \
        uint name(uint a, uint b, spirv_literal int format);
    DOT(4450, signedDot) DOT(4451, unsignedDot) DOT(4452, mixedDot)
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Result { uint result[][4]; };
    layout(binding = 1) buffer Edges { uint edges[]; };
    void main() {
      uint a = edges[gl_LocalInvocationID.x], b = edges[gl_WorkGroupID.x];
      result[gl_GlobalInvocationID.x] =
          uint[](signedDot(a, b, 0), unsignedDot(a, b, 0), mixedDot(a, b, 0),
                 signedDot(a & 0x7f7f7f7fu, b, 0));
    })comp");
  expectEach(overEdges(shader, 4), [](uint32_t i) {
    const uint32_t a = kEdges[i / 4 % 16] & (i % 4 == 3 ? 0x7f7f7f7f : ~0u);
    const auto byteOf = [](uint32_t word, uint32_t shift, bool isSigned) {
      const int byte = word >> shift & 255;
      return isSigned && byte > 127 ? byte - 256 : byte;
    };
    int sum = 0;
    for (const uint32_t shift : {0, 8, 16, 24}) {
      sum += byteOf(a, shift, i % 4 != 1) * byteOf(kEdges[i / 64], shift, i % 4 % 3 == 0);
    }
    return sum;
  });
}

TEST_CASE("OpFmaKHR rounds once, on a CPU without that instruction too", "[arithmetic]") {
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_shader_explicit_arithmetic_types : require
    #extension GL_EXT_spirv_intrinsics : require
    #define FMA(type) spirv_instruction(extensions = ["SPV_KHR_fma"], capabilities = [6030], \
        id = 4427) type exact(type a, type b, type c);
    FMA(float) FMA(float16_t)
    layout(local_size_x = 2) in;
    layout(binding = 0) buffer Result { vec2 result[]; };
    void main() {
      float side = 1.0 - 2.0 * gl_LocalInvocationID.x;
      result[gl_LocalInvocationID.x] = vec2(exact(4097.0, 4097.0, side * exp2(-40.0)),
                                            exact(63.0hf, 65.0hf, float16_t(side * exp2(-14.0))));
    })comp");
  if (!isChild()) runChild({"SCORIA_ISA=baseline"});
  VkPhysicalDeviceShaderFmaFeaturesKHR fma{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_FMA_FEATURES_KHR};
  Gpu gpu({.extensions = {VK_KHR_SHADER_FMA_EXTENSION_NAME}, .features = &fma});
  // Each product lies midway between two numbers of its type. The addend decides, though it is lost
  // in a sum of the next wider type.
  CHECK(compute<float>(gpu, shader, 4) == std::vector<float>{16785410, 4096, 16785408, 4094});
}

TEST_CASE("a sum of half products is rounded at each step only if it is precise", "[arithmetic]") {
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_shader_explicit_arithmetic_types : require
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Result { uvec2 result[]; };
    void main() {
      uint id = gl_GlobalInvocationID.x;
      float16_t half1 = float16_t(min(id, 1)) * 0.5hf, contracted = 2048.0hf;
      precise float16_t stepwise = 2048.0hf;
      for (uint i = 0; i < id; ++i) {
        if (i != 2) contracted = fma(half1, 1.5hf, contracted);
        stepwise = stepwise + half1 * 1.5hf;
      }
      result[id] = uvec2(contracted, stepwise);
    })comp");
  Gpu gpu;
  // From 2048 on, halves are 2 apart, so that 0.75 alone is lost. A tie goes to a multiple of 4.
  const Words gains = {0, 0, 2, 2, 2, 4, 4, 4, 6, 6, 6, 8, 8, 8, 10, 10};
  expectEach(compute(gpu, shader, 32),
             [&](uint32_t i) { return 2048 + (i % 2 == 0 ? gains[i / 2] : 0); });
}

}  // namespace
}  // namespace test
