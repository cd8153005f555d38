// Scenes of shadow maps: depth-only passes, and then depth comparisons in a sampler.
#include <array>

#include "bench/scenes/assets.h"
#include "shaders/cascade.vert.h"
#include "shaders/cascaded.frag.h"
#include "shaders/shadowed.frag.h"

namespace bench {
namespace {

using namespace kit;

constexpr uint32_t kMaxCascades = 4;

struct ShadowPlan {
  Shader receiver;
  VkFormat format;
  VkImageViewType viewType;
  /// Half the width of the ground that each layer of the map covers, from the nearest on.
  std::vector<float> reaches;
  uint32_t casters = 0;
};

/// The push constants of cascade.vert.
struct Caster {
  Mat4 worldToMap;
  Object object;
};

/// Tori over a floor, in the sun.
class Shadows {
 public:
  Shadows(const Stage& stage, const ShadowPlan& plan)
      : target_(stage.target),
        depth_(createDepth(stage)),
        camera_(stage),
        torus_(createSurface(stage.device, 24, 12, torus)),
        floor_(createSurface(stage.device, 1, 1, ground)),
        objects_(scatter(plan.casters, {plan.reaches.back() / 2, 1, plan.reaches.back() / 2}, 1)) {
    Device& device = stage.device;
    const Image map = createImage(
        device, {.format = plan.format,
                 .width = 2048,
                 .height = 2048,
                 .usage = VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT | VK_IMAGE_USAGE_SAMPLED_BIT,
                 .layers = static_cast<uint32_t>(plan.reaches.size()),
                 .viewType = plan.viewType});
    for (uint32_t i = 0; i < map.layers; ++i) {
      const Vec3 centre{0, 0, 10 - plan.reaches[i] / 2};
      layers_.push_back(viewOfLayer(device, map, i));
      worldToMap_[i] =
          orthographic(plan.reaches[i], 1, 120) * lookAt(centre + toSun() * 60, centre);
    }
    VkSampler comparing = createSampler(device, {.address = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
                                                 .compare = VK_COMPARE_OP_LESS_OR_EQUAL});
    maps_ = createSet(device, {sampled(map, comparing),
                               uniform(createBuffer(device, sizeof(worldToMap_), &worldToMap_))});
    receiving_ =
        createGraphicsPipeline(device, objectPipeline(plan.receiver, {camera_.set, maps_}));
    casting_ = createGraphicsPipeline(device, {.shaders = {cascade_vert},
                                               .vertices = vertexLayout(),
                                               .cull = VK_CULL_MODE_BACK_BIT,
                                               .colorFormats = {},
                                               .depthFormat = plan.format});
  }

  void operator()(const Commands& commands, float time) const {
    camera_.orbit({0, 7, 13}, time);
    std::vector<Object> objects = objects_;
    for (Object& object : objects) object.origin.y += time * object.color.x;
    const Object floor{.origin = {0, -2, 0}, .size = 60};

    for (size_t i = 0; i < layers_.size(); ++i) {
      const auto cast = [&](const Mesh& mesh, std::span<const Object> casters) {
        mesh.bind(commands);
        for (const Object& object : casters) {
          commands.push(casting_, Caster{worldToMap_[i], object});
          mesh.draw(commands);
        }
      };
      commands.beginPass({.depth = {layers_[i]}});
      commands.bind(casting_);
      cast(torus_, objects);
      cast(floor_, {&floor, 1});
      commands.endPass();
    }

    commands.beginPass({.colors = {{target_}}, .depth = transient(depth_)});
    commands.bind(receiving_, camera_.set);
    commands.bind(receiving_, maps_, 1);
    drawObjects(commands, receiving_, torus_, objects);
    drawObjects(commands, receiving_, floor_, {floor});
    commands.endPass();
  }

 private:
  Image target_, depth_;
  Camera camera_;
  Mesh torus_, floor_;
  std::vector<Object> objects_;
  std::vector<Image> layers_;
  std::array<Mat4, kMaxCascades> worldToMap_{};
  DescriptorSet maps_;
  Pipeline casting_, receiving_;
};

Frame softShadows(const Stage& stage) {
  return Shadows(stage, {shadowed_frag, VK_FORMAT_D16_UNORM, VK_IMAGE_VIEW_TYPE_2D, {24}, 40});
}

Frame cascadedShadows(const Stage& stage) {
  return Shadows(stage,
                 {cascaded_frag, kDepthFormat, VK_IMAGE_VIEW_TYPE_2D_ARRAY, {6, 12, 24, 48}, 200});
}

}  // namespace

std::vector<Scene> shadowScenes() {
  return {
      {"shadow", "a D16 shadow map, and 9 filtered comparisons a pixel", softShadows},
      {"cascades", "four D32 shadow cascades of 200 tori, and 4 comparisons a pixel",
       cascadedShadows},
  };
}

}  // namespace bench
