// Copies between the host and an image, which need no queue.
#include <array>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

TEST_CASE("the host writes compressed blocks, and shaders see them decoded", "[transfer]") {
  VkPhysicalDeviceHostImageCopyFeatures features{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_HOST_IMAGE_COPY_FEATURES};
  Gpu gpu({.extensions = {VK_EXT_HOST_IMAGE_COPY_EXTENSION_NAME}, .features = &features});
  const Image image =
      createImage(gpu, {VK_FORMAT_BC1_RGB_UNORM_BLOCK, 8, 4,
                        VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_HOST_TRANSFER_BIT});
  // Every texel takes its block's first 5:6:5 colour.
  const std::array<uint64_t, 2> blocks = {0xf800, 0x001f};
  const VkMemoryToImageCopy region{
      VK_STRUCTURE_TYPE_MEMORY_TO_IMAGE_COPY, nullptr, blocks.data(), 0, 0,
      {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},   {},      image.extent()};
  const VkCopyMemoryToImageInfo copy{VK_STRUCTURE_TYPE_COPY_MEMORY_TO_IMAGE_INFO,
                                     nullptr,
                                     0,
                                     image.handle,
                                     VK_IMAGE_LAYOUT_GENERAL,
                                     1,
                                     &region};
  KIT_CHECK(KIT_COMMAND(gpu, vkCopyMemoryToImageEXT)(gpu.handle, &copy));
  const Shader fetch = glsl(R"comp(
    layout(local_size_x = 8) in;
    layout(binding = 0) buffer Result { vec4 texels[]; };
    layout(binding = 1) uniform sampler2D blocks;
    void main() {
      texels[gl_LocalInvocationIndex] = texelFetch(blocks, ivec2(gl_LocalInvocationIndex, 2), 0);
    })comp");
  expectEach(compute<Vec4>(gpu, fetch, 8, {.bindings = {sampled(image, createSampler(gpu))}}),
             [](uint32_t x) { return x < 4 ? kRed : kBlue; });
}

}  // namespace
}  // namespace test
