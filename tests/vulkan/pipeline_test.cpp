// Where shaders and state come from: whole pipelines, libraries and shader objects.
#include <array>

#include "tests/vulkan/support/fixture.h"
#include "tests/vulkan/support/workload.h"

namespace test {
namespace {

TEST_CASE("a pipeline sets its static state and leaves dynamic state alone", "[pipeline]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  const Buffer corners = createBuffer(gpu, rectangle({-1, -1}, {1, 1}, 0, kGreen));
  const Pipeline fixed = canvas.pipeline({.cull = VK_CULL_MODE_NONE});
  const Pipeline dynamic = canvas.pipeline({.dynamicStates = {VK_DYNAMIC_STATE_CULL_MODE}});
  for (const bool isFixed : {false, true}) {
    canvas.render([&](const Commands& commands) {
      vkCmdSetCullMode(commands, VK_CULL_MODE_FRONT_AND_BACK);
      commands.bind(isFixed ? fixed : dynamic);
      commands.bindVertices(corners);
      vkCmdDraw(commands, 6, 1, 0, 0);
    });
    canvas.expectAll(isFixed ? kGreen : kClear, 1e-6f);
  }
}

TEST_CASE("a pipeline linked from libraries has the state of each", "[pipeline]") {
  VkPhysicalDeviceGraphicsPipelineLibraryFeaturesEXT features{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_GRAPHICS_PIPELINE_LIBRARY_FEATURES_EXT};
  Gpu gpu({.extensions = {VK_KHR_PIPELINE_LIBRARY_EXTENSION_NAME,
                          VK_EXT_GRAPHICS_PIPELINE_LIBRARY_EXTENSION_NAME},
           .features = &features});
  const Canvas canvas(gpu);
  const auto part = [&](VkGraphicsPipelineLibraryFlagsEXT parts, GraphicsInfo info) {
    info.flags = VK_PIPELINE_CREATE_LIBRARY_BIT_KHR;
    info.libraryParts = parts;
    return canvas.pipeline(info);
  };
  // Each library is also given state that is the other's to set, and would leave the picture empty.
  const Pipeline geometry =
      part(VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT |
               VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT,
           {.shaders = {cornerShader()}, .vertices = cornerLayout(), .blend = {}});
  const Pipeline pixels = part(VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT |
                                   VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT,
                               {.shaders = {colorShader()},
                                .cull = VK_CULL_MODE_FRONT_AND_BACK,
                                .blend = {.colorWriteMask = VK_COLOR_COMPONENT_G_BIT}});
  const std::array libraries = {geometry.handle, pixels.handle};
  const VkPipelineLibraryCreateInfoKHR list{VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR,
                                            nullptr, 2, libraries.data()};
  const VkGraphicsPipelineCreateInfo info{.sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
                                          .pNext = &list,
                                          .layout = geometry.layout};
  Pipeline linked = geometry;
  KIT_CHECK(
      vkCreateGraphicsPipelines(gpu.handle, VK_NULL_HANDLE, 1, &info, nullptr, &linked.handle));
  gpu.defer([&gpu, linked] { vkDestroyPipeline(gpu.handle, linked.handle, nullptr); });

  const Buffer corners = createBuffer(gpu, rectangle({-1, -1}, {1, 1}, 0, {1, 1, 1, 1}));
  canvas.render([&](const Commands& commands) {
    commands.bind(linked);
    commands.bindVertices(corners);
    vkCmdDraw(commands, 6, 1, 0, 0);
  });
  canvas.expectAll({0, 1, 0, 0}, 1e-6f);
}

TEST_CASE("a wide line stops at the viewport", "[pipeline][raster]") {
  Gpu gpu;
  const Canvas canvas(gpu);
  const Buffer ends =
      createBuffer(gpu, std::vector<Corner>{{{-1, 0, 0, 1}, kRed}, {{1, 0, 0, 1}, kRed}});
  canvas.draw(
      {.topology = VK_PRIMITIVE_TOPOLOGY_LINE_LIST, .dynamicStates = {VK_DYNAMIC_STATE_LINE_WIDTH}},
      [&](const Commands& commands) {
        const VkViewport band{0, 4, 16, 6, 0, 1};
        vkCmdSetViewport(commands, 0, 1, &band);
        vkCmdSetLineWidth(commands, 12);
        commands.bindVertices(ends);
        vkCmdDraw(commands, 2, 1, 0, 0);
      });
  canvas.expect([](uint32_t, uint32_t y) { return y >= 4 && y < 10 ? kRed : kClear; }, 1e-6f);
}

TEST_CASE("a shader object comes back from its binary, unless that is damaged", "[pipeline]") {
  VkPhysicalDeviceShaderObjectFeaturesEXT features{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_OBJECT_FEATURES_EXT};
  Gpu gpu({.extensions = {VK_EXT_SHADER_OBJECT_EXTENSION_NAME}, .features = &features});
  const Buffer sum = createBuffer(gpu, Words{5});
  const DescriptorSet set = createSet(gpu, {storage(sum), storage(createBuffer(gpu, Words{6}))});
  VkPipelineLayout layout =
      gpu.create(vkCreatePipelineLayout, vkDestroyPipelineLayout,
                 {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, nullptr, 0, 1, &set.layout});
  const VkShaderStageFlagBits stage = VK_SHADER_STAGE_COMPUTE_BIT;
  VkShaderEXT shader{};
  const auto create = [&](VkShaderCodeTypeEXT type, std::span<const std::byte> code) {
    const VkShaderCreateInfoEXT info{VK_STRUCTURE_TYPE_SHADER_CREATE_INFO_EXT,
                                     nullptr,
                                     0,
                                     stage,
                                     0,
                                     type,
                                     code.size(),
                                     code.data(),
                                     "main",
                                     1,
                                     &set.layout};
    return KIT_COMMAND(gpu, vkCreateShadersEXT)(gpu.handle, 1, &info, nullptr, &shader);
  };
  const auto destroy = [&] { KIT_COMMAND(gpu, vkDestroyShaderEXT)(gpu.handle, shader, nullptr); };

  KIT_CHECK(create(VK_SHADER_CODE_TYPE_SPIRV_EXT, std::as_bytes(addingShader().words)));
  size_t bytes = 0;
  KIT_CHECK(KIT_COMMAND(gpu, vkGetShaderBinaryDataEXT)(gpu.handle, shader, &bytes, nullptr));
  std::vector<std::byte> binary(bytes);
  KIT_CHECK(KIT_COMMAND(gpu, vkGetShaderBinaryDataEXT)(gpu.handle, shader, &bytes, binary.data()));
  destroy();

  REQUIRE(create(VK_SHADER_CODE_TYPE_BINARY_EXT, binary) == VK_SUCCESS);
  run(gpu, [&](const Commands& commands) {
    KIT_COMMAND(gpu, vkCmdBindShadersEXT)(commands, 1, &stage, &shader);
    commands.bind({.layout = layout, .bindPoint = VK_PIPELINE_BIND_POINT_COMPUTE}, set);
    vkCmdDispatch(commands, 1, 1, 1);
  });
  destroy();
  CHECK(sum.read<uint32_t>() == Words{11});

  binary[bytes / 2] ^= std::byte{1};
  CHECK(create(VK_SHADER_CODE_TYPE_BINARY_EXT, binary) == VK_INCOMPATIBLE_SHADER_BINARY_EXT);
}

}  // namespace
}  // namespace test
