// Scenes whose cost is in their triangles and their draws.
#include <cmath>

#include "bench/scenes/assets.h"
#include "examples/kit/meshlets.h"
#include "shaders/meshlets.mesh.h"
#include "shaders/meshlets.task.h"
#include "shaders/terrain.tesc.h"
#include "shaders/terrain.tese.h"
#include "shaders/terrain.vert.h"

namespace bench {
namespace {

using namespace kit;

/// Draws objects of one mesh in the sun, from `eye`.
Frame sunlit(const Stage& stage, const Mesh& mesh, const std::vector<Object>& objects, Vec3 eye,
             VkSampleCountFlagBits samples = VK_SAMPLE_COUNT_1_BIT) {
  const Camera camera(stage);
  Pass pass{.colors = {{stage.target}}, .depth = transient(createDepth(stage, samples))};
  if (samples != VK_SAMPLE_COUNT_1_BIT) {
    pass.colors[0] = transient(createAttachment(
        stage.device, stage.target.format, stage.target.width, stage.target.height, 0, samples));
    pass.colors[0].resolve = stage.target;
  }
  GraphicsInfo info = objectPipeline(litShader(), {camera.set});
  info.samples = samples;
  const Pipeline pipeline = createGraphicsPipeline(stage.device, info);
  return [=](const Commands& commands, float time) {
    camera.orbit(eye, time);
    commands.beginPass(pass);
    commands.bind(pipeline, camera.set);
    drawObjects(commands, pipeline, mesh, objects);
    commands.endPass();
  };
}

Vertex hills(Vec2 uv) {
  constexpr float kFrequency = 30;
  constexpr float kHeight = 0.02f;
  const Vec3 flat = ground(uv).position;
  const float x = flat.x * kFrequency;
  const float z = flat.z * kFrequency;
  const Vec3 slope = Vec3{std::cos(x) * std::sin(z), 0, std::sin(x) * std::cos(z)};
  return {{flat.x, kHeight * std::sin(x) * std::sin(z), flat.z},
          normalize(Vec3{0, 1, 0} - slope * (kHeight * kFrequency)),
          uv};
}

Frame smallTriangles(const Stage& stage) {
  return sunlit(stage, createSurface(stage.device, 1000, 1000, hills),
                scatter(stage.scale, {0.3f, 0.1f, 0.3f}, 10), {0, 13, 11});
}

Frame multisampled(const Stage& stage) {
  return sunlit(stage, createSurface(stage.device, 32, 16, torus), scatter(120, {9, 5, 3}, 0.9f),
                {0, 5, 12}, VK_SAMPLE_COUNT_4_BIT);
}

Frame smallFrame(const Stage& stage) {
  return sunlit(stage, createSurface(stage.device, 16, 8, torus), {{.color = {1, 0.5f, 0.2f, 1}}},
                {1, 2, 2.5f});
}

Frame smallDraws(const Stage& stage) {
  Device& device = stage.device;
  const Camera camera(stage);
  const Mesh mesh = createSurface(device, 4, 2, sphere);
  const std::vector<Object> objects = scatter(20000 * stage.scale, {10, 5.5f, 2}, 0.07f);
  VkSampler sampler = createSampler(device);
  std::vector<DescriptorSet> materials(64);
  for (uint32_t i = 0; i < materials.size(); ++i) {
    const Image texture =
        createTexture(device, VK_FORMAT_R8G8B8A8_UNORM, 32, tilePattern(32, 32, i));
    materials[i] = createSet(device, {sampled(texture, sampler)});
  }
  const Image depth = createDepth(stage);
  const Pipeline pipeline =
      createGraphicsPipeline(device, objectPipeline(texturedShader(), {camera.set, materials[0]}));
  return [=](const Commands& commands, float time) {
    camera.orbit({0, 0, 13}, time);
    commands.beginPass({.colors = {{stage.target}}, .depth = transient(depth)});
    commands.bind(pipeline);
    commands.bind(pipeline, camera.set);
    mesh.bind(commands);
    for (size_t i = 0; i < objects.size(); ++i) {
      commands.bind(pipeline, materials[i % materials.size()], 1);
      commands.push(pipeline, objects[i]);
      mesh.draw(commands);
    }
    commands.endPass();
  };
}

template <bool Counted>
Frame meshletTori(const Stage& stage) {
  constexpr uint32_t kObjects = 40;
  constexpr uint32_t kMeshletsPerTask = 32;
  Device& device = stage.device;
  require(device.features.mesh.taskShader && (!Counted || device.features.mesh.meshShaderQueries));
  const auto drawMeshTasks = KIT_COMMAND(device, vkCmdDrawMeshTasksEXT);
  const Camera camera(stage);
  const Meshlets mesh = createMeshlets(device, 32, 8, torus);
  const DescriptorSet set =
      createSet(device, {uniform(camera.buffer), storage(mesh.meshlets), storage(mesh.vertices),
                         storage(mesh.triangles),
                         storage(createBuffer(device, scatter(kObjects, {8, 4, 2}, 1)))});
  const Image depth = createDepth(stage);
  const Pipeline pipeline =
      createGraphicsPipeline(device, {.shaders = {meshlets_task, meshlets_mesh, litShader()},
                                      .sets = {set},
                                      .cull = VK_CULL_MODE_BACK_BIT,
                                      .depthFormat = kDepthFormat});
  VkQueryPool pool =
      Counted ? createQueryPool(device, VK_QUERY_TYPE_MESH_PRIMITIVES_GENERATED_EXT) : nullptr;
  return [=](const Commands& commands, float time) {
    camera.orbit({0, 6, 11}, time);
    if (Counted) vkCmdResetQueryPool(commands, pool, 0, 1);
    commands.beginPass({.colors = {{stage.target}}, .depth = transient(depth)});
    commands.bind(pipeline);
    commands.bind(pipeline, set);
    if (Counted) vkCmdBeginQuery(commands, pool, 0, 0);
    drawMeshTasks(commands, mesh.count / kMeshletsPerTask, kObjects, 1);
    if (Counted) vkCmdEndQuery(commands, pool, 0);
    commands.endPass();
  };
}

Frame tessellatedTerrain(const Stage& stage) {
  require(stage.device.features.core.tessellationShader);
  const Camera camera(stage);
  const Image depth = createDepth(stage);
  const Pipeline pipeline = createGraphicsPipeline(
      stage.device, {.shaders = {terrain_vert, terrain_tesc, terrain_tese, litShader()},
                     .sets = {camera.set},
                     .topology = VK_PRIMITIVE_TOPOLOGY_PATCH_LIST,
                     .patchVertices = 4,
                     .depthFormat = kDepthFormat});
  return [=](const Commands& commands, float time) {
    camera.orbit({0, 12, 15}, time);
    commands.beginPass({.colors = {{stage.target}}, .depth = transient(depth)});
    commands.bind(pipeline);
    commands.bind(pipeline, camera.set);
    vkCmdDraw(commands, 4, 32 * 32, 0, 0);
    commands.endPass();
  };
}

}  // namespace

std::vector<Scene> geometryScenes() {
  return {
      {"triangles", "2 million small lit triangles", smallTriangles},
      {"draws", "20,000 small draws with changing constants and descriptors", smallDraws},
      {"msaa", "120 tori with 4x MSAA and a resolve", multisampled},
      {"meshlets", "1 million triangles through task and mesh shaders", meshletTori<false>},
      {"meshlets-query", "the same, with an active query", meshletTori<true>},
      {"tessellation", "a terrain of 1,024 patches tessellated by distance", tessellatedTerrain},
      {"small-frame", "a 256x256 frame, for the fixed cost of a submit", smallFrame, 256, 256},
  };
}

}  // namespace bench
