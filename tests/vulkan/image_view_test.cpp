// What extensions add to an image view: a minimum LOD, and a mode for decoding ASTC.
#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

Image viewWith(Device& device, Image image, const void* next, uint32_t firstLevel = 0) {
  image.view = device.create(
      vkCreateImageView, vkDestroyImageView,
      {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
       .pNext = next,
       .image = image.handle,
       .viewType = VK_IMAGE_VIEW_TYPE_2D,
       .format = image.format,
       .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, firstLevel, VK_REMAINING_MIP_LEVELS, 0, 1}});
  return image;
}

TEST_CASE("a view's minimum LOD counts from the image's first level", "[image]") {
  VkPhysicalDeviceImageViewMinLodFeaturesEXT features = {
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_VIEW_MIN_LOD_FEATURES_EXT};
  Gpu gpu({.extensions = {VK_EXT_IMAGE_VIEW_MIN_LOD_EXTENSION_NAME}, .features = &features});
  const Image image =
      createImage(gpu, {.format = VK_FORMAT_R32_SFLOAT, .width = 8, .height = 8, .levels = 4});
  for (uint32_t level = 0; level < 4; ++level) {
    upload(gpu, image, std::vector<float>(64 >> 2 * level, 10.0f * static_cast<float>(level)),
           level);
  }
  const VkImageViewMinLodCreateInfoEXT minLod = {
      VK_STRUCTURE_TYPE_IMAGE_VIEW_MIN_LOD_CREATE_INFO_EXT, nullptr, 2.5f};
  const Shader shader = glsl(R"comp(
    layout(binding = 0) buffer Results { float results[]; };
    layout(binding = 1) uniform sampler2D image;
    void main() {
      results[0] = textureLod(image, vec2(0.5), 0).r;
      results[1] = textureLod(image, vec2(0.5), 1.75).r;
      results[2] = texelFetch(image, ivec2(0), 0).r;
      results[3] = texelFetch(image, ivec2(0), 1).r;
      results[4] = textureGather(image, vec2(0.5)).r;
    })comp");
  const Binding view = sampled(viewWith(gpu, image, &minLod, 1), createSampler(gpu));
  CHECK(compute<float>(gpu, shader, 5, {.bindings = {view}}) ==
        std::vector<float>{25, 27.5f, 0, 20, 0});
}

TEST_CASE("each ASTC decode mode keeps its own bits of a colour", "[compressed]") {
  VkPhysicalDeviceASTCDecodeFeaturesEXT features = {
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ASTC_DECODE_FEATURES_EXT};
  Gpu gpu({.extensions = {VK_EXT_ASTC_DECODE_MODE_EXTENSION_NAME}, .features = &features});
  const Image image =
      createImage(gpu, {.format = VK_FORMAT_ASTC_5x4_UNORM_BLOCK, .width = 5, .height = 4});
  // A void-extent block of the colour 0x4567, 0x0123, 0, 0x8000.
  upload(gpu, image, Words{0xffff'fdfc, 0xffff'ffff, 0x0123'4567, 0x8000'0000});
  const Shader shader = glsl(R"comp(
    layout(binding = 0) buffer Results { vec4 result; };
    layout(binding = 1) uniform sampler2D image;
    void main() { result = texelFetch(image, ivec2(4, 3), 0); })comp");
  const auto expect = [&](VkFormat mode, Vec4 color) {
    const VkImageViewASTCDecodeModeEXT info = {VK_STRUCTURE_TYPE_IMAGE_VIEW_ASTC_DECODE_MODE_EXT,
                                               nullptr, mode};
    const Binding view = sampled(viewWith(gpu, image, &info), createSampler(gpu));
    expectEach(
        compute<Vec4>(gpu, shader, 1, {.bindings = {view}}), [&](uint32_t) { return color; },
        1e-6f);
  };
  // Eleven significant bits a channel; the top eight bits; nine bits from the top one of red.
  expect(VK_FORMAT_R16G16B16A16_SFLOAT, {0x4560 / 65536.0f, 0x0123 / 65536.0f, 0, 0.5f});
  expect(VK_FORMAT_R8G8B8A8_UNORM, {0x45 / 255.0f, 0x01 / 255.0f, 0, 0x80 / 255.0f});
  expect(VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, {0x4540 / 65536.0f, 0x0100 / 65536.0f, 0, 1});
}

}  // namespace
}  // namespace test
