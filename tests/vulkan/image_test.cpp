// Sampling, formats, storage images and copies.
#include <algorithm>
#include <bit>
#include <cmath>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

constexpr VkFormat kFloats = VK_FORMAT_R32G32B32A32_SFLOAT;

/// A float image whose texels hold their own x, y, layer or slice, and level.
Image coordinateImage(Gpu& gpu, ImageInfo info) {
  info.format = kFloats;
  const Image image = createImage(gpu, info);
  for (uint32_t level = 0; level < image.levels; ++level) {
    const auto [width, height, depth] = image.extent(level);
    std::vector<Vec4> texels(size_t{width} * height * depth * image.layers);
    for (uint32_t i = 0; i < texels.size(); ++i) {
      texels[i] = floats(i % width, i / width % height, i / width / height, level);
    }
    upload(gpu, image, texels, level);
  }
  return image;
}

/// Runs a shader once a point, with the image at binding 1 and the points at binding 2.
std::vector<Vec4> sample(Gpu& gpu, const Shader& shader, const Image& image,
                         const SamplerInfo& sampler, const std::vector<Vec4>& points) {
  return compute<Vec4>(gpu, shader, points.size(),
                       {.groups = static_cast<uint32_t>(points.size()),
                        .bindings = {sampled(image, createSampler(gpu, sampler)),
                                     storage(createBuffer(gpu, points))}});
}

/// Samples at (x, y), at level of detail w.
Shader lodShader() {
  return glsl(R"comp(
    layout(binding = 0) buffer Results { vec4 results[]; };
    layout(binding = 1) uniform sampler2D image;
    layout(binding = 2) buffer Points { vec4 points[]; };
    void main() {
      const vec4 point = points[gl_WorkGroupID.x];
      results[gl_WorkGroupID.x] = textureLod(image, point.xy, point.w);
    })comp");
}

/// Vulkan "Wrapping Operation". A border texel is -1.
int wrap(int i, int size, VkSamplerAddressMode mode) {
  const auto modulo = [](int a, int b) { return (a % b + b) % b; };
  const auto mirror = [](int n) { return n >= 0 ? n : -(1 + n); };
  switch (mode) {
    case VK_SAMPLER_ADDRESS_MODE_REPEAT: return modulo(i, size);
    case VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT:
      return size - 1 - mirror(modulo(i, 2 * size) - size);
    case VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE: return std::clamp(i, 0, size - 1);
    case VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER: return i < 0 || i >= size ? -1 : i;
    default: return std::min(mirror(i), size - 1);
  }
}

/// Vulkan "Texel Filtering", at a position in texels, with a white border.
Vec4 bilinear(const std::vector<Rgba8>& texels, int width, int height, VkSamplerAddressMode mode,
              double u, double v) {
  double sum[4] = {};
  for (int tap = 0; tap < 4; ++tap) {
    const int i = static_cast<int>(std::floor(u - 0.5)) + tap % 2;
    const int j = static_cast<int>(std::floor(v - 0.5)) + tap / 2;
    const double weight = (1 - std::abs(u - 0.5 - i)) * (1 - std::abs(v - 0.5 - j)) / 255;
    const int x = wrap(i, width, mode), y = wrap(j, height, mode);
    const Rgba8 texel = x < 0 || y < 0 ? Rgba8{255, 255, 255, 255} : texels[y * width + x];
    const uint8_t channels[] = {texel.r, texel.g, texel.b, texel.a};
    for (int channel = 0; channel < 4; ++channel) sum[channel] += weight * channels[channel];
  }
  return floats(sum[0], sum[1], sum[2], sum[3]);
}

TEST_CASE("bilinear filtering obeys every address mode at every scale", "[sampling]") {
  Gpu gpu;
  const Canvas canvas(gpu, {.width = 48, .height = 48});
  // The canvas is turned over the image, and constant 0 is texels a pixel, in sixteenths.
  const Shader fragment = glsl(R"frag(
    layout(constant_id = 0) const int kSixteenths = 16;
    layout(binding = 0) uniform sampler2D image;
    layout(location = 0) out vec4 color;
    void main() {
      const vec2 texel = mat2(1, 0.25, -0.25, 1) * (gl_FragCoord.xy - 12) * kSixteenths / 16;
      color = texture(image, texel / textureSize(image, 0));
    })frag");
  Random random(3);
  for (const uint32_t width : {16, 13}) {
    constexpr uint32_t kHeight = 8;
    std::vector<Rgba8> texels(size_t{width} * kHeight);
    for (Rgba8& texel : texels) texel = std::bit_cast<Rgba8>(random.next());
    const Image image = createImage(gpu, {.width = width, .height = kHeight});
    upload(gpu, image, texels);
    for (uint32_t address = 0; address <= VK_SAMPLER_ADDRESS_MODE_MIRROR_CLAMP_TO_EDGE; ++address) {
      const auto mode = static_cast<VkSamplerAddressMode>(address);
      const DescriptorSet set =
          createSet(gpu, {sampled(image, createSampler(gpu, {.address = mode}))});
      for (const uint32_t sixteenths : {5, 16, 70}) {
        CAPTURE(width, mode, sixteenths);
        canvas.draw(
            {.shaders = {fullscreenShader(), fragment}, .sets = {set}, .constants = {sixteenths}},
            3);
        canvas.expect(
            [&](uint32_t x, uint32_t y) {
              const double s = (x - 11.5) * sixteenths / 16, t = (y - 11.5) * sixteenths / 16;
              return bilinear(texels, static_cast<int>(width), kHeight, mode, s - t / 4, s / 4 + t);
            },
            3.0f / 255);
      }
    }
  }
}

TEST_CASE("an explicit level of detail chooses and mixes levels", "[sampling]") {
  Gpu gpu;
  const Image image = coordinateImage(gpu, {.width = 16, .height = 16, .levels = 5});
  const std::vector<Vec4> points{{0.5f, 0.5f, 0, -1}, {0.5f, 0.5f, 0, 1.25f}, {0.5f, 0.5f, 0, 9}};
  const Vec4 nearest[] = {{8, 8, 0, 0}, {4, 4, 0, 1}, {0, 0, 0, 4}};
  const Vec4 linear[] = {{7.5f, 7.5f, 0, 0}, {3, 3, 0, 1.25f}, {0, 0, 0, 4}};
  expectEach(sample(gpu, lodShader(), image, {VK_FILTER_NEAREST}, points),
             [&](uint32_t i) { return nearest[i]; });
  expectEach(
      sample(gpu, lodShader(), image, {}, points), [&](uint32_t i) { return linear[i]; }, 0.02f);
}

TEST_CASE("derivatives choose the level, and anisotropy a sharper one", "[sampling]") {
  Gpu gpu;
  const Canvas canvas(gpu, {.width = 4, .height = 4});
  const Image image = coordinateImage(gpu, {.width = 64, .height = 64, .levels = 7});
  // A pixel spans 2 by 8 texels.
  const Shader fragment = glsl(R"frag(
    layout(binding = 0) uniform sampler2D image;
    layout(location = 0) out vec4 color;
    void main() {
      const vec2 uv = gl_FragCoord.xy * vec2(2, 8) / 64;
      color = vec4(texture(image, uv).w, texture(image, uv, 1.5).w, textureQueryLod(image, uv).y,
                   textureGrad(image, uv, dFdx(uv) * 2, dFdy(uv) * 2).w);
    })frag");
  for (const float anisotropy : {1.0f, 2.0f, 16.0f}) {
    CAPTURE(anisotropy);
    VkSampler sampler = createSampler(gpu, {.anisotropy = anisotropy});
    canvas.draw({.shaders = {fullscreenShader(), fragment},
                 .sets = {createSet(gpu, {sampled(image, sampler)})}},
                3);
    const float level = std::log2(8 / std::min(anisotropy, 4.0f));
    canvas.expectAll({level, level + 1.5f, level, level + 1}, 0.1f);
  }
}

TEST_CASE("arrays, volumes and cubes find their texels", "[sampling]") {
  Gpu gpu;
  const Image array = coordinateImage(
      gpu, {.width = 4, .height = 4, .layers = 3, .viewType = VK_IMAGE_VIEW_TYPE_2D_ARRAY});
  const Image volume = coordinateImage(
      gpu, {.width = 4, .height = 4, .depth = 8, .viewType = VK_IMAGE_VIEW_TYPE_3D});
  const Image cube = coordinateImage(
      gpu, {.width = 4, .height = 4, .layers = 6, .viewType = VK_IMAGE_VIEW_TYPE_CUBE});
  const Shader shader = glsl(R"comp(
    layout(binding = 0) buffer Results { vec4 results[]; };
    layout(binding = 1) uniform sampler2DArray array;
    layout(binding = 2) uniform sampler3D volume;
    layout(binding = 3) uniform samplerCube cube;
    void main() {
      results[0] = textureLod(array, vec3(0.5, 0.25, 1.4), 0);
      results[1] = textureLod(array, vec3(0.5, 0.25, 7), 0);
      results[2] = textureLod(volume, vec3(0.5, 0.25, 0.75), 0);
      results[3] = textureLod(cube, vec3(1, 0.5, 0.25), 0);
      results[4] = textureLod(cube, vec3(0.5, -1, 0.25), 0);
      results[5] = textureLod(cube, vec3(0.5, 0.25, -1), 0);
      results[6] = textureLod(cube, vec3(1, 0, 1), 0).yzww;
      results[7] = textureGather(array, vec3(0.5, 0.5, 0), 0);
      results[8] = texelFetchOffset(volume, ivec3(1), 0, ivec3(2, -1, 4));
      results[9] = vec4(textureSize(array, 0), textureQueryLevels(array));
    })comp");
  // Result 6 is on the seam between faces 0 and 4, so it takes half of each.
  const Vec4 expected[] = {{1.5f, 0.5f, 1}, {1.5f, 0.5f, 2}, {1.5f, 0.5f, 5.5f}, {1, 0.5f, 0},
                           {2.5f, 1, 3},    {0.5f, 1, 5},    {1.5f, 2},          {1, 2, 2, 1},
                           {3, 0, 5},       {4, 4, 3, 1}};
  VkSampler sampler = createSampler(gpu);
  const std::vector<Binding> images{sampled(array, sampler), sampled(volume, sampler),
                                    sampled(cube, sampler)};
  expectEach(
      compute<Vec4>(gpu, shader, std::size(expected), {.bindings = images}),
      [&](uint32_t i) { return expected[i]; }, 0.02f);
}

TEST_CASE("a depth comparison is filtered after comparing", "[sampling]") {
  Gpu gpu;
  const Image depths = createImage(gpu, {VK_FORMAT_D32_SFLOAT, 2, 2});
  upload(gpu, depths, std::vector<float>{0.2f, 0.4f, 0.6f, 0.8f});
  const Shader shader = glsl(R"comp(
    layout(binding = 0) buffer Results { vec4 results[]; };
    layout(binding = 1) uniform sampler2DShadow image;
    layout(binding = 2) buffer Points { vec4 points[]; };
    void main() { results[gl_WorkGroupID.x].x = textureLod(image, points[gl_WorkGroupID.x].xyz, 0); }
  )comp");
  expectEach(
      sample(gpu, shader, depths, {.compare = VK_COMPARE_OP_LESS},
             {{0.5f, 0.5f, 0.1f}, {0.5f, 0.5f, 0.3f}, {0.5f, 0.5f, 0.5f}, {0.5f, 0.5f, 0.7f}}),
      [](uint32_t i) { return floats(1 - i / 4.0); }, 0.01f);
}

struct Encoding {
  VkFormat format;
  Words bits;
  Vec4 value;
  uint32_t bytes = 4;
};

/// Worked out from Vulkan "Format Definition".
const Encoding kPlainFormats[] = {
    {VK_FORMAT_R8_UNORM, {0x33}, {0.2f, 0, 0, 1}, 1},
    {VK_FORMAT_R8G8B8A8_UNORM, {0xFF996633}, {0.2f, 0.4f, 0.6f, 1}},
    {VK_FORMAT_B8G8R8A8_UNORM, {0xFF996633}, {0.6f, 0.4f, 0.2f, 1}},
    {VK_FORMAT_R8G8B8A8_SNORM, {0x7F00817F}, {1, -1, 0, 1}},
    {VK_FORMAT_R8G8B8A8_SRGB, {0x33FF0A80}, {0.21586f, 0.003035f, 1, 0.2f}},
    {VK_FORMAT_R5G6B5_UNORM_PACK16, {0xFAA0}, {1, 1.0f / 3, 0, 1}, 2},
    {VK_FORMAT_A1R5G5B5_UNORM_PACK16, {0x801F}, {0, 0, 1, 1}, 2},
    {VK_FORMAT_A2B10G10R10_UNORM_PACK32, {0x800FFD55}, {1.0f / 3, 1, 0, 2.0f / 3}},
    {VK_FORMAT_R16G16_UNORM, {0xFFFF3333}, {0.2f, 1, 0, 1}},
    {VK_FORMAT_R16G16B16A16_SFLOAT, {0xC0003C00, 0x7BFF3800}, {1, -2, 0.5f, 65504}, 8},
    {VK_FORMAT_B10G11R11_UFLOAT_PACK32, {0x702003C0}, {1, 2, 0.5f, 1}},
    {VK_FORMAT_R32G32_SFLOAT, {0x40400000, 0xBF000000}, {3, -0.5f, 0, 1}, 8},
};

/// Blocks of one colour, from the Khronos Data Format Specification.
const Encoding kReadOnlyFormats[] = {
    {VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, {0x81010100}, {1, 0.5f, 0.25f, 1}},
    {VK_FORMAT_BC1_RGB_UNORM_BLOCK, {0x001FF800, 0xAAAAAAAA}, {2.0f / 3, 0, 1.0f / 3, 1}, 8},
    {VK_FORMAT_BC4_UNORM_BLOCK, {0x00000033, 0}, {0.2f, 0, 0, 1}, 8},
    {VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK,
     {0x00993311, 0},
     {19.f / 255, 53.f / 255, 155.f / 255, 1},
     8},
    {VK_FORMAT_ASTC_4x4_UNORM_BLOCK,
     {0xFFFFFDFC, 0xFFFFFFFF, 0x66663333, 0xFFFF9999},
     {0.2f, 0.4f, 0.6f, 1},
     16},
};

TEST_CASE("sampling decodes each format", "[format]") {
  Gpu gpu;
  const auto check = [&](const Encoding& each, float tolerance) {
    CAPTURE(each.format);
    const Image image = createImage(gpu, {each.format});
    upload(gpu, image, each.bits.data(), each.bytes);
    expectEach(
        sample(gpu, lodShader(), image, {VK_FILTER_NEAREST}, {{0.5f, 0.5f}}),
        [&](uint32_t) { return each.value; }, tolerance);
  };
  for (const Encoding& each : kPlainFormats) check(each, 0.002f);
  // Blocks may be decoded to 8 bits a channel.
  for (const Encoding& each : kReadOnlyFormats) check(each, 1.01f / 255);
}

TEST_CASE("drawing and clearing encode each format", "[format]") {
  Gpu gpu;
  for (const Encoding& each : kPlainFormats) {
    CAPTURE(each.format);
    Canvas canvas(gpu, {each.format, 1, 1});
    const auto bits = [&] {
      const Buffer texel = createBuffer(gpu, each.bits.size() * sizeof(uint32_t));
      run(gpu, [&](const Commands& commands) { commands.copy(canvas.picture, texel); });
      return texel.read<uint32_t>();
    };
    canvas.draw({.topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST}, {{{0, 0, 0, 1}, each.value}});
    CHECK(bits() == each.bits);
    canvas.pass.colors[0].clearColor = std::bit_cast<VkClearColorValue>(each.value);
    canvas.render([](const Commands&) {});
    CHECK(bits() == each.bits);
  }
}

TEST_CASE("each pixel samples the texture that it picks, alone or with its neighbours",
          "[sampling]") {
  Gpu gpu;
  VkSampler sampler = createSampler(gpu);
  Binding textures{VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER};
  for (uint32_t i = 0; i < 3; ++i) {
    const Image image = createImage(gpu, {});
    upload(gpu, image, Words{0xff000000 + 51 * i});
    textures.images.push_back(sampled(image, sampler).images[0]);
  }
  const Shader picking = glsl(R"frag(
    #extension GL_EXT_nonuniform_qualifier : require
    layout(binding = 0) uniform sampler2D textures[3];
    layout(location = 0) out vec4 color;
    void main() {
      const uvec2 pixel = uvec2(gl_FragCoord.xy);
      const uint pick = (pixel.y < 16 ? pixel.x / 8 : pixel.x + pixel.y) % 3;
      color = textureLod(textures[nonuniformEXT(pick)], vec2(0.5), 0);
    })frag");
  const Canvas canvas(gpu, {.width = 32, .height = 32});
  canvas.draw({.shaders = {fullscreenShader(), picking}, .sets = {createSet(gpu, {textures})}}, 3);
  canvas.expect(
      [](uint32_t x, uint32_t y) { return floats((y < 16 ? x / 8 : x + y) % 3 / 5.0, 0, 0, 1); },
      1e-6f);
}

TEST_CASE("storage images load, store and count", "[image]") {
  Gpu gpu;
  const Image colors =
      createImage(gpu, {VK_FORMAT_R8G8B8A8_UNORM, 21, 10, VK_IMAGE_USAGE_STORAGE_BIT});
  const Image counts = createImage(gpu, {VK_FORMAT_R32_UINT, 3, 1, VK_IMAGE_USAGE_STORAGE_BIT});
  Words texels(210);
  for (uint32_t i = 0; i < texels.size(); ++i) texels[i] = i;
  upload(gpu, colors, texels);
  upload(gpu, counts, Words(3));
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 21, local_size_y = 10) in;
    layout(binding = 1, rgba8) uniform image2D colors;
    layout(binding = 2, r32ui) uniform uimage2D counts;
    void main() {
      const ivec2 texel = ivec2(gl_LocalInvocationID);
      imageStore(colors, texel, imageLoad(colors, texel).abgr);
      imageAtomicAdd(counts, ivec2(texel.x % 3, 0), texel.y);
    })comp");
  compute(gpu, shader, 1, {.bindings = {storage(colors), storage(counts)}});
  expectEach(download<uint32_t>(gpu, colors), [](uint32_t i) { return i << 24; });
  CHECK(download<uint32_t>(gpu, counts) == Words(3, 7 * 45));
}

TEST_CASE("a 64-bit store fills both halves of a texel", "[image]") {
  // The formats differ, of which the validation layer would warn.
  Device device;
  const Image image =
      createImage(device, {VK_FORMAT_R32G32_UINT, 1, 1, VK_IMAGE_USAGE_STORAGE_BIT});
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_shader_explicit_arithmetic_types_int64 : require
    #extension GL_EXT_shader_image_int64 : require
    layout(binding = 1, r64ui) uniform u64image2D image;
    void main() { imageStore(image, ivec2(0), u64vec4(0x1234567887654321ul)); })comp");
  compute(device, shader, 1, {.bindings = {storage(image)}});
  CHECK(download<uint64_t>(device, image)[0] == 0x1234567887654321);
}

TEST_CASE("a copy moves its region and nothing else", "[transfer]") {
  Gpu gpu;
  const Image from = coordinateImage(gpu, {.width = 37, .height = 23});
  const Canvas to(gpu, {.width = 37, .height = 23});
  to.render([](const Commands&) {});
  const VkImageSubresourceLayers whole{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
  const VkImageCopy region{whole, {3, 1, 0}, whole, {6, 7, 0}, {29, 14, 1}};
  run(gpu, [&](const Commands& commands) {
    vkCmdCopyImage(commands, from.handle, VK_IMAGE_LAYOUT_GENERAL, to.picture.handle,
                   VK_IMAGE_LAYOUT_GENERAL, 1, &region);
  });
  to.expect([](uint32_t x, uint32_t y) {
    return x >= 6 && x < 35 && y >= 7 && y < 21 ? floats(x - 3, y - 6) : kClear;
  });
}

TEST_CASE("a halving blit averages four texels", "[transfer]") {
  Gpu gpu;
  const Image image = coordinateImage(gpu, {.width = 32, .height = 16, .levels = 3});
  run(gpu, [&](const Commands& commands) { commands.generateMips(image); });
  expectEach(
      download<Vec4>(gpu, image, 2),
      [](uint32_t i) { return floats(i % 8 * 4 + 1.5, i / 8 * 4 + 1.5); }, 0.01f);
}

}  // namespace
}  // namespace test
