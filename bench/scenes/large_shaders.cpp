// Scenes whose shaders are long, or have arrays of their own.
#include <algorithm>
#include <array>
#include <span>

#include "bench/scenes/assets.h"
#include "shaders/layers.frag.h"
#include "shaders/tree_walk.frag.h"

namespace bench {
namespace {

using namespace kit;

Frame fullscreenScene(const Stage& stage, const Shader& shader, const DescriptorSet& set) {
  const Pipeline pipeline = createGraphicsPipeline(
      stage.device, {.shaders = {fullscreenShader(), shader}, .sets = {set}});
  return [=](const Commands& commands, float time) {
    drawFullscreen(commands, stage.target, pipeline, set, time);
  };
}

Frame layeredMaterial(const Stage& stage) {
  struct Layer {
    Vec4 color;
    Vec2 scales;
    float roughness = 0;
    float opacity = 0;
  };
  Device& device = stage.device;
  Random random(14);
  std::vector<Layer> layers(48);
  for (const uint32_t used : {0, 9, 22, 43}) {
    layers[used] = {{random.between(0.3f, 1.0f), random.between(0.3f, 1.0f), 0.6f, 1},
                    {random.between(1.0f, 4.0f), random.between(5.0f, 30.0f)},
                    random.between(0.4f, 0.9f),
                    0.8f};
  }
  VkSampler sampler = createSampler(device);
  Binding pictures{VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER};
  for (uint32_t i = 0; i < 4; ++i) {
    const Image texture =
        createTexture(device, VK_FORMAT_R8G8B8A8_UNORM, 512, tilePattern(512, 512, 30 + i));
    pictures.images.push_back(sampled(texture, sampler).images.front());
  }
  return fullscreenScene(stage, layers_frag,
                         createSet(device, {uniform(createBuffer(device, layers)), pictures}));
}

/// As tree_walk.frag reads it.
struct alignas(16) Node {
  std::array<float, 3> low{};
  uint32_t children = 0;
  std::array<float, 3> high{};
};

/// Fills in `nodes[index]`, and appends its subtrees. It splits at the median of each axis in turn.
void buildTree(std::vector<Node>& nodes, size_t index, std::span<Node> leaves, uint32_t axis) {
  if (leaves.size() == 1) {
    nodes[index] = leaves[0];
    return;
  }
  std::ranges::sort(leaves, {}, [=](const Node& leaf) { return leaf.low[axis]; });
  const auto children = static_cast<uint32_t>(nodes.size());
  nodes.resize(children + 2);
  buildTree(nodes, children, leaves.first(leaves.size() / 2), (axis + 1) % 3);
  buildTree(nodes, children + 1, leaves.subspan(leaves.size() / 2), (axis + 1) % 3);
  nodes[index].children = children;
  for (size_t i = 0; i < 3; ++i) {
    nodes[index].low[i] = std::min(nodes[children].low[i], nodes[children + 1].low[i]);
    nodes[index].high[i] = std::max(nodes[children].high[i], nodes[children + 1].high[i]);
  }
}

Frame treeWalk(const Stage& stage) {
  constexpr float kRadius = 0.3f;
  std::vector<Node> leaves;
  for (const Object& sphere : scatter(2048, {14, 8, 6}, 1)) {
    const auto [x, y, z] = sphere.origin;
    leaves.push_back(
        {{x - kRadius, y - kRadius, z - kRadius}, 0, {x + kRadius, y + kRadius, z + kRadius}});
  }
  std::vector<Node> nodes(1);
  buildTree(nodes, 0, leaves, 0);
  return fullscreenScene(stage, tree_walk_frag,
                         createSet(stage.device, {storage(createBuffer(stage.device, nodes))}));
}

}  // namespace

std::vector<Scene> largeShaderScenes() {
  return {
      {"layers", "a material of 48 layers, of which uniforms turn on 4", layeredMaterial},
      {"tree-walk", "rays through a tree of 2,048 spheres, with a private stack", treeWalk, 960,
       540},
  };
}

}  // namespace bench
