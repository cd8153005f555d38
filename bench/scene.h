// The benchmark's scenes. Each is ordinary Vulkan, as an application would write it.
#pragma once

#include <functional>
#include <vector>

#include "examples/kit/kit.h"

namespace bench {

/// What a scene is set up on.
struct Stage {
  kit::Device& device;
  /// Where every frame ends up: an R8G8B8A8 image, which the benchmark reads back.
  kit::Image target;
  /// Multiplies the triangles of "triangles" and the draws of "draws".
  uint32_t scale = 1;
};

/// How the time that a scene is given advances, however long its frames take.
inline constexpr float kFramesPerSecond = 60;

/// Records the frame at a time, in seconds. The frame before it has finished.
using Frame = std::function<void(const kit::Commands&, float time)>;

/// What a scene's set-up throws on a driver that lacks something.
struct Unsupported {};

inline void require(bool supported) {
  if (!supported) throw Unsupported();
}

struct Scene {
  const char* name = nullptr;
  const char* description = nullptr;
  Frame (*setUp)(const Stage&) = nullptr;
  uint32_t width = 1920;
  uint32_t height = 1080;
  VkFormat format = VK_FORMAT_R8G8B8A8_UNORM;
};

std::vector<Scene> pixelScenes();
std::vector<Scene> filterScenes();
std::vector<Scene> textureKindScenes();
std::vector<Scene> spriteScenes();
std::vector<Scene> lightingScenes();
std::vector<Scene> shadowScenes();
std::vector<Scene> geometryScenes();
std::vector<Scene> pointAndLineScenes();
std::vector<Scene> dataScenes();
std::vector<Scene> largeShaderScenes();

/// Sets up all but the pipelines of a small scene with 24 PBR materials. Calling the result creates
/// them, which is the part to time.
std::function<Frame()> prepareMaterials(const Stage& stage);

}  // namespace bench
