// Kernels whose indices depend on sizes that are known only at run time. They have a speculative
// version, and each case runs with sizes for which its guards hold and with sizes for which some
// fail, at the start or halfway.
#include <algorithm>
#include <random>

#include "tests/vulkan/support/fixture.h"
#include "tests/vulkan/support/process.h"

namespace test {
namespace {

template <typename T>
Buffer bufferWith(Gpu& gpu, const std::vector<T>& values) {
  const Buffer buffer = createBuffer(gpu, values.size() * sizeof(T));
  std::ranges::copy(values, buffer.as<T>().begin());
  return buffer;
}

/// Reads as a robust buffer does.
struct Source {
  explicit Source(size_t count) : values(count) { std::ranges::generate(values, std::mt19937(1)); }

  uint32_t operator[](uint32_t index) const { return index < values.size() ? values[index] : 0; }
  uint32_t half(uint32_t index) const { return (*this)[index / 2] >> index % 2 * 16 & 0xffff; }

  Words values;
};

TEST_CASE("rows of quantised blocks are summed at any length and offset", "[speculation]") {
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_shader_explicit_arithmetic_types : require
    #extension GL_KHR_shader_subgroup_arithmetic : require
    layout(local_size_x = 16) in;
    struct Block { uint16_t scale; uint16_t parts[8]; };
    layout(binding = 0) buffer Result { uint result[]; };
    layout(binding = 1) readonly buffer Blocks { Block blocks[]; };
    layout(binding = 2) readonly buffer Rows { uvec2 rows[]; };
    void main() {
      const uint start = rows[gl_WorkGroupID.x].x, count = rows[gl_WorkGroupID.x].y;
      const uint id = gl_LocalInvocationID.x;
      uint trips = count / 128, sum = 0;
      if (trips * 128 + 8 * id < count) ++trips;
      for (uint trip = 0; trip < trips; ++trip) {
        const uint column = start + trip * 128 + 8 * id, block = column / 32, part = column % 32 / 4;
        sum += uint(blocks[block].scale) * (uint(blocks[block].parts[part & 6]) |
                                            uint(blocks[block].parts[(part & 6) + 1]) << 16);
      }
      sum = subgroupAdd(sum);
      if (id == 0) result[gl_WorkGroupID.x] = sum;
    })comp");
  if (handedToChild({"SCORIA_TIER=2"})) return;
  const Source source(9 * 20);
  Words rows;
  for (const uint32_t start : {0u, 32u, 8u, 100u, 896u, 1024u, 1280u, -64u}) {
    for (const uint32_t count : {0, 128, 384, 200, 7}) rows.insert(rows.end(), {start, count});
  }
  Gpu gpu({.robust = true});
  const uint32_t groups = rows.size() / 2;
  const Dispatch dispatch = {
      groups, {storage(bufferWith(gpu, source.values)), storage(bufferWith(gpu, rows))}};
  expectEach(compute(gpu, shader, groups, dispatch), [&](uint32_t row) {
    uint32_t sum = 0;
    for (uint32_t done = 0; done < rows[2 * row + 1]; done += 8) {
      const uint32_t column = rows[2 * row] + done;
      const uint32_t first = column / 32 * 9;
      const uint32_t part = first + 1 + (column % 32 / 4 & 6);
      sum += source.half(first) * (source.half(part) | source.half(part + 1) << 16);
    }
    return sum;
  });
}

TEST_CASE("indices are cut, clamped and divided near every edge", "[speculation]") {
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Result { uint result[][6]; };
    layout(binding = 1) readonly buffer Source { uint source[]; };
    layout(binding = 2) readonly buffer Cases { ivec2 cases[]; };
    void main() {
      const int n = cases[gl_WorkGroupID.x].y;
      const int i = cases[gl_WorkGroupID.x].x + int(gl_LocalInvocationID.x);
      const uint id = gl_GlobalInvocationID.x, u = i;
      result[id][0] = source[i / 4 + 20] + source[(i >> 2) + 9];
      result[id][1] = source[(u >> 1) & 63u] + source[u & ~3u];
      result[id][2] = source[clamp(i, 0, n)] + source[min(u, uint(n))];
      if (i < n) result[id][3] = source[40 - i];
      const int rest = i - i / n * n;
      result[id][4] = source[i / n] + rest / max(n - 40, 1);
      uint sum = 0;
      for (uint k = gl_LocalInvocationID.x; k < (n & 127); k += 16) sum += source[(u + k) / 2];
      result[id][5] = sum;
    })comp");
  if (handedToChild({"SCORIA_TIER=2"})) return;
  const Source source(100);
  std::vector<int32_t> cases;
  for (const int32_t first :
       {0, 1, 16, 30, 48, 85, 96, 120, -3, -16, -40, INT32_MAX - 15, INT32_MAX - 7}) {
    for (const int32_t n : {1, 15, 16, 47, 64, 99, INT32_MAX})
      cases.insert(cases.end(), {first, n});
  }
  Gpu gpu({.robust = true});
  const uint32_t groups = cases.size() / 2;
  const Dispatch dispatch = {
      groups, {storage(bufferWith(gpu, source.values)), storage(bufferWith(gpu, cases))}};
  expectEach(compute(gpu, shader, groups * 16 * 6, dispatch), [&](uint32_t word) {
    const uint32_t lane = word / 6 % 16;
    const int32_t n = cases[word / 96 * 2 + 1];
    const uint32_t u = cases[word / 96 * 2] + lane;
    const auto i = static_cast<int32_t>(u);
    uint32_t sum = 0;
    for (uint32_t k = lane; k < (n & 127u); k += 16) sum += source[(u + k) / 2];
    return Words{source[i / 4 + 20] + source[(i >> 2) + 9],
                 source[u >> 1 & 63] + source[u & ~3u],
                 source[std::clamp(i, 0, n)] + source[std::min<uint32_t>(u, n)],
                 i < n ? source[40 - u] : 0,
                 source[i / n] + i % n / std::max(n - 40, 1),
                 sum}[word % 6];
  });
}

TEST_CASE("a guard that fails repeats no update of memory", "[speculation]") {
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Result { uint result[]; };
    layout(binding = 1) readonly buffer Source { uint source[]; };
    shared uint tile[16];
    void main() {
      const uint id = gl_LocalInvocationID.x, i = gl_WorkGroupID.x + id;
      tile[id] = source[gl_GlobalInvocationID.x / 2];
      tile[id] += source[gl_GlobalInvocationID.x / 4];
      result[gl_GlobalInvocationID.x] += source[i / 2] + 1;
      result[gl_GlobalInvocationID.x] += source[i / 4] + tile[id];
    })comp");
  if (handedToChild({"SCORIA_TIER=2"})) return;
  const Source source(28);
  Gpu gpu({.robust = true});
  expectEach(compute(gpu, shader, 80, {5, {storage(bufferWith(gpu, source.values))}}),
             [&](uint32_t id) {
               const uint32_t i = id / 16 + id % 16;
               return source[id / 2] + source[id / 4] + source[i / 2] + source[i / 4] + 1;
             });
}

}  // namespace
}  // namespace test
