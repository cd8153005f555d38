#include "bench/scenes/assets.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "shaders/depth_only.vert.h"
#include "shaders/fullscreen.vert.h"
#include "shaders/lit.frag.h"
#include "shaders/object.vert.h"
#include "shaders/textured.frag.h"

namespace bench {
namespace {

using namespace kit;

struct Light {
  Vec4 position;
  Vec4 color;
};

struct View {
  Mat4 worldToView;
  Mat4 projection;
  Mat4 viewProjection;
  Mat4 sunViewProjection;
  Vec4 eye;
  Vec4 toSun;
  std::array<Light, 8> lights;
};

Vec3 turned(Vec3 point, float radians) {
  return {point.x * std::cos(radians) + point.z * std::sin(radians), point.y,
          point.z * std::cos(radians) - point.x * std::sin(radians)};
}

Rgba8 toRgba8(Vec3 color) {
  const auto byte = [](float value) { return static_cast<uint8_t>(value * 255); };
  return {byte(color.x), byte(color.y), byte(color.z), 255};
}

struct Bc1Block {
  uint16_t bright = 0;
  uint16_t dark = 0;
  uint32_t selectors = 0;
};

/// Takes the block's brightest and darkest texels for its ends.
Bc1Block encodeBc1(const std::array<Rgba8, 16>& texels) {
  const auto brightness = [](Rgba8 c) { return c.r + c.g + c.b; };
  const auto pack = [](Rgba8 c) -> uint16_t { return c.r >> 3 << 11 | c.g >> 2 << 5 | c.b >> 3; };
  const auto [dark, bright] = std::ranges::minmax(texels, {}, brightness);
  Bc1Block block{pack(bright), pack(dark)};
  // Ends in the other order would mean a palette of three colours and transparency.
  if (block.bright <= block.dark) return block;
  constexpr uint32_t kSelectorByThird[] = {1, 3, 2, 0};
  const int range = brightness(bright) - brightness(dark) + 1;
  for (uint32_t i = 0; i < texels.size(); ++i) {
    const int third = (brightness(texels[i]) - brightness(dark)) * 4 / range;
    block.selectors |= kSelectorByThird[third] << 2 * i;
  }
  return block;
}

std::vector<Bc1Block> compress(const std::vector<Rgba8>& texels, uint32_t size) {
  std::vector<Bc1Block> blocks;
  for (uint32_t y = 0; y < size; y += 4) {
    for (uint32_t x = 0; x < size; x += 4) {
      std::array<Rgba8, 16> block;
      for (uint32_t i = 0; i < block.size(); ++i) {
        block[i] = texels[(y + i / 4) % size * size + (x + i % 4) % size];
      }
      blocks.push_back(encodeBc1(block));
    }
  }
  return blocks;
}

Image createMipmapped(Device& device, VkFormat format, uint32_t size) {
  return createImage(device,
                     {.format = format, .width = size, .height = size, .levels = levelsFor(size)});
}

}  // namespace

Vec3 toSun() { return normalize({0.5f, 0.8f, 0.4f}); }

Camera::Camera(const Stage& stage, DepthOrder order)
    : buffer(createBuffer(stage.device, sizeof(View))),
      set(createSet(stage.device, {uniform(buffer)})),
      aspect_(static_cast<float>(stage.target.width) / static_cast<float>(stage.target.height)),
      order_(order) {}

void Camera::orbit(Vec3 eye, float time) const {
  constexpr float kNear = 0.2f;
  constexpr float kFar = 100;
  eye = turned(eye, 0.1f * std::sin(time));
  View& view = buffer.as<View>().front();
  view.worldToView = lookAt(eye, {});
  view.projection = order_ == DepthOrder::Usual ? perspective(0.9f, aspect_, kNear, kFar)
                                                : perspective(0.9f, aspect_, kFar, kNear);
  view.viewProjection = view.projection * view.worldToView;
  view.sunViewProjection = orthographic(18, 1, 60) * lookAt(toSun() * 30, {});
  view.eye = extend(eye, 1);
  view.toSun = extend(toSun(), 0);
  Random random(1);
  for (Light& light : view.lights) {
    light = {extend(turned(random.between({-9, 2, 5}, {9, 7, 9}), 0.3f * std::sin(time)), 1),
             extend(random.between({20, 20, 20}, {90, 90, 90}), 0)};
  }
}

std::vector<Object> scatter(uint32_t count, Vec3 reach, float size) {
  Random random(count);
  std::vector<Object> objects(count);
  for (Object& object : objects) {
    object = {random.between(reach * -1, reach), size * random.between(0.7f, 1.3f),
              extend(random.between({0.3f, 0.3f, 0.3f}, {1, 1, 1}), 1)};
  }
  return objects;
}

void drawObjects(const Commands& commands, const Pipeline& pipeline, const Mesh& mesh,
                 const std::vector<Object>& objects) {
  commands.bind(pipeline);
  mesh.bind(commands);
  for (const Object& object : objects) {
    commands.push(pipeline, object);
    mesh.draw(commands);
  }
}

GraphicsInfo objectPipeline(Shader fragment, std::vector<DescriptorSet> sets) {
  return {.shaders = {object_vert, fragment},
          .sets = std::move(sets),
          .vertices = vertexLayout(),
          .cull = VK_CULL_MODE_BACK_BIT,
          .depthFormat = kDepthFormat};
}

Image createDepth(const Stage& stage, VkSampleCountFlagBits samples) {
  return createAttachment(stage.device, kDepthFormat, stage.target.width, stage.target.height, 0,
                          samples);
}

std::vector<Rgba8> tilePattern(uint32_t width, uint32_t height, uint32_t seed) {
  Random random(seed);
  std::array<Vec3, 61> palette;
  for (Vec3& color : palette) color = random.between({0.3f, 0.3f, 0.3f}, {1, 1, 1});
  const uint32_t tileSize = std::max(width / 16, 1u);
  std::vector<Rgba8> texels;
  texels.reserve(size_t{width} * height);
  for (uint32_t y = 0; y < height; ++y) {
    for (uint32_t x = 0; x < width; ++x) {
      const Vec3 color = palette[(y / tileSize * 16 + x / tileSize) % palette.size()];
      texels.push_back(toRgba8(color * random.between(0.85f, 1.0f)));
    }
  }
  return texels;
}

std::vector<Rgba8> dimplePattern(uint32_t size) {
  std::vector<float> slopes(size);
  for (uint32_t i = 0; i < size; ++i) {
    slopes[i] = 0.25f * std::sin(32 * kPi * static_cast<float>(i) / static_cast<float>(size));
  }
  std::vector<Rgba8> texels;
  for (const float y : slopes) {
    for (const float x : slopes)
      texels.push_back(toRgba8((normalize({x, y, 1}) + Vec3{1, 1, 1}) * 0.5f));
  }
  return texels;
}

Image createTexture(Device& device, VkFormat format, uint32_t size,
                    const std::vector<Rgba8>& texels) {
  const Image texture = createMipmapped(device, format, size);
  const Device::Scope scope(device);
  if (format == VK_FORMAT_BC1_RGB_UNORM_BLOCK) {
    const Image plain = createTexture(device, VK_FORMAT_R8G8B8A8_UNORM, size, texels);
    for (uint32_t level = 0; level < texture.levels; ++level) {
      upload(device, texture, compress(download<Rgba8>(device, plain, level), size >> level),
             level);
    }
    return texture;
  }
  const Image source = createImage(device, {.width = size, .height = size});
  upload(device, source, texels);
  run(device, [&](const Commands& commands) {
    convert(commands, source, texture);
    commands.generateMips(texture);
  });
  return texture;
}

void convert(const Commands& commands, const Image& from, const Image& to) {
  const VkImageSubresourceLayers top{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, to.layers};
  const VkOffset3D corner{static_cast<int32_t>(to.width), static_cast<int32_t>(to.height), 1};
  const VkImageBlit region{top, {{}, corner}, top, {{}, corner}};
  vkCmdBlitImage(commands, from.handle, VK_IMAGE_LAYOUT_GENERAL, to.handle, VK_IMAGE_LAYOUT_GENERAL,
                 1, &region, VK_FILTER_NEAREST);
}

Image createPicture(Device& device, VkFormat format, uint32_t width, uint32_t height,
                    VkImageUsageFlags usage) {
  const Image picture =
      createImage(device, {.format = format, .width = width, .height = height, .usage = usage});
  const Device::Scope scope(device);
  const Image source = createImage(device, {.width = width, .height = height});
  upload(device, source, tilePattern(width, height, 1));
  run(device, [&](const Commands& commands) { convert(commands, source, picture); });
  return picture;
}

Mesh createTunnel(Device& device) {
  return createSurface(device, 24, 16, [](Vec2 uv) {
    const Vec3 outward{std::sin(2 * kPi * uv.x), std::cos(2 * kPi * uv.x), 0};
    return Vertex{outward * 2 + Vec3{0, 0, 62 * uv.y - 58}, outward * -1, {3 * uv.x, 15 * uv.y}};
  });
}

Shader fullscreenShader() { return fullscreen_vert; }

Shader texturedShader() { return textured_frag; }

Shader litShader() { return lit_frag; }

Shader depthOnlyShader() { return depth_only_vert; }

}  // namespace bench
