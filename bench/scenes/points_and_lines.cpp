// Scenes of points and lines, as scientific visualisation draws them.
#include <cmath>

#include "bench/scenes/assets.h"
#include "shaders/colored.frag.h"
#include "shaders/colored.vert.h"

namespace bench {
namespace {

using namespace kit;

struct ColoredVertex {
  Vec3 position;
  Rgba8 color;
};

ColoredVertex coloredByPlace(Vec3 position) {
  const auto wave = [](float at) { return static_cast<uint8_t>(160 + 90 * std::sin(at / 2)); };
  return {position, {wave(position.x), wave(position.y), wave(position.z), 255}};
}

/// Draws the vertices in runs of `verticesPerDraw`, with a depth test.
Frame drawColored(const Stage& stage, VkPrimitiveTopology topology,
                  const std::vector<ColoredVertex>& vertices, uint32_t verticesPerDraw) {
  constexpr float kPointSizePixels = 2;
  const Camera camera(stage);
  const Buffer buffer = createBuffer(stage.device, vertices);
  const Image depth = createDepth(stage);
  const Pipeline pipeline = createGraphicsPipeline(
      stage.device, {.shaders = {colored_vert, colored_frag},
                     .sets = {camera.set},
                     .vertices = {sizeof(ColoredVertex),
                                  {{VK_FORMAT_R32G32B32_SFLOAT, offsetof(ColoredVertex, position)},
                                   {VK_FORMAT_R8G8B8A8_UNORM, offsetof(ColoredVertex, color)}}},
                     .topology = topology,
                     .depthFormat = kDepthFormat});
  return [=, count = vertices.size()](const Commands& commands, float time) {
    camera.orbit({0, 6, 12}, time);
    commands.beginPass({.colors = {{stage.target}}, .depth = transient(depth)});
    commands.bind(pipeline);
    commands.bind(pipeline, camera.set);
    commands.bindVertices(buffer);
    commands.push(pipeline, kPointSizePixels);
    for (uint32_t first = 0; first < count; first += verticesPerDraw) {
      vkCmdDraw(commands, verticesPerDraw, 1, first, 0);
    }
    commands.endPass();
  };
}

/// A scan of many objects: the points of each come together, in no order among themselves.
Frame pointCloud(const Stage& stage) {
  constexpr uint32_t kObjects = 100;
  constexpr uint32_t kPointsEach = 10'000;
  require(stage.device.features.core.largePoints);
  Random random(13);
  std::vector<ColoredVertex> points;
  for (const Object& object : scatter(kObjects, {9, 4, 3}, 1.2f)) {
    for (uint32_t i = 0; i < kPointsEach; ++i) {
      const Vec2 uv{random.between(0.0f, 1.0f), random.between(0.0f, 1.0f)};
      points.push_back(coloredByPlace(object.origin + torus(uv).position * object.size));
    }
  }
  return drawColored(stage, VK_PRIMITIVE_TOPOLOGY_POINT_LIST, points, kObjects * kPointsEach);
}

/// Paths through the Arnold-Beltrami-Childress flow, in steps of about ten pixels.
Frame streamlines(const Stage& stage) {
  constexpr uint32_t kStrips = 500;
  constexpr uint32_t kVerticesEach = 400;
  std::vector<ColoredVertex> vertices;
  for (const Object& seed : scatter(kStrips, {8, 4, 3}, 1)) {
    Vec3 p = seed.origin;
    for (uint32_t i = 0; i < kVerticesEach; ++i) {
      vertices.push_back(coloredByPlace(p));
      const Vec3 flow{std::sin(p.z) + std::cos(p.y), std::sin(p.x) + std::cos(p.z),
                      std::sin(p.y) + std::cos(p.x)};
      const Vec3 inward{p.x * -0.04f, p.y * -0.1f, p.z * -0.15f};
      p = p + normalize(flow + inward) * 0.15f;
    }
  }
  return drawColored(stage, VK_PRIMITIVE_TOPOLOGY_LINE_STRIP, vertices, kVerticesEach);
}

Frame wireframe(const Stage& stage) {
  require(stage.device.features.core.fillModeNonSolid);
  const Camera camera(stage);
  const Mesh mesh = createSurface(stage.device, 64, 32, torus);
  const std::vector<Object> objects = scatter(24, {8, 4, 2}, 2);
  const Image depth = createDepth(stage);
  GraphicsInfo info = objectPipeline(litShader(), {camera.set});
  info.polygonMode = VK_POLYGON_MODE_LINE;
  info.cull = VK_CULL_MODE_NONE;
  const Pipeline pipeline = createGraphicsPipeline(stage.device, info);
  return [=](const Commands& commands, float time) {
    camera.orbit({0, 7, 11}, time);
    commands.beginPass({.colors = {{stage.target}}, .depth = transient(depth)});
    commands.bind(pipeline, camera.set);
    drawObjects(commands, pipeline, mesh, objects);
    commands.endPass();
  };
}

}  // namespace

std::vector<Scene> pointAndLineScenes() {
  return {
      {"points", "a million points, two pixels wide", pointCloud},
      {"lines", "500 line strips of 400 vertices", streamlines},
      {"wireframe", "98,304 lit triangles, drawn as their edges", wireframe},
  };
}

}  // namespace bench
