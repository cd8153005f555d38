// Scenes with few triangles, whose cost is in their pixels.
#include <cmath>

#include "bench/scenes/assets.h"
#include "shaders/layer.frag.h"
#include "shaders/raymarch.frag.h"

namespace bench {
namespace {

using namespace kit;

Frame blendedLayers(const Stage& stage) {
  const Pipeline pipeline = createGraphicsPipeline(
      stage.device,
      {.shaders = {fullscreenShader(), layer_frag},
       .blend = blending(VK_BLEND_FACTOR_SRC_ALPHA, VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA)});
  const std::vector<Object> layers = scatter(16, {}, 1);
  return [=](const Commands& commands, float time) {
    commands.beginPass({.colors = {{stage.target}}});
    commands.bind(pipeline);
    for (Object layer : layers) {
      layer.color.w = 0.25f + 0.1f * std::sin(time);
      commands.push(pipeline, layer.color);
      vkCmdDraw(commands, 3, 1, 0, 0);
    }
    commands.endPass();
  };
}

template <VkFormat Format, int Anisotropy>
Frame texturedTunnel(const Stage& stage) {
  Device& device = stage.device;
  require(Format != VK_FORMAT_BC1_RGB_UNORM_BLOCK || device.features.core.textureCompressionBC);
  require(Anisotropy <= device.properties.limits.maxSamplerAnisotropy);
  const Camera camera(stage);
  const Mesh tunnel = createTunnel(device);
  const Image texture = createTexture(device, Format, 1024, tilePattern(1024, 1024, 2));
  const DescriptorSet material =
      createSet(device, {sampled(texture, createSampler(device, {.anisotropy = Anisotropy}))});
  const Image depth = createDepth(stage);
  GraphicsInfo info = objectPipeline(texturedShader(), {camera.set, material});
  info.colorFormats = {stage.target.format};
  const Pipeline pipeline = createGraphicsPipeline(device, info);
  return [=](const Commands& commands, float time) {
    camera.orbit({0.3f, 0.2f, 3}, time);
    commands.beginPass({.colors = {{stage.target}}, .depth = transient(depth)});
    commands.bind(pipeline, camera.set);
    commands.bind(pipeline, material, 1);
    drawObjects(commands, pipeline, tunnel, {Object()});
    commands.endPass();
  };
}

Frame rayMarcher(const Stage& stage) {
  const Pipeline pipeline =
      createGraphicsPipeline(stage.device, {.shaders = {fullscreenShader(), raymarch_frag}});
  return [=](const Commands& commands, float time) {
    commands.beginPass({.colors = {{stage.target, VK_ATTACHMENT_LOAD_OP_DONT_CARE}}});
    commands.bind(pipeline);
    commands.push(pipeline, time);
    vkCmdDraw(commands, 3, 1, 0, 0);
    commands.endPass();
  };
}

}  // namespace

std::vector<Scene> pixelScenes() {
  return {
      {"blend", "16 blended full-screen layers", blendedLayers},
      {.name = "texture-srgb",
       .description = "trilinear sRGB texturing in perspective, to an sRGB target",
       .setUp = texturedTunnel<VK_FORMAT_R8G8B8A8_SRGB, 1>,
       .format = VK_FORMAT_R8G8B8A8_SRGB},
      {"texture-half", "trilinear half-float texturing in perspective",
       texturedTunnel<VK_FORMAT_R16G16B16A16_SFLOAT, 1>},
      {"texture-bc", "trilinear BC1 texturing in perspective",
       texturedTunnel<VK_FORMAT_BC1_RGB_UNORM_BLOCK, 1>},
      {"texture-aniso", "16x anisotropic texturing in perspective",
       texturedTunnel<VK_FORMAT_R8G8B8A8_UNORM, 16>},
      {"raymarch", "a ray marcher with a divergent loop", rayMarcher},
  };
}

}  // namespace bench
