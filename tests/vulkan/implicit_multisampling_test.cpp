// VK_EXT_multisampled_render_to_single_sampled.
#include <catch2/generators/catch_generators.hpp>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

// With its 8 samples, the whole of this image would take over 4 GiB.
TEST_CASE("a small area of a huge image is multisampled by itself", "[pass][limits]") {
  constexpr uint32_t kSize = 12000;
  constexpr VkRect2D kArea = {{11902, 11966}, {4, 4}};
  const VkAttachmentLoadOp load = GENERATE(VK_ATTACHMENT_LOAD_OP_CLEAR, VK_ATTACHMENT_LOAD_OP_LOAD);
  VkPhysicalDeviceMultisampledRenderToSingleSampledFeaturesEXT feature{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_FEATURES_EXT};
  Gpu gpu({.extensions = {VK_EXT_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_EXTENSION_NAME},
           .features = &feature},
          // The kit's images lack the flag that the extension asks for, which Scoria ignores.
          Validation::Off);
  const Image image = createAttachment(gpu, VK_FORMAT_R8G8B8A8_UNORM, kSize, kSize);
  // The area and a border of one pixel start blue.
  const Buffer pixels = createBuffer(gpu, Words(36, 0xffff0000));
  const VkBufferImageCopy region = {.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                    .imageOffset = {kArea.offset.x - 1, kArea.offset.y - 1, 0},
                                    .imageExtent = {6, 6, 1}};
  const Shader halfOfTheSamples = glsl(R"frag(
    layout(location = 0) out vec4 color;
    void main() {
      color = vec4(0.8, 0, 0, 1);
      gl_SampleMask[0] = 0x0f;
    })frag");
  const Pipeline pipeline = createGraphicsPipeline(
      gpu, {.shaders = {fullscreenShader(), halfOfTheSamples}, .samples = VK_SAMPLE_COUNT_8_BIT});
  const VkMultisampledRenderToSingleSampledInfoEXT multisampled{
      VK_STRUCTURE_TYPE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_INFO_EXT, nullptr, VK_TRUE,
      VK_SAMPLE_COUNT_8_BIT};
  const VkRenderingAttachmentInfo color{.sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
                                        .imageView = image.view,
                                        .imageLayout = VK_IMAGE_LAYOUT_GENERAL,
                                        .resolveMode = VK_RESOLVE_MODE_AVERAGE_BIT,
                                        .loadOp = load,
                                        .clearValue = {.color = {.float32 = {0, 0, 1, 1}}}};
  const VkRenderingInfo rendering{.sType = VK_STRUCTURE_TYPE_RENDERING_INFO,
                                  .pNext = &multisampled,
                                  .renderArea = kArea,
                                  .layerCount = 1,
                                  .colorAttachmentCount = 1,
                                  .pColorAttachments = &color};
  run(gpu, [&](const Commands& commands) {
    constexpr VkImageLayout kGeneral = VK_IMAGE_LAYOUT_GENERAL;
    vkCmdCopyBufferToImage(commands, pixels.handle, image.handle, kGeneral, 1, &region);
    commands.barrier();
    vkCmdBeginRendering(commands, &rendering);
    commands.setViewportAndScissor(kSize, kSize);
    vkCmdSetScissor(commands, 0, 1, &kArea);
    commands.bind(pipeline);
    vkCmdDraw(commands, 3, 1, 0, 0);
    commands.endPass();
    vkCmdCopyImageToBuffer(commands, image.handle, kGeneral, pixels.handle, 1, &region);
  });
  // Red is half of 204. Blue is half of 255, which may round either way.
  for (uint32_t i = 0; i < 36; ++i) {
    CAPTURE(i);
    const uint32_t pixel = pixels.as<uint32_t>()[i];
    const bool isInside = i % 6 - 1 < 4 && i / 6 - 1 < 4;
    CHECK((isInside ? pixel == 0xff7f0066 || pixel == 0xff800066 : pixel == 0xffff0000));
  }
}

}  // namespace
}  // namespace test
