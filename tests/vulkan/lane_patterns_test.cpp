// Addresses that come from an invocation's id, in the shapes that get code of their own.
#include <numeric>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

TEST_CASE("a tiled product of matrices reads shared memory by row and by column", "[lanes]") {
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 8, local_size_y = 8) in;
    layout(binding = 0) buffer Result { uvec4 result[]; };
    shared uint left[8][40];
    shared uvec4 right[40][8];
    void main() {
      uint x = gl_LocalInvocationID.x, y = gl_LocalInvocationID.y;
      for (uint k = x; k < 40; k += 8) left[y][k] = y + 2 * k;
      for (uint k = y; k < 40; k += 8) right[k][x] = k + 4 * x + uvec4(0, 1, 2, 3);
      barrier();
      uvec4 sum = uvec4(0);
      for (int k = 0; k < 40; ++k) sum += left[y][k] * right[k][x];
      result[y * 8 + x] = sum + left[7 - y][x & 3] + left[x][y];
    })comp");
  Gpu gpu;
  expectEach(compute(gpu, shader, 8 * 32), [](uint32_t i) {
    const uint32_t y = i / 32;
    const uint32_t column = i % 32;
    const uint32_t x = column / 4;
    uint32_t sum = (7 - y + 2 * (x & 3)) + (x + 2 * y);
    for (uint32_t k = 0; k < 40; ++k) sum += (y + 2 * k) * (k + column);
    return sum;
  });
}

TEST_CASE("lanes of a pattern that lie beyond a buffer read zero", "[lanes]") {
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 64) in;
    layout(binding = 0) buffer Result { uint result[]; };
    layout(binding = 1) readonly buffer Source { uint source[]; };
    void main() {
      int id = int(gl_GlobalInvocationID.x);
      result[id] = source[id / 4 - 1] + 100 * source[(id & 7) * 3 + id / 64] + (id - 80) / 32;
    })comp");
  Gpu gpu;
  const Buffer source = createBuffer(gpu, 22 * sizeof(uint32_t));
  std::iota(source.as<uint32_t>().begin(), source.as<uint32_t>().end(), 1);
  const auto at = [](int index) { return index >= 0 && index < 22 ? index + 1 : 0; };
  expectEach(compute(gpu, shader, 128, {.groups = 2, .bindings = {storage(source)}}), [&](int id) {
    return at(id / 4 - 1) + 100 * at(id % 8 * 3 + id / 64) + (id - 80) / 32;
  });
}

TEST_CASE("device addresses are indexed by id, in some of the lanes", "[lanes]") {
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_buffer_reference : require
    layout(local_size_x = 64) in;
    layout(buffer_reference, buffer_reference_align = 8) buffer Pairs { uvec2 pairs[]; };
    layout(binding = 0) buffer Result { uint result[]; };
    layout(binding = 1) buffer Pointer { Pairs data; };
    void main() {
      uint id = gl_GlobalInvocationID.x, sum = 0;
      if (id >= 3) sum = data.pairs[id - 3].y + 1000 * data.pairs[id / 4].x;
      if (id % 3 == 0) data.pairs[id + 64] = uvec2(id, sum);
      result[id] = sum;
    })comp");
  Gpu gpu;
  const Buffer data = createAddressableBuffer(gpu, 256 * sizeof(uint32_t));
  std::iota(data.as<uint32_t>().begin(), data.as<uint32_t>().end(), 0);
  const Buffer pointer = createBuffer(gpu, sizeof(VkDeviceAddress));
  pointer.as<VkDeviceAddress>()[0] = addressOf(gpu, data);
  const auto sumOf = [](uint32_t id) { return id >= 3 ? 2 * id - 5 + id / 4 * 2000 : 0; };
  expectEach(compute(gpu, shader, 64, {.bindings = {storage(pointer)}}), sumOf);
  expectEach(data.read<uint32_t>(), [&](uint32_t word) {
    const uint32_t id = word / 2 - 64;
    if (word < 128 || id % 3 != 0) return word;
    return word % 2 == 0 ? id : sumOf(id);
  });
}

TEST_CASE("vectors of small elements are stored at scattered places", "[lanes]") {
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_shader_explicit_arithmetic_types : require
    layout(local_size_x = 32) in;
    struct Record { u16vec4 halves; u8vec4 bytes; u8vec2 first, second; };
    layout(binding = 0) buffer Result { Record records[]; };
    void main() {
      uint id = gl_GlobalInvocationID.x * 5 % 32;
      records[id] = Record(u16vec4(id, 1, 2, 3), u8vec4(4, id, 5, 6), u8vec2(7, 8), u8vec2(9, id));
    })comp");
  Gpu gpu;
  expectEach(compute(gpu, shader, 4 * 32), [](uint32_t i) {
    const uint32_t id = i / 4;
    return Words{0x10000 + id, 0x30002, 0x06050004 + (id << 8), 0x090807 + (id << 24)}[i % 4];
  });
}

}  // namespace
}  // namespace test
