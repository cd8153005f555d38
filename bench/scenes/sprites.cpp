// Scenes of many textured quads that are partly transparent: foliage, smoke and text.
#include <algorithm>
#include <cmath>

#include "bench/scenes/assets.h"
#include "shaders/billboard.vert.h"
#include "shaders/cutout.frag.h"
#include "shaders/glyph.frag.h"
#include "shaders/glyph.vert.h"
#include "shaders/smoke.frag.h"

namespace bench {
namespace {

using namespace kit;

constexpr VkPipelineColorBlendAttachmentState kOver =
    blending(VK_BLEND_FACTOR_SRC_ALPHA, VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA);

/// A grainy texture whose alpha is a function of the place, from (-1, -1) to (1, 1).
Image createSprite(Device& device, float (*alphaAt)(Vec2)) {
  constexpr uint32_t kSize = 256;
  const auto place = [](uint32_t i) { return (static_cast<float>(i) + 0.5f) * 2 / kSize - 1; };
  std::vector<Rgba8> texels = tilePattern(kSize, kSize, 9);
  for (uint32_t i = 0; i < texels.size(); ++i) {
    const float alpha = alphaAt({place(i % kSize), place(i / kSize)});
    texels[i].a = static_cast<uint8_t>(255 * std::clamp(alpha, 0.0f, 1.0f));
  }
  return createTexture(device, VK_FORMAT_R8G8B8A8_UNORM, kSize, texels);
}

/// Seven leaves around a stalk, which fill about two fifths of the square.
float leafAlpha(Vec2 p) {
  const float outline = 0.65f + 0.33f * std::cos(7 * std::atan2(p.y, p.x));
  return 0.5f + 20 * (outline - std::hypot(p.x, p.y));
}

float puffAlpha(Vec2 p) { return 0.5f * (1 - std::hypot(p.x, p.y)); }

/// Draws each object as a quad that faces the camera, in one instanced draw.
Frame billboards(const Stage& stage, GraphicsInfo info, const Image& sprite,
                 const std::vector<Object>& objects) {
  Device& device = stage.device;
  const Camera camera(stage);
  const Buffer instances = createBuffer(device, objects);
  const DescriptorSet material = createSet(device, {sampled(sprite, createSampler(device))});
  const Image depth = createDepth(stage);
  info.sets = {camera.set, material};
  info.vertices = {sizeof(Object),
                   {{VK_FORMAT_R32G32B32A32_SFLOAT, offsetof(Object, origin)},
                    {VK_FORMAT_R32G32B32A32_SFLOAT, offsetof(Object, color)}},
                   VK_VERTEX_INPUT_RATE_INSTANCE};
  info.topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP;
  info.depthFormat = kDepthFormat;
  const Pipeline pipeline = createGraphicsPipeline(device, info);
  return [=, count = static_cast<uint32_t>(objects.size())](const Commands& commands, float time) {
    camera.orbit({0, 2, 13}, time);
    commands.beginPass({.colors = {{stage.target}}, .depth = transient(depth)});
    commands.bind(pipeline);
    commands.bind(pipeline, camera.set);
    commands.bind(pipeline, material, 1);
    commands.bindVertices(instances);
    vkCmdDraw(commands, 4, count, 0, 0);
    commands.endPass();
  };
}

Frame foliage(const Stage& stage) {
  return billboards(stage, {.shaders = {billboard_vert, cutout_frag}},
                    createSprite(stage.device, leafAlpha), scatter(3000, {11, 6, 4}, 0.35f));
}

Frame smoke(const Stage& stage) {
  std::vector<Object> puffs = scatter(300, {9, 4.5f, 3}, 1.1f);
  std::ranges::sort(puffs, {}, [](const Object& puff) { return puff.origin.z; });
  return billboards(stage,
                    {.shaders = {billboard_vert, smoke_frag}, .blend = kOver, .depthWrite = false},
                    createSprite(stage.device, puffAlpha), puffs);
}

constexpr uint32_t kGlyphWidth = 8;
constexpr uint32_t kGlyphHeight = 14;
/// The atlas is a square grid of this many glyphs a side.
constexpr uint32_t kAtlasGlyphs = 16;

/// Random dots stand in for letters. Each glyph has an empty border.
Image createGlyphAtlas(Device& device) {
  const Image atlas = createImage(device, {.format = VK_FORMAT_R8_UNORM,
                                           .width = kAtlasGlyphs * kGlyphWidth,
                                           .height = kAtlasGlyphs * kGlyphHeight});
  Random random(11);
  std::vector<uint8_t> coverage(size_t{atlas.width} * atlas.height);
  for (uint32_t i = 0; i < coverage.size(); ++i) {
    const uint32_t x = i % kGlyphWidth;
    const uint32_t y = i / atlas.width % kGlyphHeight;
    const bool inside = x >= 1 && x < kGlyphWidth - 1 && y >= 2 && y < kGlyphHeight - 2;
    coverage[i] = inside && random.below(5) < 2 ? 255 : 0;
  }
  upload(device, atlas, coverage);
  return atlas;
}

struct GlyphVertex {
  Vec2 pixel;
  Vec2 uv;
  Rgba8 color;
};

/// A page full of glyphs, a quad each, as a user interface library builds it.
Mesh createPage(const Stage& stage) {
  Random random(12);
  std::vector<GlyphVertex> vertices;
  std::vector<uint32_t> indices;
  const auto shade = [&] { return static_cast<uint8_t>(128 + random.below(128)); };
  const auto addGlyph = [&](uint32_t left, uint32_t top) {
    const uint32_t column = random.below(kAtlasGlyphs);
    const uint32_t row = random.below(kAtlasGlyphs);
    const Rgba8 color{shade(), shade(), shade(), 255};
    for (const uint32_t corner : {0, 1, 2, 2, 1, 3}) {
      indices.push_back(static_cast<uint32_t>(vertices.size()) + corner);
    }
    for (const uint32_t y : {0, 1}) {
      for (const uint32_t x : {0, 1}) {
        vertices.push_back({{static_cast<float>(left + x * kGlyphWidth),
                             static_cast<float>(top + y * kGlyphHeight)},
                            {static_cast<float>(column + x) / kAtlasGlyphs,
                             static_cast<float>(row + y) / kAtlasGlyphs},
                            color});
      }
    }
  };
  for (uint32_t top = 0; top < stage.target.height; top += kGlyphHeight) {
    for (uint32_t left = 0; left < stage.target.width; left += kGlyphWidth) addGlyph(left, top);
  }
  return {createBuffer(stage.device, vertices), createBuffer(stage.device, indices)};
}

Frame scrollingText(const Stage& stage) {
  Device& device = stage.device;
  const Mesh page = createPage(stage);
  const DescriptorSet font =
      createSet(device, {sampled(createGlyphAtlas(device), createSampler(device))});
  const Pipeline pipeline = createGraphicsPipeline(
      device, {.shaders = {glyph_vert, glyph_frag},
               .sets = {font},
               .vertices = {sizeof(GlyphVertex),
                            {{VK_FORMAT_R32G32_SFLOAT, offsetof(GlyphVertex, pixel)},
                             {VK_FORMAT_R32G32_SFLOAT, offsetof(GlyphVertex, uv)},
                             {VK_FORMAT_R8G8B8A8_UNORM, offsetof(GlyphVertex, color)}}},
               .blend = kOver});
  return [=](const Commands& commands, float time) {
    commands.beginPass({.colors = {{stage.target}}});
    commands.bind(pipeline);
    commands.bind(pipeline, font);
    commands.push(pipeline, Vec4{2 / static_cast<float>(stage.target.width),
                                 2 / static_cast<float>(stage.target.height), 0, -40 * time});
    page.bind(commands);
    page.draw(commands);
    commands.endPass();
  };
}

}  // namespace

std::vector<Scene> spriteScenes() {
  return {
      {"foliage", "3,000 overlapping quads, cut out by discard", foliage},
      {"smoke", "300 large textured quads, blended from back to front", smoke},
      {"text", "18,720 blended glyphs from an R8 atlas", scrollingText},
  };
}

}  // namespace bench
