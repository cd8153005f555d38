// Scenes that filter whole images, as post-processing and video do.
#include <cmath>

#include "bench/scenes/assets.h"
#include "shaders/blur.frag.h"
#include "shaders/bokeh.frag.h"
#include "shaders/deinterlace.comp.h"
#include "shaders/denoise.frag.h"
#include "shaders/separable_blur.comp.h"
#include "shaders/video.frag.h"

namespace bench {
namespace {

using namespace kit;

Binding sampledPicture(Device& device, VkFormat format, uint32_t width, uint32_t height) {
  VkFormatProperties properties{};
  vkGetPhysicalDeviceFormatProperties(device.physical, format, &properties);
  require(properties.optimalTilingFeatures & VK_FORMAT_FEATURE_SAMPLED_IMAGE_FILTER_LINEAR_BIT);
  return sampled(createPicture(device, format, width, height),
                 createSampler(device, {.address = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE}));
}

/// Runs `shader` over `sources`. Its push constant is a length of about `pixels`, which changes
/// with time, as a fraction of the frame's width and of its height.
Frame fragmentFilter(const Stage& stage, Shader shader, const std::vector<Binding>& sources,
                     float pixels) {
  const DescriptorSet set = createSet(stage.device, sources);
  const Pipeline pipeline = createGraphicsPipeline(
      stage.device, {.shaders = {fullscreenShader(), shader}, .sets = {set}});
  return [=](const Commands& commands, float time) {
    const float length = pixels * (1 + std::sin(time) / 7);
    drawFullscreen(commands, stage.target, pipeline, set,
                   Vec2{length / static_cast<float>(stage.target.width),
                        length / static_cast<float>(stage.target.height)});
  };
}

Binding frameSized(const Stage& stage, VkFormat format) {
  return sampledPicture(stage.device, format, stage.target.width, stage.target.height);
}

template <VkFormat Format>
Frame nineTaps(const Stage& stage) {
  return fragmentFilter(stage, blur_frag, {frameSized(stage, Format)}, 1.4f);
}

Frame scatteredTaps(const Stage& stage) {
  return fragmentFilter(stage, bokeh_frag, {frameSized(stage, VK_FORMAT_R8G8B8A8_UNORM)}, 24);
}

Frame fetchedTexels(const Stage& stage) {
  return fragmentFilter(stage, denoise_frag, {frameSized(stage, VK_FORMAT_R8G8B8A8_UNORM)}, 1);
}

Frame scaledVideo(const Stage& stage) {
  const auto plane = [&](uint32_t width, uint32_t height) {
    return sampledPicture(stage.device, VK_FORMAT_R8_UNORM, width, height);
  };
  return fragmentFilter(stage, video_frag, {plane(1280, 720), plane(640, 360), plane(640, 360)}, 8);
}

uint32_t groupsFor(uint32_t invocations, uint32_t groupSize) {
  return (invocations + groupSize - 1) / groupSize;
}

Image storagePicture(const Stage& stage, VkFormat format) {
  return createPicture(stage.device, format, stage.target.width, stage.target.height,
                       VK_IMAGE_USAGE_STORAGE_BIT);
}

/// The push constants of separable_blur.comp.
struct BlurPass {
  int32_t stepX = 0;
  int32_t stepY = 0;
  float sigmaTexels = 1;
};

Frame computeBlur(const Stage& stage) {
  constexpr uint32_t kGroupSide = 8;
  Device& device = stage.device;
  const Image source = storagePicture(stage, VK_FORMAT_R8G8B8A8_UNORM);
  const Image between = storagePicture(stage, VK_FORMAT_R8G8B8A8_UNORM);
  const Image result = storagePicture(stage, VK_FORMAT_R8G8B8A8_UNORM);
  const DescriptorSet across = createSet(device, {storage(source), storage(between)});
  const DescriptorSet down = createSet(device, {storage(between), storage(result)});
  const Pipeline pipeline = createComputePipeline(device, {separable_blur_comp, {across}});
  return [=](const Commands& commands, float time) {
    const auto blur = [&](const DescriptorSet& images, int32_t stepX, int32_t stepY) {
      commands.bind(pipeline, images);
      commands.push(pipeline, BlurPass{stepX, stepY, 2 + std::sin(time)});
      vkCmdDispatch(commands, groupsFor(result.width, kGroupSide),
                    groupsFor(result.height, kGroupSide), 1);
      commands.barrier();
    };
    commands.bind(pipeline);
    blur(across, 1, 0);
    blur(down, 0, 1);
    convert(commands, result, stage.target);
    commands.barrier();
  };
}

Frame computeDeinterlace(const Stage& stage) {
  constexpr uint32_t kGroupWidth = 32;
  Device& device = stage.device;
  require(device.features.core.shaderStorageImageExtendedFormats);
  const Image result = storagePicture(stage, VK_FORMAT_R8_UNORM);
  const DescriptorSet set =
      createSet(device, {storage(storagePicture(stage, VK_FORMAT_R8_UNORM)),
                         storage(storagePicture(stage, VK_FORMAT_R8_UNORM)), storage(result)});
  const Pipeline pipeline = createComputePipeline(device, {deinterlace_comp, {set}});
  return [=](const Commands& commands, float time) {
    commands.bind(pipeline);
    commands.bind(pipeline, set);
    commands.push(pipeline, static_cast<int32_t>(std::lround(time * kFramesPerSecond) % 2));
    vkCmdDispatch(commands, groupsFor(result.width, kGroupWidth), result.height, 1);
    commands.barrier();
    convert(commands, result, stage.target);
    commands.barrier();
  };
}

}  // namespace

std::vector<Scene> filterScenes() {
  return {
      {"post", "a post-process of 9 bilinear taps a pixel", nineTaps<VK_FORMAT_R8G8B8A8_UNORM>},
      {"post-half", "the same from RGBA16F", nineTaps<VK_FORMAT_R16G16B16A16_SFLOAT>},
      {"post-float", "the same from RGBA32F", nineTaps<VK_FORMAT_R32G32B32A32_SFLOAT>},
      {"video", "bicubic scaling of 720p video from three R8 planes", scaledVideo},
      {"scattered", "12 bilinear taps on a disc that turns from pixel to pixel", scatteredTaps},
      {"fetch", "a bilateral filter of 13 texelFetch calls a pixel", fetchedTexels},
      {"storage", "a separable blur by imageLoad and imageStore, in 8x8 workgroups", computeBlur},
      {"storage-r8", "deinterlacing an R8 plane, in 32x1 workgroups", computeDeinterlace},
  };
}

}  // namespace bench
