// No shader and no draw takes the process down. Most of these break Vulkan's rules on purpose.
#include <algorithm>
#include <ctime>
#include <limits>

#include "tests/vulkan/support/process.h"
#include "tests/vulkan/support/workload.h"

namespace test {
namespace {

constexpr uint32_t kCanary = 0xCA4A21E5;

/// Indices just outside, far outside, and those whose byte offsets wrap round to just outside.
Buffer wildIndices(Device& device) {
  return createBuffer(device,
                      Words{64, 65, 100, 1000, 1 << 16, 1 << 20, 1 << 24, 1 << 29, (1u << 30) + 64,
                            0x7FFFFFFF, 0x80000000, 0xC0000040, ~0u - 64, ~0u - 4, ~0u - 1, ~0u});
}

/// Loops while binding 0 holds zero, which is for ever, in the stage that constant 0 names.
std::vector<Shader> spinningShaders() {
  return {glsl(R"vert(
    layout(constant_id = 0) const int kStage = 0;
    layout(binding = 0) buffer Flag { volatile uint flag; };
    void main() {
      while (kStage == 0x1 && flag == 0) {}
      gl_Position = vec4(vec2(gl_VertexIndex & 2, gl_VertexIndex << 1 & 2) * 2 - 1, 0, 1);
    })vert"),
          glsl(R"tesc(
    layout(constant_id = 0) const int kStage = 0;
    layout(binding = 0) buffer Flag { volatile uint flag; };
    layout(vertices = 3) out;
    void main() {
      while (kStage == 0x2 && flag == 0) {}
      gl_TessLevelOuter[gl_InvocationID] = gl_TessLevelInner[0] = 1;
    })tesc"),
          glsl(R"tese(
    layout(constant_id = 0) const int kStage = 0;
    layout(binding = 0) buffer Flag { volatile uint flag; };
    layout(triangles) in;
    void main() {
      while (kStage == 0x4 && flag == 0) {}
      gl_Position = vec4(gl_TessCoord, 1);
    })tese"),
          glsl(R"geom(
    layout(constant_id = 0) const int kStage = 0;
    layout(binding = 0) buffer Flag { volatile uint flag; };
    layout(triangles) in;
    layout(triangle_strip, max_vertices = 3) out;
    void main() {
      for (int i = 0; i < 3 || (kStage == 0x8 && flag == 0); ++i) {
        gl_Position = gl_in[i % 3].gl_Position;
        EmitVertex();
      }
    })geom"),
          glsl(R"frag(
    layout(constant_id = 0) const int kStage = 0;
    layout(binding = 0) buffer Flag { volatile uint flag; };
    layout(location = 0) out vec4 color;
    void main() {
      color = vec4(0);
      while (kStage == 0x10 && flag < gl_FragCoord.x) color += 1;
    })frag")};
}

std::vector<Shader> spinningMeshShaders() {
  return {glsl(R"task(
    layout(constant_id = 0) const int kStage = 0;
    layout(binding = 0) buffer Flag { volatile uint flag; };
    void main() {
      while (kStage == 0x40 && flag == 0) {}
      EmitMeshTasksEXT(1, 1, 1);
    })task"),
          glsl(R"mesh(
    layout(constant_id = 0) const int kStage = 0;
    layout(binding = 0) buffer Flag { volatile uint flag; };
    layout(points, max_vertices = 1, max_primitives = 1) out;
    void main() {
      while (kStage == 0x80 && flag == 0) {}
      SetMeshOutputsEXT(0, 0);
    })mesh")};
}

void spinIn(Gpu& gpu, uint32_t stage) {
  if (stage == VK_SHADER_STAGE_COMPUTE_BIT) {
    const Shader shader = glsl(R"comp(
      layout(local_size_x = 64) in;
      layout(binding = 0) buffer Flag { volatile uint flag; };
      void main() { while (flag == 0) barrier(); })comp");
    compute(gpu, shader, 1, {1000});
    return;
  }
  const Canvas canvas(gpu);
  GraphicsInfo info{.sets = {createSet(gpu, {storage(createBuffer(gpu, 4))})},
                    .constants = {stage}};
  if (stage & VK_SHADER_STAGE_ALL_GRAPHICS) {
    info.shaders = spinningShaders();
    info.topology = VK_PRIMITIVE_TOPOLOGY_PATCH_LIST;
    canvas.draw(info, 3);
  } else {
    info.shaders = spinningMeshShaders();
    canvas.draw(info, meshTasks(gpu, 1));
  }
}

TEST_CASE("the timeout ends an endless loop in any stage", "[reliability][timeout]") {
  if (handedToChild({"SCORIA_TIMEOUT_MS=700"})) return;
  for (uint32_t stage = VK_SHADER_STAGE_VERTEX_BIT; stage <= VK_SHADER_STAGE_MESH_BIT_EXT;
       stage *= 2) {
    CAPTURE(stage);
    VkPhysicalDeviceFaultFeaturesEXT feature{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FAULT_FEATURES_EXT};
    Gpu gpu({.extensions = {VK_EXT_DEVICE_FAULT_EXTENSION_NAME}, .features = &feature},
            Validation::Off);
    CHECK(resultOf([&] { spinIn(gpu, stage); }) == VK_ERROR_DEVICE_LOST);
    VkDeviceFaultCountsEXT counts{VK_STRUCTURE_TYPE_DEVICE_FAULT_COUNTS_EXT};
    VkDeviceFaultInfoEXT fault{VK_STRUCTURE_TYPE_DEVICE_FAULT_INFO_EXT};
    KIT_CHECK(KIT_COMMAND(gpu, vkGetDeviceFaultInfoEXT)(gpu.handle, &counts, &fault));
    CHECK(std::string(fault.description).find("SCORIA_TIMEOUT_MS") != std::string::npos);
    CAPTURE(gpu.driverLog());
    CHECK(gpu.driverLog().find("shader") != std::string::npos);
  }
  Gpu fresh;
  checkSquares(fresh);
}

TEST_CASE("the timeout ends an enormous draw or dispatch", "[reliability][timeout]") {
  if (handedToChild({"SCORIA_TIMEOUT_MS=700"})) return;
  const auto check = [](const std::function<void(Gpu&)>& work) {
    Gpu gpu({}, Validation::Off);
    CHECK(resultOf([&] { work(gpu); }) == VK_ERROR_DEVICE_LOST);
  };
  check([](Gpu& gpu) {
    Canvas(gpu).draw({.shaders = {fullscreenShader()}},
                     [](const Commands& commands) { vkCmdDraw(commands, ~0u, ~0u, 0, 0); });
  });
  check([](Gpu& gpu) {
    const DescriptorSet set = createSet(gpu, {storage(createBuffer(gpu, 64))});
    const Pipeline pipeline = createComputePipeline(gpu, {squaringShader(), {set}});
    run(gpu, [&](const Commands& commands) {
      commands.bind(pipeline);
      commands.bind(pipeline, set);
      vkCmdDispatch(commands, 65535, 65535, 65535);
    });
  });
  if (!isSanitized()) CHECK(processStatus("VmHWM") < 1 << 20);
}

TEST_CASE("without a timeout no loop is cut short", "[reliability][timeout]") {
  Gpu gpu;
  const Shader shader = glsl(R"comp(
    layout(binding = 0) buffer Result { uint result; };
    void main() {
      uint state = result;
      for (uint i = 0; i < 20000000; ++i) state = state * 5 + 1;
      result = state;
    })comp");
  uint32_t state = 0;
  for (uint32_t i = 0; i < 20'000'000; ++i) state = state * 5 + 1;
  CHECK(compute(gpu, shader, 1) == Words{state});
}

/// Reads, writes and counts at each wild index of a 64-word window. Returns what it read.
Words reachPastWindow(Gpu& gpu, const Buffer& memory) {
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Results { uint results[]; };
    layout(binding = 1) buffer Indices { uint indices[]; };
    layout(binding = 2) buffer Window { uint window[]; };
    void main() {
      // Indices that vary by lane, that are the same in all, and that rise by one a lane.
      const uint i = gl_LocalInvocationIndex, same = indices[gl_WorkGroupID.x];
      const uvec3 wild = uvec3(indices[i], same, same + i);
      for (int j = 0; j < 3; ++j) {
        results[gl_GlobalInvocationID.x] |= window[wild[j]] | atomicOr(window[wild[j]], 2);
        window[wild[j]] = 2;
      }
      results[gl_GlobalInvocationID.x] |= window[same + i] | window[56 + i];
      window[same + i] = window[56 + i] = 2;
    })comp");
  return compute(gpu, shader, 256, {16, {storage(wildIndices(gpu)), storage(memory, 1024, 256)}});
}

TEST_CASE("a buffer index out of range stays in its range", "[reliability][bounds]") {
  Gpu gpu({}, Validation::Off);
  const Buffer memory = createBuffer(gpu, Words(4096, kCanary));
  std::ranges::fill(memory.as<uint32_t>().subspan(256, 64), 0);
  for (const uint32_t seen : reachPastWindow(gpu, memory)) REQUIRE((seen & ~2u) == 0);
  std::ranges::fill(memory.as<uint32_t>().subspan(256, 64), kCanary);
  expectEach(memory.read<uint32_t>(), [](uint32_t) { return kCanary; });
}

TEST_CASE("SCORIA_DEBUG=bounds names the shader and the access", "[reliability][bounds]") {
  if (handedToChild({"SCORIA_DEBUG=bounds"})) return;
  Gpu gpu({}, Validation::Off);
  checkSquares(gpu);
  CHECK(gpu.driverLog().empty());
  reachPastWindow(gpu, createBuffer(gpu, 4096));
  CAPTURE(gpu.driverLog());
  CHECK(gpu.driverLog().find("out of range") != std::string::npos);
  CHECK(gpu.driverLog().find("compute shader") != std::string::npos);
}

TEST_CASE("shared, private and constant indices out of range harm nothing",
          "[reliability][bounds]") {
  Gpu gpu({}, Validation::Off);
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Results { uvec2 results[]; };
    layout(binding = 1) buffer Indices { uint indices[]; };
    layout(push_constant) uniform Constants { uint constants[8]; };
    shared uint pooled[64];
    void main() {
      uint own[64];
      uvec4 vector = uvec4(0);
      uint sum = 0;
      for (uint j = 0; j < 32; ++j) {
        const uint wild = j < 16 ? indices[j] : indices[(j + gl_LocalInvocationIndex) % 16];
        own[wild] = pooled[wild] = vector[wild] = j;
        sum += own[wild + 1] + atomicAdd(pooled[wild + 1], 1) + vector[wild + 1] + constants[wild];
      }
      results[gl_GlobalInvocationID.x] = uvec2(gl_GlobalInvocationID.x, sum);
    })comp");
  const Words results = compute(gpu, shader, 2 * 64, {4, {storage(wildIndices(gpu))}});
  expectEach(results, [&](uint32_t i) { return i % 2 ? results[i] : i / 2; });
  checkSquares(gpu);
}

TEST_CASE("image coordinates out of range stay in their image", "[reliability][bounds]") {
  Gpu gpu({}, Validation::Off);
  const Image image = createImage(
      gpu, {VK_FORMAT_R32_SFLOAT, 8, 8, VK_IMAGE_USAGE_STORAGE_BIT | VK_IMAGE_USAGE_SAMPLED_BIT});
  upload(gpu, image, std::vector<float>(64, 1));
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Results { vec4 results[]; };
    layout(binding = 1) buffer Indices { int indices[]; };
    layout(binding = 2, r32f) uniform image2D stored;
    layout(binding = 3) uniform sampler2D sampled;
    void main() {
      const ivec2 wild = ivec2(indices[gl_LocalInvocationIndex], indices[gl_WorkGroupID.x]);
      imageStore(stored, wild, vec4(5));
      imageStore(stored, ivec2(0, wild.y), vec4(5));
      // As floats, the indices are tiny numbers and NaNs.
      const vec2 odd = intBitsToFloat(wild);
      results[gl_GlobalInvocationID.x] =
          vec4(imageLoad(stored, wild).x, texelFetch(sampled, wild, 0).x,
               texelFetch(sampled, ivec2(0), wild.x).x,
               textureLod(sampled, wild * 1e25, wild.y).x + textureLod(sampled, odd, odd.x).x +
                   textureGrad(sampled, 1 / odd, odd, vec2(wild)).x);
    })comp");
  const std::vector<Binding> bindings{storage(wildIndices(gpu)), storage(image),
                                      sampled(image, createSampler(gpu, {.anisotropy = 16}))};
  for (const Vec4 seen : compute<Vec4>(gpu, shader, 256, {16, bindings})) {
    for (const float texel : {seen.x, seen.y, seen.z}) REQUIRE((texel == 0 || texel == 1));
  }
  CHECK(download<float>(gpu, image) == std::vector<float>(64, 1));
}

TEST_CASE("wild and unwritten descriptors touch nothing", "[reliability][bounds]") {
  Gpu gpu({}, Validation::Off);
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_nonuniform_qualifier : require
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Results { uint results[]; };
    layout(binding = 1) buffer Indices { uint indices[]; };
    layout(binding = 2) buffer Value { uint value; } buffers[4];
    layout(binding = 3) uniform usampler2D images[4];
    layout(binding = 4, r32ui) uniform uimage2D stored[4];
    uint touch(uint i) {
      buffers[nonuniformEXT(i)].value = 7;
      imageStore(stored[nonuniformEXT(i)], ivec2(0), uvec4(7));
      return buffers[nonuniformEXT(i)].value + textureLod(images[nonuniformEXT(i)], vec2(0), 0).x +
             imageLoad(stored[nonuniformEXT(i)], ivec2(0)).x;
    }
    void main() {
      const uint i = gl_LocalInvocationIndex;
      results[i] = 1 + touch(i % 4) + touch(indices[i]) + touch(indices[gl_WorkGroupID.x]);
    })comp");
  const std::vector<Binding> bindings{
      storage(wildIndices(gpu)),
      {.type = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .unwritten = 4},
      {.type = VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, .unwritten = 4},
      {.type = VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, .unwritten = 4}};
  CHECK(compute(gpu, shader, 16, {16, bindings}) == Words(16, 1));
}

TEST_CASE("vertices and indices past their buffers read as nothing", "[reliability][bounds]") {
  Gpu gpu({}, Validation::Off);
  const Canvas canvas(gpu);
  const Buffer corners = createBuffer(gpu, std::vector<Corner>(3));
  const Buffer indices = wildIndices(gpu);
  canvas.draw({}, [&](const Commands& commands) {
    commands.bindVertices(corners);
    vkCmdBindIndexBuffer(commands, indices.handle, 0, VK_INDEX_TYPE_UINT32);
    vkCmdDraw(commands, 300000, 1, 0, 0);
    vkCmdDraw(commands, 30, 1, ~0u - 10, 0);
    vkCmdDrawIndexed(commands, 300000, 1, 0, 0, 0);
    vkCmdDrawIndexed(commands, 30, 1, ~0u - 10, -1000, 0);
  });
  canvas.expectAll(kClear);
}

TEST_CASE("mesh outputs out of range harm nothing", "[reliability][bounds]") {
  Gpu gpu({}, Validation::Off);
  const Shader mesh = glsl(R"mesh(
    layout(local_size_x = 16) in;
    layout(triangles, max_vertices = 16, max_primitives = 16) out;
    layout(binding = 0) buffer Indices { uint indices[]; };
    layout(location = 0) out vec4 color[];
    void main() {
      const uint i = gl_LocalInvocationIndex, wild = indices[i], same = indices[gl_WorkGroupID.x];
      SetMeshOutputsEXT(same, same);
      gl_MeshVerticesEXT[i].gl_Position = vec4(i % 2, i / 2 % 2, 0, 1);
      gl_MeshVerticesEXT[wild].gl_Position = color[wild] = color[same] = vec4(1);
      gl_PrimitiveTriangleIndicesEXT[i] = i < 8 ? uvec3(0, wild, same) : uvec3(0, 1, 2);
      gl_PrimitiveTriangleIndicesEXT[wild] = uvec3(wild);
      gl_MeshPrimitivesEXT[i].gl_Layer = gl_MeshPrimitivesEXT[i].gl_ViewportIndex = int(wild);
    })mesh");
  Canvas(gpu).draw(
      {.shaders = {mesh, colorShader()}, .sets = {createSet(gpu, {storage(wildIndices(gpu))})}},
      meshTasks(gpu, 16));
  CHECK_NOTHROW(checkTriangle(gpu));
}

/// Draws primitives with awkward coordinates under a scissor, which they must stay in.
void drawAwkwardly(uint32_t rounds) {
  constexpr float kInfinity = std::numeric_limits<float>::infinity();
  constexpr float kNan = std::numeric_limits<float>::quiet_NaN();
  const float awkward[] = {0,       -0.0f, 1,     -1,    0.5f,   1e-7f,     1e-38f,     1e-44f,
                           -1e-20f, 3e4f,  -7e6f, 1e20f, -3e38f, kInfinity, -kInfinity, kNan};
  Random random(7);
  const auto number = [&] {
    return random.below(3) ? random.between(-1.0f, 1.5f)
                           : awkward[random.below(std::size(awkward))];
  };
  Gpu gpu({}, Validation::Off);
  for (uint32_t round = 0; round < rounds; ++round) {
    CAPTURE(round);
    const Device::Scope scope(gpu);
    const Canvas canvas(gpu, {VK_FORMAT_R8G8B8A8_UNORM, 90, 70, VK_FORMAT_D32_SFLOAT,
                              round % 2 ? VK_SAMPLE_COUNT_4_BIT : VK_SAMPLE_COUNT_1_BIT});
    std::vector<Corner> corners(600);
    for (Corner& corner : corners) corner = {{number(), number(), number(), number()}, kRed};
    const Buffer vertices = createBuffer(gpu, corners);
    const VkViewport viewports[] = {{0, 0, 90, 70, 0, 1},
                                    {-16000, 16000, 32000, -32000, 1, 0},
                                    {20, 20, 0, 0, 0, 0},
                                    {number(), number(), number(), number(), number(), number()}};
    canvas.draw({.topology = static_cast<VkPrimitiveTopology>(round / 2 % 6),
                 .polygonMode = static_cast<VkPolygonMode>(round / 12 % 3),
                 .dynamicStates = {VK_DYNAMIC_STATE_LINE_WIDTH}},
                [&](const Commands& commands) {
                  const VkRect2D scissor{{9, 11}, {61, 42}};
                  vkCmdSetScissor(commands, 0, 1, &scissor);
                  commands.bindVertices(vertices);
                  for (const VkViewport& viewport : viewports) {
                    vkCmdSetViewport(commands, 0, 1, &viewport);
                    vkCmdSetLineWidth(commands, number());
                    vkCmdDraw(commands, corners.size(), 1, 0, 0);
                  }
                });
    const Words pixels = download<uint32_t>(gpu, canvas.picture);
    expectEach(pixels, [&](uint32_t i) {
      const uint32_t x = i % 90, y = i / 90;
      return x >= 9 && x < 70 && y >= 11 && y < 53 ? pixels[i] : 0;
    });
  }
}

TEST_CASE("NaN, infinite and huge positions stay in the scissor", "[reliability]") {
  drawAwkwardly(36);
}
TEST_CASE("many awkward positions stay in the scissor", "[.soak]") { drawAwkwardly(5000); }

TEST_CASE("empty draws and dispatches do nothing", "[reliability]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  const Buffer corners = createBuffer(gpu, rectangle({-1, -1}, {1, 1}, 0, kRed));
  canvas.draw({}, [&](const Commands& commands) {
    commands.bindVertices(corners);
    vkCmdDraw(commands, 0, 1, 0, 0);
    vkCmdDraw(commands, 2, 1, 0, 0);
    vkCmdDraw(commands, 6, 0, 0, 0);
    const VkRect2D nothing{{3, 3}, {0, 0}};
    vkCmdSetScissor(commands, 0, 1, &nothing);
    vkCmdDraw(commands, 6, 1, 0, 0);
  });
  canvas.expectAll(kClear);
  CHECK(compute(gpu, squaringShader(), 16, {0}) == Words(16));
}

/// Changes a word of a module past its header, or cuts the module short.
void damage(Words& words, Random& random) {
  const uint32_t at = 5 + random.below(words.size() - 5);
  switch (random.below(8)) {
    case 0: words.resize(at + 1); break;
    case 1: words[at] = random.next(); break;
    case 2: words[at] ^= 1 << random.below(32); break;
    case 3: words[at] = words[5 + random.below(words.size() - 5)]; break;
    default: words[at] = (words[at] & 0xFFFF0000) | random.below(words[3]);
  }
}

void compileDamagedShaders(uint32_t rounds) {
  if (handedToChild({"SCORIA_CACHE=off"})) return;
  Gpu gpu({}, Validation::Off);
  const Canvas canvas(gpu);
  const DescriptorSet set = createSet(gpu, {storage(createBuffer(gpu, 64))});
  Random random(8);
  uint32_t refusals = 0;
  for (uint32_t round = 0; round < rounds; ++round) {
    const Device::Scope scope(gpu);
    const std::vector<Shader> choices[] = {
        {squaringShader()}, spinningShaders(), spinningMeshShaders()};
    std::vector<Shader> shaders = choices[round % 3];
    Shader& victim = shaders[random.below(shaders.size())];
    Words words(victim.words.begin(), victim.words.end());
    damage(words, random);
    victim.words = words;
    refusals += VK_SUCCESS != resultOf([&] {
                  if (round % 3 == 0) {
                    createComputePipeline(gpu, {victim, {set}});
                  } else {
                    canvas.pipeline({.shaders = shaders,
                                     .sets = {set},
                                     .constants = {victim.stage},
                                     .topology = VK_PRIMITIVE_TOPOLOGY_PATCH_LIST});
                  }
                });
  }
  CHECK(refusals > rounds / 10);
  CHECK(!gpu.driverLog().empty());
  checkSquares(gpu);
}

TEST_CASE("damaged SPIR-V gives a pipeline or an error", "[reliability]") {
  compileDamagedShaders(600);
}
TEST_CASE("much damaged SPIR-V gives pipelines or errors", "[.soak]") {
  compileDamagedShaders(50000);
}

TEST_CASE("a shader that inlines to billions of instructions is refused", "[reliability]") {
  Gpu gpu({}, Validation::Off);
  const Shader doubling = glsl(R"comp(
    layout(binding = 0) buffer Result { uint result; };
    #define FOUR(name, inner) void name() { inner(); inner(); inner(); inner(); }
    void a() { atomicAdd(result, 1); }
    FOUR(b, a) FOUR(c, b) FOUR(d, c) FOUR(e, d) FOUR(f, e) FOUR(g, f) FOUR(h, g) FOUR(i, h)
    FOUR(j, i) FOUR(k, j) FOUR(l, k) FOUR(m, l) FOUR(n, m) FOUR(o, n) FOUR(p, o) FOUR(main, p)
  )comp");
  CHECK(resultOf([&] { compute(gpu, doubling, 1, {0}); }) != VK_SUCCESS);
  CHECK(!gpu.driverLog().empty());
  if (!isSanitized()) CHECK(processStatus("VmHWM") < 2 << 20);
}

TEST_CASE("ten times the shader compiles in about ten times the time", "[.soak]") {
  if (handedToChild({"SCORIA_CACHE=off"})) return;
  Gpu gpu({}, Validation::Off);
  // Constant 0 keeps one or ten parts, each of 256 steps with a load, arithmetic and a branch.
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 16) in;
    layout(constant_id = 0) const bool kTenfold = false;
    layout(binding = 0) buffer Values { float values[]; };
    float x;
    #define FOUR(name, inner) void name() { inner(); inner(); inner(); inner(); }
    void a() {
      x = sin(x) * values[int(x) & 15] + sqrt(abs(x));
      if (x > 2) values[gl_LocalInvocationIndex] = x;
    }
    FOUR(b, a) FOUR(c, b) FOUR(d, c) FOUR(part, d) FOUR(fourParts, part)
    void main() {
      x = values[gl_LocalInvocationIndex];
      part();
      if (kTenfold) { part(); fourParts(); fourParts(); }
    })comp");
  const auto cpuTimeOf = [&](bool tenfold) {
    const std::clock_t start = std::clock();
    compute(gpu, shader, 16, {.constants = {tenfold}});
    return std::clock() - start;
  };
  checkSquares(gpu);
  const std::clock_t once = cpuTimeOf(false);
  CHECK(cpuTimeOf(true) < 15 * once);
}

}  // namespace
}  // namespace test
