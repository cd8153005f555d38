// What a command buffer replays: secondaries, long runs of draws, and conditions.
#include <algorithm>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

TEST_CASE("a secondary command buffer draws in its primary's pass, again and again", "[commands]") {
  Gpu gpu;
  Canvas canvas(gpu);
  const Pipeline pipeline = canvas.pipeline({});
  const Buffer corners = createBuffer(gpu, 6 * sizeof(Corner));

  const VkCommandBufferAllocateInfo allocate{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
                                             nullptr, gpu.commandPool,
                                             VK_COMMAND_BUFFER_LEVEL_SECONDARY, 1};
  VkCommandBuffer secondary{};
  KIT_CHECK(vkAllocateCommandBuffers(gpu.handle, &allocate, &secondary));
  const VkCommandBufferInheritanceRenderingInfo rendering{
      .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_RENDERING_INFO,
      .colorAttachmentCount = 1,
      .pColorAttachmentFormats = &canvas.picture.format,
      .rasterizationSamples = VK_SAMPLE_COUNT_1_BIT};
  const VkCommandBufferInheritanceInfo inheritance{
      VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_INFO, &rendering};
  const VkCommandBufferBeginInfo begin{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, nullptr,
                                       VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT,
                                       &inheritance};
  KIT_CHECK(vkBeginCommandBuffer(secondary, &begin));
  const Commands inner(secondary);
  inner.setViewportAndScissor(16, 16);
  inner.bind(pipeline);
  inner.bindVertices(corners);
  vkCmdDraw(inner, 6, 1, 0, 0);
  KIT_CHECK(vkEndCommandBuffer(secondary));

  canvas.pass.flags = VK_RENDERING_CONTENTS_SECONDARY_COMMAND_BUFFERS_BIT;
  for (const Vec4 color : {kRed, kBlue}) {
    std::ranges::copy(rectangle({-1, -1}, {1, 1}, 0, color), corners.as<Corner>().begin());
    canvas.render([&](const Commands& commands) { vkCmdExecuteCommands(commands, 1, &secondary); });
    canvas.expectAll(color, 1e-6f);
  }
}

TEST_CASE("a long run of draws of any sizes keeps its order and its instances", "[commands]") {
  constexpr uint32_t kDraws = 300;
  const auto instancesOf = [](uint32_t draw) { return draw % 97 == 50 ? 700 : draw % 4; };
  Gpu gpu;
  const Canvas canvas(gpu, {.width = 2, .height = 2});
  // Red counts the instances, and alpha keeps the last of them.
  VkPipelineColorBlendAttachmentState blend = blending(VK_BLEND_FACTOR_ONE, VK_BLEND_FACTOR_ONE);
  blend.dstAlphaBlendFactor = VK_BLEND_FACTOR_ZERO;
  const Shader vertex = glsl(R"vert(
    layout(location = 0) flat out vec4 color;
    void main() {
      color = vec4(1, gl_InstanceIndex, 0, gl_InstanceIndex);
      gl_Position = vec4(gl_VertexIndex == 1 ? 3 : -1, gl_VertexIndex == 2 ? 3 : -1, 0, 1);
    })vert");
  const Shader fragment = glsl(R"frag(
    layout(location = 0) flat in vec4 color;
    layout(location = 0) out vec4 result;
    void main() { result = color; })frag");
  canvas.draw({.shaders = {vertex, fragment}, .blend = blend}, [&](const Commands& commands) {
    for (uint32_t draw = 0; draw < kDraws; ++draw)
      vkCmdDraw(commands, 3, instancesOf(draw), 0, draw);
  });

  Vec4 expected{};
  for (uint32_t draw = 0; draw < kDraws; ++draw) {
    for (uint32_t instance = draw; instance < draw + instancesOf(draw); ++instance) {
      const auto index = static_cast<float>(instance);
      expected = {expected.x + 1, expected.y + index, 0, index};
    }
  }
  canvas.expectAll(expected);
}

TEST_CASE("conditional rendering skips a draw on zero", "[commands]") {
  VkPhysicalDeviceConditionalRenderingFeaturesEXT features{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_CONDITIONAL_RENDERING_FEATURES_EXT};
  Gpu gpu({.extensions = {VK_EXT_CONDITIONAL_RENDERING_EXTENSION_NAME}, .features = &features});
  const Canvas canvas(gpu);
  const Buffer corners = createBuffer(gpu, rectangle({-1, -1}, {1, 1}, 0, kRed));
  for (const uint32_t value : {0, 5}) {
    const Buffer condition =
        createBuffer(gpu, sizeof(value), &value, VK_BUFFER_USAGE_CONDITIONAL_RENDERING_BIT_EXT);
    canvas.draw({}, [&](const Commands& commands) {
      const VkConditionalRenderingBeginInfoEXT begin{
          VK_STRUCTURE_TYPE_CONDITIONAL_RENDERING_BEGIN_INFO_EXT, nullptr, condition.handle};
      commands.bindVertices(corners);
      KIT_COMMAND(gpu, vkCmdBeginConditionalRenderingEXT)(commands, &begin);
      vkCmdDraw(commands, 6, 1, 0, 0);
      KIT_COMMAND(gpu, vkCmdEndConditionalRenderingEXT)(commands);
    });
    canvas.expectAll(value ? kRed : kClear, 1e-6f);
  }
}

}  // namespace
}  // namespace test
