// Work that is cut finer, or run together, when there are more threads than it would keep busy.
#include "tests/vulkan/support/fixture.h"
#include "tests/vulkan/support/process.h"

namespace test {
namespace {

TEST_CASE("each strip and layer of a tile is cleared, drawn and resolved once", "[threads]") {
  if (handedToChild({"SCORIA_THREADS=24"})) return;
  constexpr uint32_t kHeight = 70;
  constexpr uint32_t kLayers = 5;
  // Instance i goes to layer i % 5. The first five cover it, the next five lie behind those, and
  // the last five cover its left half from the front.
  const Shader vertex = glsl(R"vert(
    #extension GL_ARB_shader_viewport_layer_array : require
    layout(location = 0) out vec4 color;
    void main() {
      const int round = gl_InstanceIndex / 5;
      const vec2 corner = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1);
      gl_Position = vec4(corner * vec2(round == 2 ? 1 : 2, 2) - 1, float[](0.5, 0.75, 0.25)[round], 1);
      gl_Layer = gl_InstanceIndex % 5;
      color = vec4(1, gl_Layer, round, 0);
    })vert");
  const Shader fragment = glsl(R"frag(
    layout(location = 0) flat in vec4 color;
    layout(location = 0) out vec4 result;
    void main() { result = vec4(color.rgb, floor(gl_FragCoord.y)); })frag");
  Gpu gpu;
  for (const VkSampleCountFlagBits samples : {VK_SAMPLE_COUNT_1_BIT, VK_SAMPLE_COUNT_4_BIT}) {
    CAPTURE(samples);
    const Canvas canvas(gpu, {.width = 80,
                              .height = kHeight,
                              .depthFormat = VK_FORMAT_D32_SFLOAT,
                              .samples = samples,
                              .layers = kLayers});
    canvas.draw({.shaders = {vertex, fragment},
                 .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP,
                 .blend = blending(VK_BLEND_FACTOR_ONE, VK_BLEND_FACTOR_ONE)},
                [](const Commands& commands) { vkCmdDraw(commands, 4, 3 * kLayers, 0, 0); });
    canvas.expect([](uint32_t x, uint32_t y) {
      const uint32_t count = x < 40 ? 2 : 1;
      return floats(count, count * (y / kHeight), 2 * (count - 1), count * (y % kHeight));
    });
  }
}

// The second of each pair reads what the first wrote. It should have a barrier before it, and gets
// its result without one.
TEST_CASE("dispatches without a barrier overlap only where that cannot show", "[threads]") {
  if (handedToChild({"SCORIA_THREADS=6"})) return;
  constexpr uint32_t kPairs = 9;
  constexpr uint32_t kWords = 64;
  constexpr uint32_t kSteps = 20'000;
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 64) in;
    layout(binding = 0) readonly buffer Source { uint source[]; };
    layout(binding = 1) buffer Target { uint target[]; };
    void main() {
      uint x = source[gl_LocalInvocationIndex];
      for (uint i = 0; i < 20000; ++i) x = x * 5 + 1;
      target[gl_LocalInvocationIndex] = x;
    })comp");
  Gpu gpu({}, Validation::Off);
  Words words(size_t{kWords} * kPairs * 3);
  for (uint32_t i = 0; i < kWords * kPairs; ++i) words[i] = i;
  const Buffer buffer = createBuffer(gpu, words);
  const auto part = [&](uint32_t index) {
    return storage(buffer, sizeof(uint32_t) * kWords * index, sizeof(uint32_t) * kWords);
  };
  std::vector<DescriptorSet> sets;
  sets.reserve(size_t{2} * kPairs);
  for (uint32_t i = 0; i < 2 * kPairs; ++i)
    sets.push_back(createSet(gpu, {part(i), part(i + kPairs)}));
  const Pipeline pipeline = createComputePipeline(gpu, {shader, {sets[0]}});
  run(gpu, [&](const Commands& commands) {
    commands.bind(pipeline);
    for (uint32_t first = 0; first < kPairs; first += 3) {
      for (const uint32_t offset : {0u, 1u, 2u, kPairs + 2, kPairs + 1, kPairs}) {
        commands.bind(pipeline, sets[first + offset]);
        vkCmdDispatch(commands, 1, 1, 1);
      }
    }
  });
  expectEach(buffer.read<uint32_t>(), [](uint32_t i) {
    uint32_t x = i % (kWords * kPairs);
    for (uint32_t step = i / (kWords * kPairs) * kSteps; step > 0; --step) x = x * 5 + 1;
    return x;
  });
}

}  // namespace
}  // namespace test
