// Large arrays that are stored, copied and passed as a whole.
#include <array>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

TEST_CASE("a large array is zeroed anew on each trip of a loop", "[arrays]") {
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_null_initializer : require
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Result { uint result[]; };
    uint count(uint id, uint amount) {
      uint counts[32768] = {};
      counts[32767 - id] += amount;
      return counts[32767 - id] + counts[id];
    }
    void main() {
      uint id = gl_GlobalInvocationID.x, sum = 0;
      for (uint trip = 0; trip <= id; ++trip) sum += count(id, trip + 1);
      result[id] = sum;
    })comp");
  Gpu gpu;
  expectEach(compute(gpu, shader, 16), [](uint32_t id) { return (id + 1) * (id + 2) / 2; });
}

TEST_CASE("a copy of a large array keeps what its source held at the time", "[arrays]") {
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 16) in;
    struct Big { uint first; uvec2 pairs[200]; };
    layout(binding = 0) buffer Result { uint result[16]; Big kept, moved; };
    uint change(Big own, uint i) {
      own.pairs[i].y += 1000;
      return own.pairs[i].y + own.first;
    }
    void main() {
      uint id = gl_GlobalInvocationID.x;
      Big a;
      a.first = 5;
      for (uint i = 0; i < 200; ++i) a.pairs[i] = uvec2(i, i + id);
      Big b = a;
      a.pairs[id].y = 0;
      result[id] = change(b, id + 1) + b.pairs[id + 1].y + b.pairs[id].y + a.pairs[id].y;
      if (id == 3) {
        kept = b;
        moved = kept;
      }
    })comp");
  Gpu gpu;
  // A Big is `first`, a word of padding and the pairs.
  const Words words = compute(gpu, shader, 16 + 2 * 402);
  expectEach({words.begin(), words.begin() + 16}, [](uint32_t id) { return 6 * id + 1007; });
  for (const auto big : {words.begin() + 16, words.begin() + 418}) {
    CHECK(big[0] == 5);
    expectEach({big + 2, big + 402}, [](uint32_t i) { return i / 2 + i % 2 * 3; });
  }
}

TEST_CASE("a large array is returned whole, by whichever way a function ends", "[arrays]") {
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_null_initializer : require
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Result { uint result[]; };
    uint[2000] multiples(uint factor) {
      uint zeroes[2000] = {};
      if (factor % 4 == 0) return zeroes;
      uint all[2000];
      for (uint i = 0; i < 2000; ++i) all[i] = i * factor;
      return all;
    }
    void main() {
      uint id = gl_GlobalInvocationID.x;
      uint first[2000] = multiples(id), second[2000] = multiples(id + 1);
      result[id] = first[1999 - id] + second[id];
    })comp");
  Gpu gpu;
  expectEach(compute(gpu, shader, 16), [](uint32_t id) {
    return (id % 4 != 0 ? (1999 - id) * id : 0) + (id % 4 != 3 ? id * (id + 1) : 0);
  });
}

TEST_CASE("an array of constants that is then changed keeps the others", "[arrays]") {
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Result { uint result[]; };
    #define FOUR(n) (n) * (n), (n + 1) * (n + 1), (n + 2) * (n + 2), (n + 3) * (n + 3)
    #define SIXTEEN(n) FOUR(n), FOUR(n + 4), FOUR(n + 8), FOUR(n + 12)
    void main() {
      uint id = gl_GlobalInvocationID.x;
      uint squares[48] = {SIXTEEN(0), SIXTEEN(16), SIXTEEN(32)};
      squares[id] += 1;
      result[id] = squares[id] + squares[47 - id];
    })comp");
  Gpu gpu;
  expectEach(compute(gpu, shader, 48, {.groups = 3}),
             [](uint32_t id) { return id * id + 1 + (47 - id) * (47 - id); });
}

TEST_CASE("lanes share a private stack's accesses only while they are at one depth", "[arrays]") {
  struct Node {
    std::array<float, 3> weights;
    uint32_t children;
  };
  // A whole binary tree. Each invocation adds up the part that it does not skip.
  std::vector<Node> nodes(63);
  for (uint32_t i = 0; i < nodes.size(); ++i) {
    nodes[i] = {{static_cast<float>(i), 2, 3}, i < 31 ? 2 * i + 1 : 0};
  }
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 40) in;
    struct Node { vec3 weights; uint children; };
    layout(binding = 0) buffer Result { uint result[]; };
    layout(binding = 1) readonly buffer Tree { Node nodes[]; };
    void main() {
      const uint id = gl_LocalInvocationIndex;
      uint stack[8], sum = 0;
      stack[0] = 0;
      for (uint depth = 1; depth > 0;) {
        const uint index = stack[--depth];
        const Node node = nodes[index];
        if (index == id) continue;
        sum += uint(node.weights.x * node.weights.y + node.weights.z);
        if (node.children == 0) continue;
        stack[depth++] = node.children + 1;
        stack[depth++] = node.children;
      }
      result[id] = sum;
    })comp");
  Gpu gpu;
  const Words sums = compute(gpu, shader, 40, {.bindings = {storage(createBuffer(gpu, nodes))}});
  expectEach(sums, [](uint32_t id) {
    uint32_t sum = 0;
    for (uint32_t node = 0; node < 63; ++node) {
      uint32_t ancestor = node;
      while (ancestor > id) ancestor = (ancestor - 1) / 2;
      sum += ancestor == id ? 0 : 2 * node + 3;
    }
    return sum;
  });
}

}  // namespace
}  // namespace test
