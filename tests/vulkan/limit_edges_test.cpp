// What the device reports as its limits, used to the last unit.
#include <numeric>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

TEST_CASE("the largest workgroup uses all of shared memory", "[limits]") {
  Gpu gpu;
  const VkPhysicalDeviceLimits& limits = gpu.properties.limits;
  REQUIRE(limits.maxComputeSharedMemorySize >= 65536);
  const uint32_t words = limits.maxComputeSharedMemorySize / 4;
  const uint32_t size = limits.maxComputeWorkGroupInvocations;
  const Shader shader = glsl(R"comp(
    layout(constant_id = 0) const uint kWords = 1;
    layout(local_size_z_id = 1) in;
    layout(binding = 0) buffer Results { uint results[]; };
    shared uint words[kWords];
    void main() {
      const uint first = gl_LocalInvocationID.z;
      for (uint i = first; i < kWords; i += gl_WorkGroupSize.z) words[i] = i;
      barrier();
      for (uint i = first; i < kWords; i += gl_WorkGroupSize.z) results[i] = words[kWords - 1 - i];
    })comp");
  expectEach(compute(gpu, shader, words, {.constants = {words, size}}),
             [&](uint32_t i) { return words - 1 - i; });
}

TEST_CASE("the most workgroups run along each axis", "[limits]") {
  Gpu gpu;
  const uint32_t* most = gpu.properties.limits.maxComputeWorkGroupCount;
  const Buffer counts = createBuffer(gpu, 4 * sizeof(uint32_t));
  const DescriptorSet set = createSet(gpu, {storage(counts)});
  const Shader shader = glsl(R"comp(
    layout(binding = 0) buffer Counts { uint highest[3], total; };
    void main() {
      for (int axis = 0; axis < 3; ++axis) atomicMax(highest[axis], gl_WorkGroupID[axis]);
      atomicAdd(total, 1);
    })comp");
  const Pipeline pipeline = createComputePipeline(gpu, {shader, {set}});
  run(gpu, [&](const Commands& commands) {
    commands.bind(pipeline);
    commands.bind(pipeline, set);
    vkCmdDispatch(commands, most[0], 1, 1);
    vkCmdDispatch(commands, 1, most[1], 1);
    vkCmdDispatch(commands, 1, 1, most[2]);
  });
  CHECK(counts.read<uint32_t>() ==
        Words{most[0] - 1, most[1] - 1, most[2] - 1, most[0] + most[1] + most[2]});
}

TEST_CASE("the last word of the largest uniform range is read", "[limits]") {
  Gpu gpu;
  Words words(gpu.properties.limits.maxUniformBufferRange / 4);
  std::iota(words.begin(), words.end(), 1);
  const auto count = static_cast<uint32_t>(words.size());
  const Shader shader = glsl(R"comp(
    layout(constant_id = 0) const uint kRows = 1;
    layout(binding = 0) buffer Results { uint result; };
    layout(binding = 1) uniform Table { uvec4 rows[kRows]; };
    void main() { result = rows[kRows - 1].w; })comp");
  CHECK(compute(gpu, shader, 1,
                {.bindings = {uniform(createBuffer(gpu, words))}, .constants = {count / 4}}) ==
        Words{count});
}

TEST_CASE("the widest and the tallest framebuffer are drawn to their last pixel", "[limits]") {
  Gpu gpu;
  const VkPhysicalDeviceLimits& limits = gpu.properties.limits;
  const Shader shader = glsl(R"frag(
    layout(location = 0) out vec4 color;
    void main() { color = vec4(floor(gl_FragCoord.xy), 0, 1); })frag");
  for (const VkExtent2D size :
       {VkExtent2D{limits.maxFramebufferWidth, 2}, VkExtent2D{2, limits.maxFramebufferHeight}}) {
    const Canvas canvas(gpu, {.width = size.width, .height = size.height});
    canvas.draw({.shaders = {fullscreenShader(), shader}}, 3);
    canvas.expect([](uint32_t x, uint32_t y) { return floats(x, y, 0, 1); });
  }
}

TEST_CASE("every layer of the deepest framebuffer is drawn", "[limits]") {
  Gpu gpu;
  const uint32_t layers = gpu.properties.limits.maxFramebufferLayers;
  const Canvas canvas(gpu, {.width = 1, .height = 1, .layers = layers});
  const Shader shader = glsl(R"vert(
    #extension GL_ARB_shader_viewport_layer_array : require
    layout(location = 0) out vec4 color;
    void main() {
      gl_Position = vec4(0, 0, 0, 1);
      gl_PointSize = 1;
      gl_Layer = gl_VertexIndex;
      color = vec4(gl_VertexIndex, 0, 0, 1);
    })vert");
  canvas.draw({.shaders = {shader, colorShader()}, .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST},
              layers);
  canvas.expect([](uint32_t, uint32_t layer) { return floats(layer, 0, 0, 1); });
}

TEST_CASE("the largest point has its full size", "[limits]") {
  Gpu gpu;
  const auto size = static_cast<uint32_t>(gpu.properties.limits.pointSizeRange[1]);
  const Canvas canvas(gpu, {.width = size + 2, .height = size + 2});
  const Shader shader = glsl(R"vert(
    layout(constant_id = 0) const uint kSize = 1;
    layout(location = 0) out vec4 color;
    void main() {
      gl_Position = vec4(0, 0, 0, 1);
      gl_PointSize = kSize;
      color = vec4(1, 0, 0, 1);
    })vert");
  canvas.draw({.shaders = {shader, colorShader()},
               .constants = {size},
               .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST},
              1);
  canvas.expect(
      [&](uint32_t x, uint32_t y) { return x - 1 < size && y - 1 < size ? kRed : kClear; });
}

TEST_CASE("the highest index, stride and attribute offset reach their vertices", "[limits]") {
  Gpu gpu;
  const VkPhysicalDeviceLimits& limits = gpu.properties.limits;
  const Canvas canvas(gpu);
  const uint32_t stride = limits.maxVertexInputBindingStride;
  const uint32_t offset = limits.maxVertexInputAttributeOffset;
  const uint32_t highest = limits.maxDrawIndexedIndexValue;
  const Buffer vertices = createBuffer(gpu, 3 * stride + offset);
  for (uint32_t i = 0; i < 3; ++i) vertices.as<uint8_t>()[i * stride + offset] = 10 + i;
  const Buffer indices = createBuffer(gpu, Words{highest - 2, highest - 1, highest});
  const Shader shader = glsl(R"vert(
    layout(location = 0) in uint number;
    layout(location = 0) out vec4 color;
    void main() {
      gl_Position = vec4(vec2(gl_VertexIndex & 2, gl_VertexIndex << 1 & 2) * 2 - 1, 0, 1);
      color = vec4(number - gl_VertexIndex, 0, 0, 1);
    })vert");
  canvas.draw(
      {.shaders = {shader, colorShader()}, .vertices = {stride, {{VK_FORMAT_R8_UINT, offset}}}},
      [&](const Commands& commands) {
        commands.bindVertices(vertices);
        vkCmdBindIndexBuffer(commands, indices.handle, 0, VK_INDEX_TYPE_UINT32);
        // The sum wraps to 0, 1 and 2.
        vkCmdDrawIndexed(commands, 3, 1, 0, static_cast<int32_t>(2 - highest), 0);
      });
  canvas.expectAll({10, 0, 0, 1});
}

TEST_CASE("the last texel of the longest image is reached with the largest offsets", "[limits]") {
  Gpu gpu;
  const VkPhysicalDeviceLimits& limits = gpu.properties.limits;
  const int32_t lowest = limits.minTexelGatherOffset;
  const uint32_t highest = limits.maxTexelGatherOffset;
  const uint32_t width = limits.maxImageDimension2D;
  const Image image = createImage(gpu, {.format = VK_FORMAT_R32_SFLOAT, .width = width});
  std::vector<float> texels(width);
  std::iota(texels.begin(), texels.end(), 0.0f);
  upload(gpu, image, texels);
  const Shader shader = glsl(R"comp(
    layout(binding = 0) buffer Results { vec4 result; };
    layout(binding = 1) uniform sampler2D t;
    layout(binding = 2) buffer Offsets { int lowest, highest; };
    void main() {
      const float width = textureSize(t, 0).x;
      const vec2 last = vec2(1 - 0.5 / width, 0.5);
      // A gather's first texel is the left one of its two columns.
      const vec2 edge = vec2(1 - 1 / width, 0.5);
      result = vec4(texelFetch(t, ivec2(width - 1, 0), 0).x, textureLod(t, last, 0).x,
                    textureGatherOffset(t, edge, ivec2(lowest, 0)).x,
                    textureGatherOffset(t, edge - vec2(highest / width, 0), ivec2(highest, 0)).x);
    })comp");
  const Buffer offsets = createBuffer(gpu, Words{static_cast<uint32_t>(lowest), highest});
  expectEach(compute<Vec4>(gpu, shader, 1,
                           {.bindings = {sampled(image, createSampler(gpu)), storage(offsets)}}),
             [&](uint32_t) { return floats(width - 1, width - 1, width - 2 + lowest, width - 2); });
}

}  // namespace
}  // namespace test
