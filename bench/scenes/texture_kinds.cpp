// Scenes that sample something other than one 2D texture: cubes, volumes and descriptor arrays.
#include <algorithm>
#include <cmath>

#include "bench/scenes/assets.h"
#include "shaders/bindless.frag.h"
#include "shaders/reflective.frag.h"
#include "shaders/sky.frag.h"
#include "shaders/volume.frag.h"

namespace bench {
namespace {

using namespace kit;

/// A high-dynamic-range cube map with all its mip levels.
Image createEnvironment(Device& device, uint32_t size) {
  constexpr uint32_t kFaces = 6;
  const Image cube = createImage(device, {.format = VK_FORMAT_R16G16B16A16_SFLOAT,
                                          .width = size,
                                          .height = size,
                                          .levels = levelsFor(size),
                                          .layers = kFaces,
                                          .viewType = VK_IMAGE_VIEW_TYPE_CUBE});
  const Device::Scope scope(device);
  const Image faces = createImage(
      device,
      {.width = size, .height = size, .layers = kFaces, .viewType = VK_IMAGE_VIEW_TYPE_2D_ARRAY});
  upload(device, faces, tilePattern(size, size * kFaces, 8));
  run(device, [&](const Commands& commands) {
    convert(commands, faces, cube);
    commands.generateMips(cube);
  });
  return cube;
}

/// Image-based lighting, under a sky from the same cube map.
Frame reflectiveSpheres(const Stage& stage) {
  Device& device = stage.device;
  const Camera camera(stage);
  const Mesh mesh = createSurface(device, 32, 16, sphere);
  const std::vector<Object> objects = scatter(40, {8, 4.5f, 2}, 1.4f);
  VkSampler sampler = createSampler(device, {.address = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE});
  const DescriptorSet maps = createSet(device, {sampled(createEnvironment(device, 256), sampler),
                                                sampled(createEnvironment(device, 16), sampler)});
  const Image depth = createDepth(stage);
  const Pipeline sky = createGraphicsPipeline(device, {.shaders = {fullscreenShader(), sky_frag},
                                                       .sets = {camera.set, maps},
                                                       .depthFormat = kDepthFormat,
                                                       .depthWrite = false});
  const Pipeline spheres =
      createGraphicsPipeline(device, objectPipeline(reflective_frag, {camera.set, maps}));
  return [=](const Commands& commands, float time) {
    camera.orbit({4, 3, 11}, time);
    commands.beginPass(
        {.colors = {{stage.target, VK_ATTACHMENT_LOAD_OP_DONT_CARE}}, .depth = transient(depth)});
    commands.bind(sky);
    commands.bind(sky, camera.set);
    commands.bind(sky, maps, 1);
    vkCmdDraw(commands, 3, 1, 0, 0);
    drawObjects(commands, spheres, mesh, objects);
    commands.endPass();
  };
}

/// Densities that ripple, and fade away from the centre.
std::vector<uint8_t> cloudDensities(uint32_t size) {
  const auto place = [size](uint32_t i) {
    return 2 * static_cast<float>(i % size) / static_cast<float>(size) - 1;
  };
  std::vector<uint8_t> densities(size_t{size} * size * size);
  for (uint32_t i = 0; i < densities.size(); ++i) {
    const Vec3 p{place(i), place(i / size), place(i / size / size)};
    const float ripple = std::sin(9 * p.x) * std::sin(7 * p.y) * std::sin(8 * p.z);
    const float density = 1 - 0.8f * length(p) + 0.35f * ripple;
    densities[i] = static_cast<uint8_t>(255 * std::clamp(density, 0.0f, 1.0f));
  }
  return densities;
}

Frame rayCastVolume(const Stage& stage) {
  constexpr uint32_t kSize = 128;
  Device& device = stage.device;
  const Camera camera(stage);
  const Image volume = createImage(device, {.format = VK_FORMAT_R8_UNORM,
                                            .width = kSize,
                                            .height = kSize,
                                            .depth = kSize,
                                            .viewType = VK_IMAGE_VIEW_TYPE_3D});
  upload(device, volume, cloudDensities(kSize));
  const Image colors = createPicture(device, VK_FORMAT_R8G8B8A8_UNORM, 16, 1);
  VkSampler sampler = createSampler(device, {.address = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE});
  const DescriptorSet set = createSet(
      device, {uniform(camera.buffer), sampled(volume, sampler), sampled(colors, sampler)});
  const Pipeline pipeline =
      createGraphicsPipeline(device, {.shaders = {fullscreenShader(), volume_frag}, .sets = {set}});
  return [=](const Commands& commands, float time) {
    constexpr float kStepLength = 0.06f;
    camera.orbit({2, 1.5f, 3.5f}, time);
    drawFullscreen(commands, stage.target, pipeline, set, kStepLength);
  };
}

Frame texturesPerPixel(const Stage& stage) {
  constexpr uint32_t kTextures = 16;
  constexpr uint32_t kSize = 256;
  Device& device = stage.device;
  require(device.features.vulkan12.shaderSampledImageArrayNonUniformIndexing);
  const Camera camera(stage);
  const Mesh tunnel = createTunnel(device);
  VkSampler sampler = createSampler(device);
  Binding textures{VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER};
  for (uint32_t i = 0; i < kTextures; ++i) {
    const Image texture =
        createTexture(device, VK_FORMAT_R8G8B8A8_UNORM, kSize, tilePattern(kSize, kSize, 10 + i));
    textures.images.push_back(sampled(texture, sampler).images.front());
  }
  const DescriptorSet materials = createSet(device, {textures});
  const Image depth = createDepth(stage);
  const Pipeline pipeline =
      createGraphicsPipeline(device, objectPipeline(bindless_frag, {camera.set, materials}));
  return [=](const Commands& commands, float time) {
    camera.orbit({0.3f, 0.2f, 3}, time);
    commands.beginPass({.colors = {{stage.target}}, .depth = transient(depth)});
    commands.bind(pipeline, camera.set);
    commands.bind(pipeline, materials, 1);
    drawObjects(commands, pipeline, tunnel, {Object()});
    commands.endPass();
  };
}

}  // namespace

std::vector<Scene> textureKindScenes() {
  return {
      {"cube", "40 spheres lit by two RGBA16F cube maps, under a sky", reflectiveSpheres},
      {"volume", "ray casting a 3D texture through a colour table", rayCastVolume},
      {"bindless", "one of 16 textures, picked for each pixel", texturesPerPixel},
  };
}

}  // namespace bench
