// Large functions, which the first tier calls and the second inlines, and large branches, which the
// first tier compiles only when they run.
#include <array>
#include <cstdlib>
#include <functional>

#include "tests/vulkan/support/fixture.h"
#include "tests/vulkan/support/process.h"

namespace test {
namespace {

bool contains(const std::string& text, const char* part) {
  return text.find(part) != std::string::npos;
}

/// What the shaders' macro STIR does.
uint32_t stir(uint32_t x, uint32_t rounds) {
  for (uint32_t round = 0; round < rounds; ++round) x = (x ^ x >> 7) * 0x9e3779b1u + 1;
  return x;
}

template <typename T>
std::string digestOf(const std::vector<T>& values) {
  const std::string bytes(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T));
  return std::to_string(std::hash<std::string>()(bytes));
}

/// Runs the test case with its functions called, and inlined. Both must give the same answer.
void runCalledAndInlined() {
  const std::string called = runChild({"SCORIA_TIER=1", "SCORIA_DEBUG=ir"});
  const std::string inlined = runChild({"SCORIA_TIER=2", "SCORIA_DEBUG=ir"});
  CHECK(contains(called, "CallFunction"));
  // The listing of the first tier comes only if something needed it.
  const size_t second = inlined.find("second tier");
  REQUIRE(second != std::string::npos);
  CHECK(!contains(inlined.substr(second, inlined.find("\n}", second) - second), "CallFunction"));
  CHECK(answerIn(called) == answerIn(inlined));
  CHECK(answerIn(runChild({"SCORIA_TIER=1", "SCORIA_ISA=avx2"})) == answerIn(inlined));
}

TEST_CASE("a called function sees its arguments, the globals and its own array", "[calls]") {
  if (!isChild()) return runCalledAndInlined();
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 48) in;
    layout(binding = 0) buffer Result { uint result[]; };
    #define FOUR(code) code code code code
    #define STIR(x) FOUR(FOUR(FOUR(x = (x ^ x >> 7) * 0x9e3779b1u + 1;)))
    uint calls = 0, history[4];
    bool step(inout uint x, uint by, out uvec2 halves) {
      history[calls++ & 3] = by;
      uint own[200];
      for (uint i = 0; i < 200; ++i) own[i] = i * by;
      x += own[x % 200];
      if (by == 5) return false;
      STIR(x)
      halves = uvec2(x & 0xffff, x >> 16);
      return true;
    }
    void main() {
      uint id = gl_LocalInvocationIndex, x = id;
      uvec2 halves;
      step(x, 1, halves);
      if (id % 3 == 0) step(x, id, halves);
      barrier();
      for (uint i = 0; i < id % 4; ++i) step(x, 7, halves);
      if (!step(x, id % 8, halves)) halves = uvec2(0);
      step(x, halves.y, halves);
      step(x, 2, halves);
      result[id] = x + halves.x + calls + history[id & 3];
    })comp");
  Gpu gpu;
  const Words words = compute(gpu, shader, 48);
  expectEach(words, [](uint32_t id) {
    uint32_t x = id;
    uint32_t calls = 0;
    std::array<uint32_t, 4> history{};
    const auto step = [&](uint32_t by) {
      history[calls++ & 3] = by;
      x += x % 200 * by;
      if (by != 5) x = stir(x, 64);
      return by != 5;
    };
    step(1);
    if (id % 3 == 0) step(id);
    for (uint32_t i = 0; i < id % 4; ++i) step(7);
    step(step(id % 8) ? x >> 16 : 0);
    step(2);
    return x + (x & 0xffff) + calls + history[id & 3];
  });
  answer(digestOf(words));
}

TEST_CASE("floats and samples are the same bits whether a function is called or inlined",
          "[calls]") {
  if (!isChild()) return runCalledAndInlined();
  const Shader shader = glsl(R"frag(
    layout(binding = 0) uniform sampler2D image;
    layout(location = 0) out vec4 color;
    #define FOUR(code) code code code code
    // `sum` may be a product, and so may the result, which a sum next to them could fuse with.
    vec4 layer(sampler2D source, vec2 place, vec4 sum, float scale) {
      sum += gl_FragCoord.yxyx;
      FOUR(FOUR(sum = sum * 0.9 + texture(source, place) * dFdx(sum.x); place += 0.01;))
      sum.w = uintBitsToFloat(uint(gl_FragCoord.x));  // A denormal.
      return sum * scale;
    }
    void main() {
      const vec2 place = gl_FragCoord.xy / 31;
      color = layer(image, place, place.xyxy * 1.7, 0.3) + 0.1;
      color += layer(image, place.yx, color * 0.7, 0.7);
      color += layer(image, place * 2, color * 0.3, 1.1);
      color = layer(image, place * 3, color * 0.1, 1);
    })frag");
  Gpu gpu;
  const Canvas canvas(gpu, {.width = 40, .height = 24});
  const Image image = createImage(gpu, {.width = 16, .height = 16});
  Random random(3);
  Words texels(size_t{image.width} * image.height);
  for (uint32_t& texel : texels) texel = random.next();
  upload(gpu, image, texels);
  canvas.draw({.shaders = {fullscreenShader(), shader},
               .sets = {createSet(gpu, {sampled(image, createSampler(gpu))})}},
              3);
  answer(digestOf(download<Vec4>(gpu, canvas.picture)));
}

TEST_CASE("a function with too many calls to inline runs for a whole batch", "[calls]") {
  if (!isChild()) {
    const std::string batched = runChild({"SCORIA_TIER=2", "SCORIA_DEBUG=ir"});
    // Only the call of a batch form gives no result.
    const std::string second = batched.substr(batched.find("second tier"));
    CHECK(contains(second, "  CallFunction"));
    CHECK(answerIn(runChild({"SCORIA_TIER=1"})) == answerIn(batched));
    return;
  }
  const Shader shader = glsl(R"frag(
    layout(binding = 0) uniform sampler2D image;
    layout(location = 0) out vec4 color;
    #define FOUR(code) code code code code
    #define STIR(x) FOUR(FOUR(FOUR(x = (x ^ x >> 7) * 0x9e3779b1u + 1;)))
    uint count = 0;
    bool layer(inout uint x, bool adds, inout double sum) {
      const float texel = texture(image, gl_FragCoord.xy / 4).r;
      if (adds) sum += texel;
      STIR(x)
      ++count;
      return (x & 16) != 0;
    }
    void main() {
      const uvec2 pixel = uvec2(gl_FragCoord.xy);
      uint x = pixel.x + 100 * pixel.y;
      double sum = 0;
      bool adds = true;
      FOUR(FOUR(adds = layer(x, adds, sum); if (pixel.y > 8 && pixel.x % 3 == 0) layer(x, true, sum);))
      color = vec4(x & 0xffff, x >> 16, sum, count);
    })frag");
  Gpu gpu;
  const Canvas canvas(gpu, {.width = 40, .height = 24});
  const Image image = createImage(gpu, {});
  upload(gpu, image, Words{0xffffffff});
  canvas.draw({.shaders = {fullscreenShader(), shader},
               .sets = {createSet(gpu, {sampled(image, createSampler(gpu))})}},
              3);
  canvas.expect([](uint32_t column, uint32_t row) {
    const uint32_t extra = row > 8 && column % 3 == 0 ? 1 : 0;
    uint32_t x = column + 100 * row;
    uint32_t sum = 0;
    bool adds = true;
    for (int i = 0; i < 16; ++i) {
      sum += (adds ? 1 : 0) + extra;
      x = stir(x, 64);
      adds = (x & 16) != 0;
      x = stir(x, 64 * extra);
    }
    return floats(x & 0xffff, x >> 16, sum, 16 + 16 * extra);
  });
  answer(digestOf(download<Vec4>(gpu, canvas.picture)));
}

TEST_CASE("a large function with a barrier, or that discards, is inlined", "[calls]") {
  if (handedToChild({"SCORIA_TIER=1"})) return;
  const Shader rotating = glsl(R"comp(
    layout(local_size_x = 32) in;
    layout(binding = 0) buffer Result { uint result[]; };
    #define FOUR(code) code code code code
    #define STIR(x) FOUR(FOUR(FOUR(x = (x ^ x >> 7) * 0x9e3779b1u + 1;)))
    shared uint ring[32];
    uint rotate(uint x) {
      STIR(x)
      barrier();
      ring[gl_LocalInvocationIndex] = x;
      barrier();
      return ring[(gl_LocalInvocationIndex + 5) % 32];
    }
    void main() {
      uint x = gl_LocalInvocationIndex;
      FOUR(x = rotate(x); x = rotate(x);)
      result[gl_LocalInvocationIndex] = x;
    })comp");
  const Shader discarding = glsl(R"frag(
    layout(location = 0) out vec4 color;
    #define FOUR(code) code code code code
    #define STIR(x) FOUR(FOUR(FOUR(x = (x ^ x >> 7) * 0x9e3779b1u + 1;)))
    void sieve(inout uint x) {
      STIR(x)
      if (x >> 28 == 0) discard;
    }
    void main() {
      uint x = uint(gl_FragCoord.x) + 16 * uint(gl_FragCoord.y);
      FOUR(sieve(x); sieve(x);)
      color = vec4(1, 0, 0, 1);
    })frag");
  Gpu gpu;
  expectEach(compute(gpu, rotating, 32), [](uint32_t id) { return stir((id + 40) % 32, 8 * 64); });
  const Canvas canvas(gpu);
  canvas.draw({.shaders = {fullscreenShader(), discarding}}, 3);
  canvas.expect([](uint32_t x, uint32_t y) {
    for (uint32_t call = 1; call <= 8; ++call) {
      if (stir(x + 16 * y, 64 * call) >> 28 == 0) return kClear;
    }
    return kRed;
  });
}

TEST_CASE("calls that would inline to 20 million instructions run in either tier", "[calls]") {
  if (!isChild()) {
    for (const char* tier : {"SCORIA_TIER=1", "SCORIA_TIER=2"}) runChild({tier});
    return;
  }
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Result { uint result[]; };
    #define FOUR(code) code code code code
    #define LEVEL(name, inner) void name() { FOUR(FOUR(FOUR(FOUR(inner();)))) }
    uint x;
    void a() { FOUR(FOUR(FOUR(x = (x ^ x >> 7) * 0x9e3779b1u + 1;))) }
    LEVEL(b, a) LEVEL(c, b)
    void main() {
      x = gl_LocalInvocationIndex;
      c();
      result[gl_LocalInvocationIndex] = x;
    })comp");
  Gpu gpu;
  const Words words = compute(gpu, shader, 16);
  for (const uint32_t id : {0, 15}) CHECK(words[id] == stir(id, 64 << 16));
}

/// Of 16 large branches, it takes those whose bits are set.
void runBranches(Gpu& gpu, uint32_t taken, VkPipelineCache cache = {}) {
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Result { uint result[]; };
    layout(binding = 1) readonly buffer Options { uint taken; };
    #define FOUR(code) code code code code
    #define STIR(x) FOUR(FOUR(FOUR(x = (x ^ x >> 7) * 0x9e3779b1u + 1;)))
    #define BRANCH(n) if ((taken >> (n) & 1) != 0 && id != (n)) { x ^= (n); STIR(x) }
    #define BRANCHES(n) BRANCH(n) BRANCH(n + 1) BRANCH(n + 2) BRANCH(n + 3)
    void main() {
      uint id = gl_LocalInvocationIndex, x = id;
      BRANCHES(0) BRANCHES(4) BRANCHES(8) BRANCHES(12)
      result[id] = x;
    })comp");
  const Dispatch dispatch = {.bindings = {storage(createBuffer(gpu, Words{taken}))},
                             .cache = cache};
  expectEach(compute(gpu, shader, 16, dispatch), [=](uint32_t id) {
    uint32_t x = id;
    for (uint32_t n = 0; n < 16; ++n) {
      if ((taken >> n & 1) != 0 && id != n) x = stir(x ^ n, 64);
    }
    return x;
  });
}

TEST_CASE("a branch is compiled when it first runs, even if the rest came from a cache",
          "[calls][cache]") {
  if (isChild()) {
    Gpu gpu({}, Validation::Off);
    return runBranches(gpu, std::stoul(std::getenv("TAKEN")));
  }
  const TemporaryFolder folder;
  const auto filesAfter = [&](uint32_t taken) {
    runChild({"SCORIA_CACHE=" + folder.path, "SCORIA_TIER=1", "SCORIA_THREADS=1",
              "TAKEN=" + std::to_string(taken)});
    return folder.files().size();
  };
  const size_t withOne = filesAfter(0x0004);
  CHECK(filesAfter(0x0004) == withOne);
  CHECK(filesAfter(0x8214) == withOne + 3);
}

TEST_CASE("a pipeline cache holds the branches that have run", "[calls][cache]") {
  if (handedToChild({"SCORIA_CACHE=off", "SCORIA_TIER=1", "SCORIA_THREADS=1"})) return;
  const auto savedAfter = [](uint32_t taken, const std::vector<char>& initial) {
    Gpu gpu;
    VkPipelineCache cache = gpu.create(
        vkCreatePipelineCache, vkDestroyPipelineCache,
        {VK_STRUCTURE_TYPE_PIPELINE_CACHE_CREATE_INFO, nullptr, 0, initial.size(), initial.data()});
    runBranches(gpu, taken, cache);
    size_t bytes = 0;
    KIT_CHECK(vkGetPipelineCacheData(gpu.handle, cache, &bytes, nullptr));
    std::vector<char> saved(bytes);
    KIT_CHECK(vkGetPipelineCacheData(gpu.handle, cache, &bytes, saved.data()));
    return saved;
  };
  const std::vector<char> withOne = savedAfter(0x0100, {});
  CHECK(savedAfter(0x0133, {}).size() > withOne.size());
  CHECK(savedAfter(0x0100, withOne) == withOne);
}

}  // namespace
}  // namespace test
