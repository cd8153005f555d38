// The shader compiler, through compute shaders whose results C++ can work out for itself.
#include <bit>
#include <cmath>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

Words randomWords(uint32_t count) {
  Random random(count);
  Words words(count);
  for (uint32_t& word : words) word = random.next();
  return words;
}

uint32_t collatzSteps(uint32_t n) {
  uint32_t steps = 0;
  for (; n != 1; ++steps) n = n % 2 ? 3 * n + 1 : n / 2;
  return steps;
}

TEST_CASE("a choice between two floats keeps a subnormal one", "[compute]") {
  Gpu gpu;
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Results { float results[]; };
    void main() {
      const uint i = gl_LocalInvocationIndex;
      const float own = uintBitsToFloat(i + 1), same = uintBitsToFloat(gl_NumWorkGroups.x);
      const float large = gl_NumWorkGroups.y;
      results[i] = own < large ? own : large;
      results[16 + i] = same > -large ? same : -large;
    })comp");
  expectEach(compute(gpu, shader, 32), [](uint32_t i) { return i < 16 ? i + 1 : 1; });
}

TEST_CASE("invocations know where they are", "[compute]") {
  Gpu gpu;
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 5, local_size_y = 3, local_size_z = 2) in;
    layout(binding = 0) buffer Results { vec4 results[]; };
    void main() {
      results[gl_WorkGroupID.x * 30 + gl_LocalInvocationIndex] =
          vec4(gl_GlobalInvocationID, gl_NumWorkGroups.x);
    })comp");
  expectEach(compute<Vec4>(gpu, shader, 7 * 30, {7}),
             [](uint32_t i) { return floats(i / 30 * 5 + i % 5, i / 5 % 3, i / 15 % 2, 7); });
}

TEST_CASE("a loop runs as long as each invocation needs", "[flow]") {
  Gpu gpu;
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 50) in;
    layout(binding = 0) buffer Results { uint results[]; };
    void main() {
      uint steps = 0;
      for (uint n = gl_GlobalInvocationID.x + 1; n != 1; ++steps) {
        if (n % 2 == 1) n = 3 * n + 1; else n /= 2;
      }
      results[gl_GlobalInvocationID.x] = steps;
    })comp");
  expectEach(compute(gpu, shader, 1000, {20}), [](uint32_t i) { return collatzSteps(i + 1); });
}

/// The same function as in the test below.
uint32_t tangle(uint32_t seed) {
  uint32_t sum = 0;
  for (uint32_t i = 0; i < 6; ++i) {
    if (seed >> i & 1) continue;
    uint32_t j = 0;
    do {
      switch ((seed >> (8 + 2 * j) & 3) + i % 2) {
        case 0: sum += 1; [[fallthrough]];
        case 1: sum *= 3; break;
        case 2: continue;
        case 4:
          if (sum > 200) return sum + 1000000;
          [[fallthrough]];
        default: sum ^= i + j;
      }
      if (sum % 7 == 6) break;
    } while (++j < 4);
  }
  return sum;
}

TEST_CASE("breaks, continues, fall-through and returns nest", "[flow]") {
  Gpu gpu;
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 64) in;
    layout(binding = 0) buffer Results { uint results[]; };
    layout(binding = 1) buffer Seeds { uint seeds[]; };
    uint tangle(uint seed) {
      uint sum = 0;
      for (uint i = 0; i < 6; ++i) {
        if ((seed >> i & 1) != 0) continue;
        uint j = 0;
        do {
          switch ((seed >> (8 + 2 * j) & 3) + i % 2) {
            case 0: sum += 1;
            case 1: sum *= 3; break;
            case 2: continue;
            case 4: if (sum > 200) return sum + 1000000;
            default: sum ^= i + j;
          }
          if (sum % 7 == 6) break;
        } while (++j < 4);
      }
      return sum;
    }
    void main() {
      // One call diverges and the other is uniform.
      const uint i = gl_GlobalInvocationID.x;
      results[i] = tangle(seeds[i]) + 5 * tangle(seeds[gl_WorkGroupID.x]);
    })comp");
  const Words seeds = randomWords(4096);
  expectEach(compute(gpu, shader, 4096, {64, {storage(createBuffer(gpu, seeds))}}),
             [&](uint32_t i) { return tangle(seeds[i]) + 5 * tangle(seeds[i / 64]); });
}

TEST_CASE("private arrays and structs take divergent indices", "[flow]") {
  Gpu gpu;
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 32) in;
    layout(binding = 0) buffer Results { uint results[]; };
    struct Bin { uvec2 counts; uint weight; };
    void tally(inout Bin bin, uint side) { bin.counts[side] += bin.weight; }
    void main() {
      const uint id = gl_GlobalInvocationID.x;
      Bin bins[5];
      for (uint i = 0; i < 5; ++i) bins[i] = Bin(uvec2(0), i + 1);
      for (uint i = 0; i < id; ++i) tally(bins[i * id % 5], i % 2);
      results[id] = bins[id % 5].counts[id / 5 % 2];
    })comp");
  expectEach(compute(gpu, shader, 64, {2}), [](uint32_t id) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < id; ++i) count += i * id % 5 == id % 5 && i % 2 == id / 5 % 2;
    return count * (id % 5 + 1);
  });
}

TEST_CASE("barriers in a loop order shared memory", "[compute]") {
  Gpu gpu;
  const Shader prefixSum = glsl(R"comp(
    layout(local_size_x_id = 0) in;
    layout(binding = 0) buffer Results { uint results[]; };
    layout(binding = 1) buffer Values { uint values[]; };
    shared uint sums[gl_WorkGroupSize.x];
    void main() {
      const uint i = gl_LocalInvocationIndex;
      sums[i] = values[gl_GlobalInvocationID.x];
      for (uint reach = 1; reach < gl_WorkGroupSize.x; reach *= 2) {
        barrier();
        const uint before = i >= reach ? sums[i - reach] : 0;
        barrier();
        sums[i] += before;
      }
      results[gl_GlobalInvocationID.x] = sums[i];
    })comp");
  for (const uint32_t size : {1, 7, 100, 1024}) {
    CAPTURE(size);
    Words sums = randomWords(3 * size);
    const Words results =
        compute(gpu, prefixSum, sums.size(), {3, {storage(createBuffer(gpu, sums))}, {size}});
    for (uint32_t i = 0; i < sums.size(); ++i) sums[i] += i % size ? sums[i - 1] : 0;
    expectEach(results, [&](uint32_t i) { return sums[i]; });
  }
}

TEST_CASE("atomics lose nothing across workgroups", "[compute]") {
  Gpu gpu;
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 40) in;
    layout(binding = 0) buffer Results { uint next, largest, bits, swaps, tickets[]; };
    void main() {
      const uint id = gl_GlobalInvocationID.x;
      atomicAdd(tickets[atomicAdd(next, 1)], 1);
      atomicMax(largest, id);
      atomicOr(bits, 1 << id % 20);
      for (uint seen = 0, old; (old = atomicCompSwap(swaps, seen, seen + 1)) != seen;) seen = old;
    })comp");
  const Words head{8000, 7999, 0xFFFFF, 8000};
  expectEach(compute(gpu, shader, 4 + 8000, {200}),
             [&](uint32_t i) { return i < 4 ? head[i] : 1; });
}

TEST_CASE("atomics at one place give each lane what the lanes before it left", "[compute]") {
  Gpu gpu;
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Results { ivec4 results[]; };
    layout(binding = 1) buffer Cells { int sum, least; uint bits; };
    shared int greatest;
    void main() {
      const int i = int(gl_LocalInvocationIndex);
      greatest = -9;
      barrier();
      if (i % 2 == 0) return;
      results[i / 2] = ivec4(atomicAdd(sum, i), atomicMin(least, 4 - i), atomicAnd(bits, ~(1u << i)),
                             atomicMax(greatest, i - 12));
    })comp");
  using Four = std::array<int32_t, 4>;
  const Buffer cells = createBuffer(gpu, std::vector{100, 2, 0xffff, 0});
  const std::vector<Four> results = compute<Four>(gpu, shader, 8, {1, {storage(cells)}});
  Four expected = {100, 2, 0xffff, -9};
  for (int32_t i = 1; i < 16; i += 2) {
    CHECK(results[i / 2] == expected);
    expected = {expected[0] + i, std::min(expected[1], 4 - i), expected[2] & ~(1 << i),
                std::max(expected[3], i - 12)};
  }
  CHECK(cells.as<Four>()[0] == Four{expected[0], expected[1], expected[2], 0});
}

TEST_CASE("lanes load the right element whether or not their indices agree", "[memory]") {
  Gpu gpu;
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Results { uint results[]; };
    layout(binding = 1) buffer Indices { uint indices[]; };
    layout(binding = 2) buffer Table { uvec2 table[]; };
    void main() {
      const uvec2 entry = table[indices[gl_GlobalInvocationID.x]];
      results[gl_GlobalInvocationID.x] = entry.x + 100 * entry.y;
    })comp");
  // By subgroup: all agree; all but one; all but one that is out of range; all are out of range.
  Words indices(64, 1);
  indices[31] = 0;
  indices[32] = 2;
  std::fill_n(&indices[48], 16, 1 << 20);
  const Dispatch dispatch = {
      4, {storage(createBuffer(gpu, indices)), storage(createBuffer(gpu, Words{1, 2, 3, 4}))}};
  expectEach(compute(gpu, shader, 64, dispatch),
             [&](uint32_t i) { return Words{201, 403, 0}[std::min(indices[i], 2u)]; });
}

TEST_CASE("subgroup operations see the active invocations", "[subgroup]") {
  Gpu gpu;
  const Shader shader = glsl(R"comp(
    #extension GL_KHR_shader_subgroup_arithmetic : require
    #extension GL_KHR_shader_subgroup_ballot : require
    #extension GL_KHR_shader_subgroup_clustered : require
    #extension GL_KHR_shader_subgroup_shuffle : require
    #extension GL_KHR_shader_subgroup_vote : require
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Results { uint results[16][8]; };
    void main() {
      const uint i = gl_SubgroupInvocationID;
      const uint swapped = subgroupShuffleXor(10 * i, 5);
      if (i % 3 == 0) return;
      results[i] = uint[](gl_SubgroupSize, swapped, subgroupBallot(i < 8).x, subgroupAdd(i),
                          subgroupExclusiveAdd(1), subgroupClusteredMax(i, 4),
                          subgroupBroadcastFirst(i), uint(subgroupAll(i % 3 != 0)));
    })comp");
  expectEach(compute(gpu, shader, 16 * 8), [](uint32_t index) {
    const uint32_t i = index / 8;
    const uint32_t clusterMax = (i | 3) - ((i | 3) % 3 == 0);
    const Words row{16, 10 * (i ^ 5), 0b10110110, 120 - 45, i - i / 3 - 1, clusterMax, 1, 1};
    return i % 3 == 0 ? 0 : row[index % 8];
  });
}

TEST_CASE("maths functions are within the specification's bounds", "[maths]") {
  Gpu gpu;
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 64) in;
    layout(binding = 0) buffer Results { vec4 results[][3]; };
    void main() {
      const float x = (gl_GlobalInvocationID.x + 1) / 512.0;
      results[gl_GlobalInvocationID.x] = vec4[](
          vec4(sin(3 * x - 3), cos(3 * x - 3), atan(x - 1, 0.5), asin(x - 1)),
          vec4(exp(-x), log(x + 0.5), pow(x, 0.45), tanh(x)),
          vec4(sqrt(x), inversesqrt(x + 1), mod(x, 0.25), smoothstep(0.5, 1.5, x)));
    })comp");
  const auto expected = [](uint32_t index) {
    const double x = (index / 3 + 1) / 512.0;
    const double t = std::fmin(std::fmax(x - 0.5, 0), 1);
    const Vec4 rows[] = {
        floats(std::sin(3 * x - 3), std::cos(3 * x - 3), std::atan2(x - 1, 0.5), std::asin(x - 1)),
        floats(std::exp(-x), std::log(x + 0.5), std::pow(x, 0.45), std::tanh(x)),
        floats(std::sqrt(x), 1 / std::sqrt(x + 1), std::fmod(x, 0.25), t * t * (3 - 2 * t))};
    return rows[index % 3];
  };
  // The loosest of the bounds: that of sine and cosine.
  expectEach(compute<Vec4>(gpu, shader, 3 * 1024, {16}), expected, 0x1p-11f);
}

TEST_CASE("integer operations are exact in every width", "[maths]") {
  Gpu gpu;
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_shader_explicit_arithmetic_types : require
    layout(local_size_x = 32) in;
    layout(binding = 0) buffer Results { uint results[][8]; };
    layout(binding = 1) buffer Values { uvec2 values[]; };
    void main() {
      const uint a = values[gl_GlobalInvocationID.x].x, b = values[gl_GlobalInvocationID.x].y;
      results[gl_GlobalInvocationID.x] = uint[](
          a / (b >> 20 | 1), int(a) >> (b & 31), bitCount(a) + findMSB(b),
          bitfieldExtract(int(a), 5, 9), uint(uint8_t(a) * uint8_t(b)), int(int16_t(a) / int16_t(7)),
          uint(uint64_t(a) * b >> 32), uint(double(a) / 4));
    })comp");
  const Words values = randomWords(512);
  expectEach(compute(gpu, shader, 256 * 8, {8, {storage(createBuffer(gpu, values))}}),
             [&](uint32_t index) {
               const uint32_t a = values[index / 8 * 2], b = values[index / 8 * 2 + 1];
               const int64_t row[] = {a / (b >> 20 | 1),
                                      static_cast<int32_t>(a) >> (b & 31),
                                      std::popcount(a) + 31 - std::countl_zero(b),
                                      static_cast<int32_t>(a << 18) >> 23,
                                      a * b & 0xFF,
                                      static_cast<int16_t>(a) / 7,
                                      static_cast<int64_t>(uint64_t{a} * b >> 32),
                                      a / 4};
               return static_cast<uint32_t>(row[index % 8]);
             });
}

TEST_CASE("floats saturate as unsigned integers, and halves keep their precision", "[maths]") {
  Gpu gpu;
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_shader_explicit_arithmetic_types : require
    layout(local_size_x = 6) in;
    layout(binding = 0) buffer Results { uint results[]; };
    layout(binding = 1) buffer Values { float values[]; };
    void main() {
      const uint i = gl_LocalInvocationIndex;
      results[i] = i < 5 ? uint(values[i]) : float16BitsToUint16(degrees(float16_t(values[i])));
    })comp");
  const std::vector<float> values = {-300.0f, 2.75f, 4e9f, 5e9f, NAN, 1008 * 0x1p-24f};
  // As a half, 180 / pi is 57.28125, and 1008 times that is nearest to 1804 * 32.
  const Words expected = {0, 2, 4'000'000'000, UINT32_MAX, 0, 6 << 10 | (1804 - 1024)};
  expectEach(compute(gpu, shader, 6, {1, {storage(createBuffer(gpu, values))}}),
             [&](uint32_t i) { return expected[i]; });
}

TEST_CASE("infinity times zero is NaN where the shader asks for exact arithmetic", "[maths]") {
  Gpu gpu;
  const Shader shader = glsl(R"comp(
    layout(binding = 0) buffer Results { float results[]; };
    layout(binding = 1) buffer Values { float infinity, finite; };
    void main() {
      precise const float exact = infinity * 0.0;
      results[0] = exact;
      results[1] = dot(vec3(finite), vec3(0, 2, 0));
    })comp");
  const Buffer values = createBuffer(gpu, std::vector{INFINITY, 1.5f});
  const std::vector<float> results = compute<float>(gpu, shader, 2, {1, {storage(values)}});
  CHECK(std::isnan(results[0]));
  CHECK(results[1] == 3.0f);
}

TEST_CASE("blocks follow their layouts and matrices their order", "[memory]") {
  Gpu gpu;
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_scalar_block_layout : require
    layout(binding = 0) buffer Results { vec4 results[]; };
    layout(binding = 1, std140) uniform Padded { float spaced[2]; mat2 columns; };
    layout(binding = 2, scalar, row_major) buffer Tight { vec3 triples[2]; mat2 rows; float rest[]; };
    void main() {
      results[0] = vec4(spaced[1], triples[1].xy, rest.length());
      results[1] = vec4(columns * vec2(1, 2), rows * vec2(1, 2));
      results[2] = vec4(inverse(rows)[0], determinant(columns), 0);
    })comp");
  std::vector<float> counting(16);
  for (uint32_t i = 0; i < counting.size(); ++i) counting[i] = static_cast<float>(i);
  const Buffer buffer = createBuffer(gpu, counting);
  const Vec4 expected[] = {{4, 3, 4, 6}, {32, 35, 20, 26}, {-4.5f, 4, -4, 0}};
  expectEach(
      compute<Vec4>(gpu, shader, 3, {1, {uniform(buffer), storage(buffer)}}),
      [&](uint32_t i) { return expected[i]; }, 1e-5f);
}

TEST_CASE("device addresses can be followed", "[memory]") {
  struct Node {
    VkDeviceAddress next = 0;
    uint32_t value = 0;
  };
  Gpu gpu;
  const Buffer list =
      createBuffer(gpu, 20 * sizeof(Node), nullptr, VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT);
  const VkBufferDeviceAddressInfo info{VK_STRUCTURE_TYPE_BUFFER_DEVICE_ADDRESS_INFO, nullptr,
                                       list.handle};
  const VkDeviceAddress base = vkGetBufferDeviceAddress(gpu.handle, &info);
  for (uint32_t i = 1; i < 20; ++i) list.as<Node>()[i] = {base + (i - 1) * sizeof(Node), i};
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_buffer_reference : require
    layout(local_size_x = 19) in;
    layout(buffer_reference) buffer Node;
    layout(buffer_reference) buffer Node { Node next; uint value; };
    layout(binding = 0) buffer Results { uint results[]; };
    layout(binding = 1) buffer Heads { Node heads[]; };
    void main() {
      const uint i = gl_LocalInvocationIndex;
      for (Node node = heads[2 * (i + 1)]; node.value != 0; node = node.next) results[i] += node.value;
    })comp");
  expectEach(compute(gpu, shader, 19, {1, {storage(list)}}),
             [](uint32_t i) { return i * (i + 1) / 2; });
}

}  // namespace
}  // namespace test
