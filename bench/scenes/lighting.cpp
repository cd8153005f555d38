// Scenes with heavy shading over real geometry: forward and deferred.
#include "bench/scenes/assets.h"
#include "shaders/deferred.frag.h"
#include "shaders/gbuffer.frag.h"
#include "shaders/pbr.frag.h"
#include "shaders/shadow.vert.h"

namespace bench {
namespace {

using namespace kit;

/// Overlapping spheres with three textures, ready for any permutation of pbr.frag.
class PbrSpheres {
 public:
  PbrSpheres(const Stage& stage, uint32_t count, DepthOrder order = DepthOrder::Usual)
      : stage_(stage),
        camera_(stage, order),
        mesh_(createSurface(stage.device, 32, 16, sphere)),
        depth_(createDepth(stage)),
        objects_(scatter(count, {8, 4.5f, 3}, 1.2f)) {
    constexpr uint32_t kSize = 512;
    VkSampler sampler = createSampler(stage.device);
    const auto map = [&](VkFormat format, const std::vector<Rgba8>& texels) {
      return sampled(createTexture(stage.device, format, kSize, texels), sampler);
    };
    material_ =
        createSet(stage.device, {map(VK_FORMAT_R8G8B8A8_SRGB, tilePattern(kSize, kSize, 3)),
                                 map(VK_FORMAT_R8G8B8A8_UNORM, dimplePattern(kSize)),
                                 map(VK_FORMAT_R8G8B8A8_UNORM, tilePattern(kSize, kSize, 4))});
  }

  Pipeline createPipeline(uint32_t lightCount, bool fog, bool rimLight) const {
    GraphicsInfo info = objectPipeline(pbr_frag, {camera_.set, material_});
    info.constants = {lightCount, fog, rimLight};
    return createGraphicsPipeline(stage_.device, info);
  }

  /// The spheres take the pipelines in turn.
  Frame frame(const std::vector<Pipeline>& pipelines) const {
    return [*this, pipelines](const Commands& commands, float time) {
      camera_.orbit({0, 0, 12}, time);
      commands.beginPass({.colors = {{stage_.target}}, .depth = transient(depth_)});
      commands.bind(pipelines.front(), camera_.set);
      commands.bind(pipelines.front(), material_, 1);
      mesh_.bind(commands);
      for (size_t i = 0; i < objects_.size(); ++i) {
        const Pipeline& pipeline = pipelines[i % pipelines.size()];
        if (i == 0 || pipelines.size() > 1) commands.bind(pipeline);
        commands.push(pipeline, objects_[i]);
        mesh_.draw(commands);
      }
      commands.endPass();
    };
  }

  /// A depth prepass with reversed Z, and then a pass that shades where depth is equal.
  Frame frameWithPrepass(uint32_t lightCount) const {
    GraphicsInfo info = objectPipeline(pbr_frag, {camera_.set, material_});
    info.constants = {lightCount, false, false};
    info.depthCompare = VK_COMPARE_OP_EQUAL;
    info.depthWrite = false;
    const Pipeline shading = createGraphicsPipeline(stage_.device, info);
    info.shaders = {depthOnlyShader()};
    info.colorFormats = {};
    info.depthCompare = VK_COMPARE_OP_GREATER_OR_EQUAL;
    info.depthWrite = true;
    const Pipeline prepass = createGraphicsPipeline(stage_.device, info);
    return [*this, prepass, shading](const Commands& commands, float time) {
      camera_.orbit({0, 0, 12}, time);
      commands.beginPass({.depth = {.image = depth_, .clearDepth = 0}});
      commands.bind(prepass, camera_.set);
      drawObjects(commands, prepass, mesh_, objects_);
      commands.endPass();

      commands.beginPass(
          {.colors = {{stage_.target}},
           .depth = {depth_, VK_ATTACHMENT_LOAD_OP_LOAD, VK_ATTACHMENT_STORE_OP_DONT_CARE}});
      commands.bind(shading, material_, 1);
      drawObjects(commands, shading, mesh_, objects_);
      commands.endPass();
    };
  }

 private:
  Stage stage_;
  Camera camera_;
  Mesh mesh_;
  Image depth_;
  std::vector<Object> objects_;
  DescriptorSet material_;
};

Frame forwardPbr(const Stage& stage) {
  const PbrSpheres spheres(stage, 150);
  return spheres.frame({spheres.createPipeline(8, false, false)});
}

Frame reversedZPrepass(const Stage& stage) {
  return PbrSpheres(stage, 250, DepthOrder::Reversed).frameWithPrepass(1);
}

/// Tori over a floor: a shadow pass, a G-buffer pass and a lighting pass.
class Deferred {
 public:
  explicit Deferred(const Stage& stage)
      : target_(stage.target),
        camera_(stage),
        torus_(createSurface(stage.device, 48, 24, torus)),
        floor_(createSurface(stage.device, 1, 1, ground)),
        objects_(scatter(80, {10, 1.5f, 8}, 0.9f)) {
    createImages(stage.device);
    createPipelines(stage.device);
  }

  void operator()(const Commands& commands, float time) const {
    camera_.orbit({0, 8, 13}, time);

    commands.beginPass({.depth = {shadowMap_}});
    drawAll(commands, shadow_);
    commands.endPass();

    commands.beginPass({.colors = {{albedo_}, {normals_}}, .depth = {depth_}});
    commands.bind(geometry_, material_, 1);
    drawAll(commands, geometry_);
    commands.endPass();

    commands.beginPass({.colors = {{target_, VK_ATTACHMENT_LOAD_OP_DONT_CARE}}});
    commands.bind(lighting_);
    commands.bind(lighting_, camera_.set);
    commands.bind(lighting_, gBuffer_, 1);
    vkCmdDraw(commands, 3, 1, 0, 0);
    commands.endPass();
  }

 private:
  void createImages(Device& device) {
    const auto attachment = [&](VkFormat format, uint32_t width, uint32_t height) {
      return createAttachment(device, format, width, height, VK_IMAGE_USAGE_SAMPLED_BIT);
    };
    shadowMap_ = attachment(kDepthFormat, 2048, 2048);
    albedo_ = attachment(VK_FORMAT_R8G8B8A8_UNORM, target_.width, target_.height);
    normals_ = attachment(VK_FORMAT_R16G16B16A16_SFLOAT, target_.width, target_.height);
    depth_ = attachment(kDepthFormat, target_.width, target_.height);

    VkSampler nearest = createSampler(device, {.filter = VK_FILTER_NEAREST});
    VkSampler comparing = createSampler(device, {.address = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
                                                 .compare = VK_COMPARE_OP_LESS_OR_EQUAL});
    gBuffer_ = createSet(device, {sampled(albedo_, nearest), sampled(normals_, nearest),
                                  sampled(depth_, nearest), sampled(shadowMap_, comparing)});
    const Image tiles =
        createTexture(device, VK_FORMAT_R8G8B8A8_SRGB, 512, tilePattern(512, 512, 5));
    material_ = createSet(device, {sampled(tiles, createSampler(device))});
  }

  void createPipelines(Device& device) {
    GraphicsInfo info = objectPipeline(gbuffer_frag, {camera_.set, material_});
    info.colorFormats = {albedo_.format, normals_.format};
    geometry_ = createGraphicsPipeline(device, info);
    info.shaders = {shadow_vert};
    info.colorFormats = {};
    shadow_ = createGraphicsPipeline(device, info);
    lighting_ = createGraphicsPipeline(
        device, {.shaders = {fullscreenShader(), deferred_frag}, .sets = {camera_.set, gBuffer_}});
  }

  void drawAll(const Commands& commands, const Pipeline& pipeline) const {
    commands.bind(pipeline, camera_.set);
    drawObjects(commands, pipeline, torus_, objects_);
    drawObjects(commands, pipeline, floor_, {{.origin = {0, -2, 0}, .size = 30}});
  }

  Image target_;
  Camera camera_;
  Mesh torus_, floor_;
  std::vector<Object> objects_;
  Image shadowMap_, albedo_, normals_, depth_;
  DescriptorSet material_, gBuffer_;
  Pipeline shadow_, geometry_, lighting_;
};

}  // namespace

std::function<Frame()> prepareMaterials(const Stage& stage) {
  constexpr uint32_t kMaterials = 24;
  return [spheres = PbrSpheres(stage, kMaterials)] {
    std::vector<Pipeline> pipelines(kMaterials);
    for (uint32_t i = 0; i < kMaterials; ++i) {
      pipelines[i] = spheres.createPipeline(3 + i / 4, i & 1, i & 2);
    }
    return spheres.frame(pipelines);
  };
}

std::vector<Scene> lightingScenes() {
  return {
      {"pbr", "150 overlapping PBR spheres with 8 lights and 3 textures", forwardPbr},
      {"prepass", "250 spheres: a depth prepass with reversed Z, then one light", reversedZPrepass},
      {"deferred", "a shadow pass, a G-buffer and a lighting pass",
       [](const Stage& stage) -> Frame { return Deferred(stage); }},
  };
}

}  // namespace bench
