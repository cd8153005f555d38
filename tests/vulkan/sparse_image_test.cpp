// Images with sparse residency, bound like a chessboard. They must behave as ordinary images do
// that have zeroes in the place of the holes.
#include <algorithm>
#include <bit>
#include <catch2/generators/catch_generators.hpp>

#include "tests/vulkan/support/sparse.h"

namespace test {
namespace {

/// In the general layout, with nothing bound.
Image createSparseImage(Device& device, const ImageInfo& info) {
  Image image{info};
  const bool is3d = info.viewType == VK_IMAGE_VIEW_TYPE_3D;
  image.handle = device.create(
      vkCreateImage, vkDestroyImage,
      {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
       .flags = VK_IMAGE_CREATE_SPARSE_BINDING_BIT | VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT |
                VK_IMAGE_CREATE_SPARSE_ALIASED_BIT,
       .imageType = is3d ? VK_IMAGE_TYPE_3D : VK_IMAGE_TYPE_2D,
       .format = info.format,
       .extent = image.extent(),
       .mipLevels = info.levels,
       .arrayLayers = info.layers,
       .samples = info.samples,
       .usage = info.usage | VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT});
  image.view =
      device.create(vkCreateImageView, vkDestroyImageView,
                    {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                     .image = image.handle,
                     .viewType = info.viewType,
                     .format = info.format,
                     .subresourceRange = {aspectsOf(info.format), 0, info.levels, 0, info.layers}});
  run(device, [&](const Commands& commands) {
    commands.transition(image, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
  });
  return image;
}

/// The sparse blocks whose coordinates have an even sum are bound, and so is every mip tail.
class Chessboard {
 public:
  /// With `shared`, every block that is bound aliases that memory.
  Chessboard(Device& device, const ImageInfo& info, VkDeviceMemory shared = {})
      : image(createSparseImage(device, info)) {
    uint32_t count = 1;
    vkGetImageSparseMemoryRequirements(device.handle, image.handle, &count, &needs);
    for (uint32_t layer = 0; layer < info.layers; ++layer) {
      for (uint32_t level = 0; level < needs.imageMipTailFirstLod; ++level)
        bindLevel(device, {aspectsOf(info.format), level, layer}, shared);
      if (needs.imageMipTailSize != 0) bindTail(device, layer);
    }
  }

  bool isBound(uint32_t x, uint32_t y, uint32_t z = 0, uint32_t level = 0) const {
    const VkExtent3D& block = needs.formatProperties.imageGranularity;
    return level >= needs.imageMipTailFirstLod ||
           (x / block.width + y / block.height + z / block.depth) % 2 == 0;
  }

  /// The texels of a level in the order of `download`, with zeroes in the holes.
  Words masked(Words texels, uint32_t level = 0) const {
    const auto [width, height, depth] = image.extent(level);
    for (uint32_t i = 0; i < texels.size(); ++i) {
      if (!isBound(i % width, i / width % height, i / width / height % depth, level)) texels[i] = 0;
    }
    return texels;
  }

  Image image;
  VkSparseImageMemoryRequirements needs{};

 private:
  void bindLevel(Device& device, const VkImageSubresource& subresource,
                 VkDeviceMemory shared) const {
    const VkExtent3D block = needs.formatProperties.imageGranularity;
    const VkExtent3D size = image.extent(subresource.mipLevel);
    std::vector<VkSparseImageMemoryBind> binds;
    for (uint32_t z = 0; z < size.depth; z += block.depth) {
      for (uint32_t y = 0; y < size.height; y += block.height) {
        for (uint32_t x = 0; x < size.width; x += block.width) {
          if (!isBound(x, y, z)) continue;
          binds.push_back(
              {subresource,
               {static_cast<int32_t>(x), static_cast<int32_t>(y), static_cast<int32_t>(z)},
               {std::min(block.width, size.width - x), std::min(block.height, size.height - y),
                std::min(block.depth, size.depth - z)},
               shared ? shared : allocateSparseBlocks(device, 1)});
        }
      }
    }
    const VkSparseImageMemoryBindInfo info = {image.handle, static_cast<uint32_t>(binds.size()),
                                              binds.data()};
    bindSparse(device, {.imageBindCount = 1, .pImageBinds = &info});
  }

  void bindTail(Device& device, uint32_t layer) const {
    const VkSparseMemoryBind tail = {
        needs.imageMipTailOffset + layer * needs.imageMipTailStride, needs.imageMipTailSize,
        allocateSparseBlocks(device, needs.imageMipTailSize / kSparseBlockBytes)};
    const VkSparseImageOpaqueMemoryBindInfo info = {image.handle, 1, &tail};
    bindSparse(device, {.imageOpaqueBindCount = 1, .pImageOpaqueBinds = &info});
  }
};

/// A word for each texel of a level. None is zero, and neighbours differ in every byte.
Words noise(const Image& image, uint32_t level = 0) {
  const auto [width, height, depth] = image.extent(level);
  Words texels(size_t{width} * height * depth * image.layers);
  for (uint32_t i = 0; i < texels.size(); ++i) texels[i] = (i + 1 + level) * 0x9e37'79b9;
  return texels;
}

void expectTexels(const Words& actual, const Words& expected) {
  REQUIRE(actual.size() == expected.size());
  expectEach(actual, [&](uint32_t i) { return expected[i]; });
}

TEST_CASE("sparse blocks have the standard shapes", "[sparse]") {
  const Gpu gpu;
  const auto shapeOf = [&](VkFormat format, VkImageType type, VkSampleCountFlagBits samples) {
    uint32_t count = 1;
    VkSparseImageFormatProperties found{};
    vkGetPhysicalDeviceSparseImageFormatProperties(gpu.physical, format, type, samples,
                                                   VK_IMAGE_USAGE_SAMPLED_BIT,
                                                   VK_IMAGE_TILING_OPTIMAL, &count, &found);
    return Words{found.imageGranularity.width, found.imageGranularity.height,
                 found.imageGranularity.depth};
  };
  CHECK(shapeOf(VK_FORMAT_R16_UNORM, VK_IMAGE_TYPE_2D, VK_SAMPLE_COUNT_1_BIT) ==
        Words{256, 128, 1});
  CHECK(shapeOf(VK_FORMAT_R8_UNORM, VK_IMAGE_TYPE_3D, VK_SAMPLE_COUNT_1_BIT) == Words{64, 32, 32});
  CHECK(shapeOf(VK_FORMAT_R32G32_UINT, VK_IMAGE_TYPE_3D, VK_SAMPLE_COUNT_1_BIT) ==
        Words{32, 16, 16});
  CHECK(shapeOf(VK_FORMAT_R32_UINT, VK_IMAGE_TYPE_2D, VK_SAMPLE_COUNT_8_BIT) == Words{32, 64, 1});
  CHECK(shapeOf(VK_FORMAT_R32G32_UINT, VK_IMAGE_TYPE_2D, VK_SAMPLE_COUNT_4_BIT) ==
        Words{64, 32, 1});
  CHECK(shapeOf(VK_FORMAT_BC1_RGB_UNORM_BLOCK, VK_IMAGE_TYPE_2D, VK_SAMPLE_COUNT_1_BIT) ==
        Words{512, 256, 1});
}

TEST_CASE("copies reach every level and layer of a sparse image, and no hole", "[sparse]") {
  Gpu gpu;
  const Chessboard board(gpu, GENERATE(ImageInfo{.width = 300,
                                                 .height = 259,
                                                 .levels = 9,
                                                 .layers = 2,
                                                 .viewType = VK_IMAGE_VIEW_TYPE_2D_ARRAY},
                                       ImageInfo{.width = 70,
                                                 .height = 65,
                                                 .levels = 4,
                                                 .depth = 35,
                                                 .viewType = VK_IMAGE_VIEW_TYPE_3D}));
  CHECK(board.needs.imageMipTailFirstLod == 2);
  const Image& image = board.image;
  for (uint32_t level = 0; level < image.levels; ++level)
    upload(gpu, image, noise(image, level), level);
  for (uint32_t level = 0; level < image.levels; ++level) {
    expectTexels(download<uint32_t>(gpu, image, level), board.masked(noise(image, level), level));
  }
}

TEST_CASE("filtering across holes gives what zeroes would, and says so", "[sparse]") {
  Gpu gpu;
  const ImageInfo info = {.width = 256, .height = 256};
  const Chessboard board(gpu, info);
  const Image plain = createImage(gpu, info);
  upload(gpu, board.image, noise(plain));
  upload(gpu, plain, board.masked(noise(plain)));
  // Invocation i blends the texels i and i + 1 of rows 5 and 6. The image repeats.
  const Shader shader = glsl(R"comp(
    #extension GL_ARB_sparse_texture2 : require
    layout(local_size_x = 256) in;
    layout(binding = 0) buffer Results { vec4 results[]; };
    layout(binding = 1) uniform sampler2D image;
    void main() {
      const uint i = gl_LocalInvocationIndex;
      const vec2 at = vec2(i + 0.75, 6) / 256;
      vec4 unused;
      results[256 + i] = vec4(
          sparseTexelsResidentARB(sparseTextureLodARB(image, at, 0, results[i])),
          sparseTexelsResidentARB(sparseTextureGatherARB(image, at, unused)),
          sparseTexelsResidentARB(sparseTexelFetchARB(image, ivec2(i, 200), 0, unused)), 0);
    })comp");
  const auto read = [&](const Image& image) {
    return compute<Vec4>(gpu, shader, 512, {.bindings = {sampled(image, createSampler(gpu))}});
  };
  const std::vector<Vec4> ordinary = read(plain);
  expectEach({ordinary.begin() + 256, ordinary.end()}, [](uint32_t) { return Vec4{1, 1, 1, 0}; });
  expectEach(
      read(board.image),
      [&](uint32_t i) {
        return i < 256 ? ordinary[i] : floats(i - 256 < 127, i - 256 < 127, i - 256 >= 128, 0);
      },
      1e-4f);
}

TEST_CASE("a shader's stores and atomics skip the holes of an image", "[sparse]") {
  Gpu gpu;
  const Chessboard board(gpu, {VK_FORMAT_R32_UINT, 256, 256, VK_IMAGE_USAGE_STORAGE_BIT});
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 256) in;
    layout(binding = 0) buffer Results { uint results[]; };
    layout(binding = 1, r32ui) coherent uniform uimage2D image;
    void main() {
      const ivec2 at = ivec2(gl_LocalInvocationIndex, gl_WorkGroupID.x);
      imageStore(image, at, uvec4(5));
      results[gl_GlobalInvocationID.x] = imageAtomicAdd(image, at, 2u);
    })comp");
  expectTexels(compute(gpu, shader, 65536, {.groups = 256, .bindings = {storage(board.image)}}),
               board.masked(Words(65536, 5)));
  expectTexels(download<uint32_t>(gpu, board.image), board.masked(Words(65536, 7)));
}

TEST_CASE("a sparse attachment is drawn to and resolved, but not in its holes", "[sparse]") {
  Gpu gpu;
  // With 8 samples a sparse block is narrower than a tile.
  const auto samples =
      GENERATE(VK_SAMPLE_COUNT_1_BIT, VK_SAMPLE_COUNT_4_BIT, VK_SAMPLE_COUNT_8_BIT);
  Canvas canvas(gpu, {VK_FORMAT_R8G8B8A8_UNORM, 200, 150, VK_FORMAT_UNDEFINED, samples});
  const Chessboard board(gpu, canvas.pass.colors[0].image);
  canvas.pass.colors[0].image = board.image;
  canvas.pass.colors[0].clearColor = {{0, 0, 1, 1}};
  if (samples == VK_SAMPLE_COUNT_1_BIT) canvas.picture = board.image;
  canvas.draw({}, rectangle({-1, -1}, {0.5f, 1}, 0, kRed));
  if (samples != VK_SAMPLE_COUNT_1_BIT) {
    // The samples that were stored, rather than those of the pass's own resolve.
    run(gpu, [&](const Commands& commands) {
      const VkImageSubresourceLayers color = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
      const VkImageResolve region = {color, {}, color, {}, board.image.extent()};
      vkCmdResolveImage(commands, board.image.handle, VK_IMAGE_LAYOUT_GENERAL,
                        canvas.picture.handle, VK_IMAGE_LAYOUT_GENERAL, 1, &region);
    });
  }
  Words expected(size_t{200} * 150);
  for (uint32_t i = 0; i < expected.size(); ++i)
    expected[i] = i % 200 < 150 ? 0xff00'00ff : 0xffff'0000;
  expectTexels(download<uint32_t>(gpu, canvas.picture), board.masked(expected));
}

TEST_CASE("a sparse depth attachment keeps depths, but not in its holes", "[sparse]") {
  Gpu gpu;
  Canvas canvas(gpu, {VK_FORMAT_R8G8B8A8_UNORM, 200, 150, VK_FORMAT_D32_SFLOAT});
  const Chessboard board(gpu, canvas.pass.depth.image);
  canvas.pass.depth.image = board.image;
  canvas.draw({}, rectangle({-1, -1}, {1, 1}, 0.5f, kRed));
  expectTexels(download<uint32_t>(gpu, board.image),
               board.masked(Words(size_t{200} * 150, std::bit_cast<uint32_t>(0.5f))));
  // Nothing is nearer than the 0 of a hole.
  canvas.pass.depth.load = VK_ATTACHMENT_LOAD_OP_LOAD;
  canvas.draw({}, rectangle({-1, -1}, {1, 1}, 0.25f, kGreen));
  canvas.expect([&](uint32_t x, uint32_t y) { return board.isBound(x, y) ? kGreen : kClear; });
}

TEST_CASE("the last blocks of a sparse image of 4 GiB are reached", "[sparse]") {
  Gpu gpu;
  // Only its first and its last block are bound, and they alias.
  const Image image = createSparseImage(
      gpu, {VK_FORMAT_R32G32B32A32_UINT, 16384, 16384, VK_IMAGE_USAGE_STORAGE_BIT});
  VkDeviceMemory memory = allocateSparseBlocks(gpu, 1);
  for (const int32_t corner : {0, 16384 - 64}) {
    const VkSparseImageMemoryBind bind = {
        {VK_IMAGE_ASPECT_COLOR_BIT}, {corner, corner, 0}, {64, 64, 1}, memory};
    const VkSparseImageMemoryBindInfo info = {image.handle, 1, &bind};
    bindSparse(gpu, {.imageBindCount = 1, .pImageBinds = &info});
  }
  const Shader store = glsl(R"comp(
    layout(binding = 1, rgba32ui) uniform uimage2D image;
    void main() { imageStore(image, ivec2(16383), uvec4(6)); })comp");
  compute(gpu, store, 1, {.bindings = {storage(image)}});
  const Shader load = glsl(R"comp(
    layout(binding = 0) buffer Results { uvec3 result; };
    layout(binding = 1, rgba32ui) uniform uimage2D image;
    void main() {
      result = uvec3(imageLoad(image, ivec2(63)).a, imageLoad(image, ivec2(16383)).a,
                     imageLoad(image, ivec2(16383 - 64, 16383)).a);
    })comp");
  CHECK(compute(gpu, load, 3, {.bindings = {storage(image)}}) == Words{6, 6, 0});
}

TEST_CASE("a mirrored blit goes from one sparse image to another", "[sparse]") {
  Gpu gpu;
  const Chessboard source(gpu, {.width = 150, .height = 140});
  const Chessboard target(gpu, {.width = 300, .height = 280});
  upload(gpu, source.image, noise(source.image));
  run(gpu, [&](const Commands& commands) {
    const VkImageSubresourceLayers color = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
    const VkImageBlit region = {
        color, {{0, 0, 0}, {150, 140, 1}}, color, {{300, 0, 0}, {0, 280, 1}}};
    vkCmdBlitImage(commands, source.image.handle, VK_IMAGE_LAYOUT_GENERAL, target.image.handle,
                   VK_IMAGE_LAYOUT_GENERAL, 1, &region, VK_FILTER_NEAREST);
  });
  const Words read = source.masked(noise(source.image));
  Words expected(size_t{300} * 280);
  for (uint32_t i = 0; i < expected.size(); ++i)
    expected[i] = read[i / 300 / 2 * 150 + (299 - i % 300) / 2];
  expectTexels(download<uint32_t>(gpu, target.image), target.masked(expected));
}

TEST_CASE("images of different sizes and uses agree on a block that they alias", "[sparse]") {
  Gpu gpu;
  VkDeviceMemory memory = allocateSparseBlocks(gpu, 1);
  const Chessboard one(gpu, {VK_FORMAT_R32_UINT, 128, 128, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT},
                       memory);
  const Chessboard many(gpu, {VK_FORMAT_R8G8B8A8_UNORM, 384, 256}, memory);
  const Words block = noise(one.image);
  upload(gpu, one.image, block);
  Words expected(size_t{384} * 256);
  for (uint32_t i = 0; i < expected.size(); ++i) expected[i] = block[i / 384 % 128 * 128 + i % 128];
  expectTexels(download<uint32_t>(gpu, many.image), many.masked(expected));
}

}  // namespace
}  // namespace test
