// What image filters do, and the driver has shortcuts for: narrow workgroups, tiles in shared
// memory, samples at the centres of texels, and depth that is drawn and then sampled.
#include <catch2/generators/catch_generators.hpp>
#include <limits>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

constexpr VkFormat kFloats = VK_FORMAT_R32G32B32A32_SFLOAT;

TEST_CASE("workgroups of any shape keep their ids, and none is added", "[compute]") {
  Gpu gpu;
  const Shader shader = glsl(R"comp(
    layout(local_size_x_id = 0, local_size_y_id = 1) in;
    layout(binding = 0, rgba32f) uniform image2D image;
    void main() {
      imageStore(image, ivec2(gl_GlobalInvocationID),
                 vec4(gl_WorkGroupID.xy, gl_LocalInvocationIndex, gl_LocalInvocationID.x + 1));
    })comp");
  // A narrow dispatch runs its workgroups one by one.
  const uint32_t across = GENERATE(1, 19);
  constexpr uint32_t kDown = 2;
  for (const VkExtent2D size : {VkExtent2D{1, 1}, {3, 2}, {8, 8}, {1, 64}, {32, 1}, {12, 5}}) {
    CAPTURE(size.width, size.height);
    const uint32_t width = size.width * (across + 1);
    const Image image = createImage(gpu, {.format = kFloats,
                                          .width = width,
                                          .height = size.height * kDown,
                                          .usage = VK_IMAGE_USAGE_STORAGE_BIT});
    upload(gpu, image, std::vector<Vec4>(size_t{width} * image.height));
    const DescriptorSet set = createSet(gpu, {storage(image)});
    const Pipeline pipeline =
        createComputePipeline(gpu, {shader, {set}, {size.width, size.height}});
    run(gpu, [&](const Commands& commands) {
      commands.bind(pipeline);
      commands.bind(pipeline, set);
      vkCmdDispatch(commands, across, kDown, 1);
    });
    expectEach(download<Vec4>(gpu, image), [&](uint32_t i) {
      const uint32_t x = i % width;
      const uint32_t y = i / width;
      if (x / size.width == across) return kClear;
      return floats(x / size.width, y / size.height, y % size.height * size.width + x % size.width,
                    x % size.width + 1);
    });
  }
}

TEST_CASE("shared memory is read at indices that lie close together, or do not", "[compute]") {
  Gpu gpu;
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 64) in;
    layout(binding = 0) buffer Results { uint results[]; };
    layout(binding = 1) buffer Indices { uint indices[]; };
    shared uint tile[256];
    void main() {
      const uint id = gl_LocalInvocationIndex;
      for (uint i = id; i < 256; i += 64) tile[i] = i * i;
      barrier();
      const uint first = indices[id];
      results[id] = tile[first] + tile[first + 1] + tile[first + 2] + tile[first + 3];
    })comp");
  for (const uint32_t quarters : {0, 2, 4, 5, 16}) {
    CAPTURE(quarters);
    Words indices(64);
    for (uint32_t i = 0; i < indices.size(); ++i) indices[i] = 252 - (63 - i) * quarters / 4;
    expectEach(compute(gpu, shader, 64, {.bindings = {storage(createBuffer(gpu, indices))}}),
               [&](uint32_t i) { return 4 * indices[i] * (indices[i] + 3) + 14; });
  }
}

TEST_CASE("a sample at a texel's centre is that texel, whatever its neighbours are", "[sampling]") {
  Gpu gpu;
  // Constant 0 moves one column off the centres, and so its packets off the shortcut.
  const Shader shader = glsl(R"frag(
    layout(constant_id = 0) const int kMoved = -1;
    layout(binding = 0) uniform sampler2D image;
    layout(location = 0) out vec4 color;
    void main() {
      const bool isMoved = int(gl_FragCoord.x) == kMoved;
      const vec4 texel = texture(image, (gl_FragCoord.xy + (isMoved ? 0.25 : 0)) / 16);
      color = isMoved ? vec4(-1) : mix(texel, vec4(99), isinf(texel));
    })frag");
  const auto isInfinite = [](uint32_t x, uint32_t y) { return (x + y) % 3 == 0; };
  constexpr float kInfinity = std::numeric_limits<float>::infinity();
  std::vector<Vec4> texels(256);
  for (uint32_t i = 0; i < texels.size(); ++i) {
    texels[i] = floats(i % 16, i / 16, isInfinite(i % 16, i / 16) ? kInfinity : 0, 1);
  }
  const Image source = createImage(gpu, {.format = kFloats, .width = 16, .height = 16});
  upload(gpu, source, texels);
  const Canvas canvas(gpu);
  for (const VkFormat format : {kFloats, VK_FORMAT_R16G16B16A16_SFLOAT}) {
    const Image image = createImage(gpu, {.format = format, .width = 16, .height = 16});
    run(gpu, [&](const Commands& commands) {
      const VkImageSubresourceLayers layer = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
      const VkImageBlit all = {layer, {{}, {16, 16, 1}}, layer, {{}, {16, 16, 1}}};
      vkCmdBlitImage(commands, source.handle, VK_IMAGE_LAYOUT_GENERAL, image.handle,
                     VK_IMAGE_LAYOUT_GENERAL, 1, &all, VK_FILTER_NEAREST);
    });
    const DescriptorSet set = createSet(gpu, {sampled(image, createSampler(gpu))});
    for (const uint32_t moved : {~0u, 5u, 14u}) {
      CAPTURE(format, moved);
      canvas.draw({.shaders = {fullscreenShader(), shader}, .sets = {set}, .constants = {moved}},
                  3);
      canvas.expect([&](uint32_t x, uint32_t y) {
        return x == moved ? floats(-1, -1, -1, -1) : floats(x, y, isInfinite(x, y) ? 99 : 0, 1);
      });
    }
  }
}

TEST_CASE("a depth image that is also sampled keeps its depths from pass to pass", "[sampling]") {
  Gpu gpu;
  constexpr uint32_t kWidth = 150;
  constexpr uint32_t kHeight = 70;
  Canvas canvas(gpu, {.width = kWidth, .height = kHeight, .depthFormat = VK_FORMAT_D32_SFLOAT});
  const Image depth =
      createAttachment(gpu, VK_FORMAT_D32_SFLOAT, kWidth, kHeight, VK_IMAGE_USAGE_SAMPLED_BIT);
  canvas.pass.depth = {.image = depth};

  canvas.draw({}, rectangle({-1, -1}, {0, 1}, 0.25f, kRed));
  canvas.pass.depth.load = VK_ATTACHMENT_LOAD_OP_LOAD;
  canvas.draw({}, rectangle({-1, -1}, {1, 0}, 0.5f, kRed));

  const Shader shader = glsl(R"frag(
    layout(binding = 0) uniform sampler2D depth;
    layout(location = 0) out vec4 color;
    void main() { color = texelFetch(depth, ivec2(gl_FragCoord), 0).rrrr; })frag");
  const Canvas shown(gpu, {.width = kWidth, .height = kHeight});
  shown.draw({.shaders = {fullscreenShader(), shader},
              .sets = {createSet(gpu, {sampled(depth, createSampler(gpu, {VK_FILTER_NEAREST}))})}},
             3);
  shown.expect([](uint32_t x, uint32_t y) {
    const float z = x < kWidth / 2 ? 0.25f : y < kHeight / 2 ? 0.5f : 1;
    return Vec4{z, z, z, z};
  });
}

TEST_CASE("an attachment that is not stored may be one that could be sampled", "[sampling]") {
  Gpu gpu;
  Canvas canvas(gpu, {.width = 64, .height = 64});
  const Image unused = createAttachment(gpu, kFloats, 64, 64, VK_IMAGE_USAGE_SAMPLED_BIT);
  canvas.pass.colors.push_back(transient(unused));
  const Shader shader = glsl(R"frag(
    layout(location = 0) out vec4 colors[2];
    void main() {
      colors[0] = vec4(0, 1, 0, 1);
      colors[1] = vec4(1, 0, 0, 1);
    })frag");
  const Pipeline pipeline = createGraphicsPipeline(
      gpu, {.shaders = {fullscreenShader(), shader}, .colorFormats = {kFloats, kFloats}});
  canvas.render([&](const Commands& commands) {
    commands.bind(pipeline);
    vkCmdDraw(commands, 3, 1, 0, 0);
  });
  canvas.expectAll(kGreen);
}

}  // namespace
}  // namespace test
