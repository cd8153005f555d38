// Compressed images: every view decodes by its own format, and sees every write.
#include <array>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

using Block = std::array<uint32_t, 2>;

/// BC1 blocks of one colour.
constexpr Block kRedBlock = {0xf800'f800, 0};
constexpr Block kGreenBlock = {0x07e0'07e0, 0};

/// One block, which views may take in any format of its size. It has no view yet.
Image mutableBlock(Gpu& gpu, VkFormat format) {
  Image image{{.format = format, .width = 4, .height = 4}};
  image.handle =
      gpu.create(vkCreateImage, vkDestroyImage,
                 {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                  .flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT |
                           VK_IMAGE_CREATE_BLOCK_TEXEL_VIEW_COMPATIBLE_BIT,
                  .imageType = VK_IMAGE_TYPE_2D,
                  .format = format,
                  .extent = image.extent(),
                  .mipLevels = 1,
                  .arrayLayers = 1,
                  .samples = VK_SAMPLE_COUNT_1_BIT,
                  .usage = VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_STORAGE_BIT |
                           VK_IMAGE_USAGE_TRANSFER_DST_BIT});
  VkMemoryRequirements needs{};
  vkGetImageMemoryRequirements(gpu.handle, image.handle, &needs);
  VkDeviceMemory memory =
      gpu.create(vkAllocateMemory, vkFreeMemory,
                 {.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, .allocationSize = needs.size});
  KIT_CHECK(vkBindImageMemory(gpu.handle, image.handle, memory, 0));
  run(gpu, [&](const Commands& commands) {
    commands.transition(image, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
  });
  return image;
}

Image viewAs(Gpu& gpu, Image image, VkFormat format, VkImageUsageFlags usage) {
  const VkImageViewUsageCreateInfo narrowed = {
      .sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_USAGE_CREATE_INFO, .usage = usage};
  image.view = gpu.create(vkCreateImageView, vkDestroyImageView,
                          {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                           .pNext = &narrowed,
                           .image = image.handle,
                           .viewType = VK_IMAGE_VIEW_TYPE_2D,
                           .format = format,
                           .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}});
  return image;
}

Shader firstTexelShader() {
  return glsl(R"comp(
    layout(binding = 0) buffer Results { vec4 result; };
    layout(binding = 1) uniform sampler2D image;
    void main() { result = textureLod(image, vec2(0.5) / textureSize(image, 0), 0); })comp");
}

std::vector<Vec4> firstTexel(Gpu& gpu, const Image& image) {
  return compute<Vec4>(gpu, firstTexelShader(), 1,
                       {.bindings = {sampled(image, createSampler(gpu))}});
}

TEST_CASE("each view decodes the same block by its own format", "[compressed]") {
  Gpu gpu;
  const Image image = mutableBlock(gpu, VK_FORMAT_BC4_UNORM_BLOCK);
  upload(gpu, image, std::vector<Block>{{0x0002'9070, 0}});
  // The ends are 112 and 144, which is -112 when signed. Their order picks fifths or sevenths.
  const auto expectRed = [&](VkFormat format, float red) {
    expectEach(
        firstTexel(gpu, viewAs(gpu, image, format, VK_IMAGE_USAGE_SAMPLED_BIT)),
        [=](uint32_t) { return Vec4{red, 0, 0, 1}; }, 0.003f);
  };
  expectRed(VK_FORMAT_BC4_UNORM_BLOCK, (4 * 112.0f + 144) / 5 / 255);
  expectRed(VK_FORMAT_BC4_SNORM_BLOCK, (6 * 112.0f - 112) / 7 / 127);
}

TEST_CASE("a block that a shader stores is sampled after a global barrier", "[compressed]") {
  Gpu gpu;
  const Image image = mutableBlock(gpu, VK_FORMAT_BC1_RGBA_UNORM_BLOCK);
  upload(gpu, image, std::vector{kGreenBlock});
  const Buffer results = createBuffer(gpu, 512);
  const Binding texels =
      sampled(viewAs(gpu, image, image.format, VK_IMAGE_USAGE_SAMPLED_BIT), createSampler(gpu));
  const DescriptorSet before = createSet(gpu, {storage(results, 0, 16), texels});
  const DescriptorSet after = createSet(gpu, {storage(results, 256, 16), texels});
  const DescriptorSet blocks = createSet(
      gpu, {storage(viewAs(gpu, image, VK_FORMAT_R32G32_UINT, VK_IMAGE_USAGE_STORAGE_BIT))});
  const Pipeline read = createComputePipeline(gpu, {firstTexelShader(), {before}});
  const Shader writer = glsl(R"comp(
    layout(binding = 0, rg32ui) uniform uimage2D blocks;
    void main() { imageStore(blocks, ivec2(0), uvec4(0xf800f800, 0, 0, 0)); })comp");
  const Pipeline write = createComputePipeline(gpu, {writer, {blocks}});
  run(gpu, [&](const Commands& commands) {
    for (const auto& [pipeline, set] : {std::pair{read, before}, {write, blocks}, {read, after}}) {
      commands.bind(pipeline);
      commands.bind(pipeline, set);
      vkCmdDispatch(commands, 1, 1, 1);
      commands.barrier();
    }
  });
  expectEach({results.as<Vec4>()[0], results.as<Vec4>()[16]},
             [](uint32_t i) { return i == 0 ? kGreen : kRed; });
}

TEST_CASE("a compressed array of 259 MiB is created, and its last layer sampled", "[compressed]") {
  Gpu gpu;
  constexpr uint32_t kLayers = 97;
  const Image image = createImage(gpu, {.format = VK_FORMAT_BC1_RGBA_UNORM_BLOCK,
                                        .width = 2048,
                                        .height = 2048,
                                        .levels = levelsFor(2048),
                                        .layers = kLayers,
                                        .viewType = VK_IMAGE_VIEW_TYPE_2D_ARRAY});
  VkMemoryRequirements needs{};
  vkGetImageMemoryRequirements(gpu.handle, image.handle, &needs);
  CHECK(needs.size < 280 << 20);

  const Buffer block = createBuffer(gpu, std::vector{kRedBlock});
  run(gpu, [&](const Commands& commands) {
    const VkBufferImageCopy region = {
        .imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, kLayers - 1, 1},
        .imageExtent = {4, 4, 1}};
    vkCmdCopyBufferToImage(commands, block.handle, image.handle, VK_IMAGE_LAYOUT_GENERAL, 1,
                           &region);
  });
  expectEach(firstTexel(gpu, viewOfLayer(gpu, image, kLayers - 1)), [](uint32_t) { return kRed; });
}

TEST_CASE("filtering runs on over the edges of decoded tiles, and of the image", "[compressed]") {
  Gpu gpu;
  // A chequerboard of blocks. Neither side is a whole number of tiles.
  constexpr uint32_t kColumns = 19;
  constexpr uint32_t kRows = 10;
  const auto isRed = [](uint32_t x, uint32_t y) {
    return (x / 4 % kColumns + y / 4 % kRows) % 2 == 0;
  };
  std::vector<Block> blocks(size_t{kColumns} * kRows);
  for (uint32_t i = 0; i < blocks.size(); ++i) {
    blocks[i] = isRed(i % kColumns * 4, i / kColumns * 4) ? kRedBlock : kGreenBlock;
  }
  const Image image = createImage(
      gpu, {.format = VK_FORMAT_BC1_RGBA_UNORM_BLOCK, .width = 4 * kColumns, .height = 4 * kRows});
  upload(gpu, image, blocks);

  const Shader shader = glsl(R"frag(
    layout(binding = 0) uniform sampler2D image;
    layout(location = 0) out vec4 color;
    void main() { color = texture(image, (gl_FragCoord.xy + 0.5) / textureSize(image, 0)); })frag");
  const Canvas canvas(gpu, {.width = image.width, .height = image.height});
  canvas.draw({.shaders = {fullscreenShader(), shader},
               .sets = {createSet(gpu, {sampled(image, createSampler(gpu))})}},
              3);
  canvas.expect(
      [&](uint32_t x, uint32_t y) {
        float red = 0;
        for (uint32_t tap = 0; tap < 4; ++tap) red += isRed(x + tap % 2, y + tap / 2) ? 0.25f : 0;
        return Vec4{red, 1 - red, 0, 1};
      },
      0.005f);
}

}  // namespace
}  // namespace test
