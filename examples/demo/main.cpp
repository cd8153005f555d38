// Draws a knot that unravels into lace over a landscape at dusk, with five features at once:
//
//   mesh shading          cull.task drops the meshlets out of view; meshlet.mesh emits the rest
//   last provoking vertex each triangle takes its flat colour from its last vertex
//   barycentrics          facet.frag draws the wireframe, and finds normals from the corners
//   termination           facet.frag and shadow.frag cut the holes
//   primitive counters    queries say how much survived each step
#include <algorithm>
#include <chrono>
#include <cinttypes>
#include <cstdio>
#include <filesystem>

#include "demo/cull.task.h"
#include "demo/facet.frag.h"
#include "demo/meshlet.mesh.h"
#include "demo/shadow.frag.h"
#include "demo/sky.frag.h"
#include "demo/sky.vert.h"
#include "examples/demo/models.h"
#include "examples/kit/kit.h"
#include "examples/kit/meshlets.h"
#include "examples/kit/picture.h"

namespace demo {
namespace {

using namespace kit;

constexpr uint32_t kWidth = 1600;
constexpr uint32_t kHeight = 900;
constexpr uint32_t kShadowSize = 2048;
constexpr uint32_t kMeshletsPerTask = 32;
constexpr VkFormat kColorFormat = VK_FORMAT_R8G8B8A8_SRGB;
constexpr VkFormat kDepthFormat = VK_FORMAT_D32_SFLOAT;
constexpr VkSampleCountFlagBits kSamples = VK_SAMPLE_COUNT_4_BIT;

/// The uniform block of scene.glsl.
struct Scene {
  Mat4 worldToView;
  Mat4 projection;
  Mat4 sunViewProjection;
  Vec4 eye;
  Vec4 toSun;
};

Scene composeScene() {
  const Vec3 eye{-1.2f, 0.3f, 10.4f};
  const Vec3 toSun = normalize({-0.7f, 0.7f, 0.35f});
  return {.worldToView = lookAt(eye, {0.2f, -0.55f, 0}),
          .projection = perspective(0.72f, float{kWidth} / kHeight, 0.5f, 200),
          .sunViewProjection = orthographic(4.5f, 1, 40) * lookAt(toSun * 10, {}),
          .eye = extend(eye, 1),
          .toSun = extend(toSun, 0)};
}

struct Model {
  Meshlets mesh;
  DescriptorSet set;
  Pipeline pipeline;
};

class Demo {
 public:
  explicit Demo(Device& device) : device_(device) {
    createAttachments();
    knot_ = createModel(createMeshlets(device, 16, 2, knot), true);
    land_ = createModel(createMeshlets(device, 32, 32, land), false);
    shadow_ = createGraphicsPipeline(device, {.shaders = {cull_task, meshlet_mesh, shadow_frag},
                                              .sets = {knot_.set},
                                              .constants = {VK_TRUE},
                                              .provokingVertexLast = true,
                                              .colorFormats = {},
                                              .depthFormat = kDepthFormat});
    sky_ = createGraphicsPipeline(device, {.shaders = {sky_vert, sky_frag},
                                           .sets = {land_.set},
                                           .samples = kSamples,
                                           .colorFormats = {kColorFormat},
                                           .depthFormat = kDepthFormat,
                                           .depthCompare = VK_COMPARE_OP_LESS_OR_EQUAL});
    meshTriangles_ = createQueryPool(device, VK_QUERY_TYPE_MESH_PRIMITIVES_GENERATED_EXT);
    skyTriangles_ = createQueryPool(device, VK_QUERY_TYPE_PRIMITIVES_GENERATED_EXT);
    visibleSamples_ = createQueryPool(device, VK_QUERY_TYPE_OCCLUSION);
  }

  void recordFrame(const Commands& commands) const {
    for (VkQueryPool pool : {meshTriangles_, skyTriangles_, visibleSamples_}) {
      vkCmdResetQueryPool(commands, pool, 0, 1);
    }

    commands.beginPass({.depth = {shadowMap_}});
    draw(commands, knot_, shadow_, scene_.sunViewProjection);
    commands.endPass();

    Attachment color = transient(samples_);
    color.resolve = picture_;
    const Mat4 viewProjection = scene_.projection * scene_.worldToView;
    commands.beginPass({.colors = {color}, .depth = transient(depth_)});

    vkCmdBeginQuery(commands, meshTriangles_, 0, 0);
    vkCmdBeginQuery(commands, visibleSamples_, 0, VK_QUERY_CONTROL_PRECISE_BIT);
    draw(commands, knot_, knot_.pipeline, viewProjection);
    vkCmdEndQuery(commands, visibleSamples_, 0);
    draw(commands, land_, land_.pipeline, viewProjection);
    vkCmdEndQuery(commands, meshTriangles_, 0);

    vkCmdBeginQuery(commands, skyTriangles_, 0, 0);
    commands.bind(sky_);
    vkCmdDraw(commands, 3, 1, 0, 0);
    vkCmdEndQuery(commands, skyTriangles_, 0);
    commands.endPass();
  }

  void printCounters() const {
    const uint32_t meshlets = knot_.mesh.count + land_.mesh.count;
    const uint64_t triangles = readQuery(device_, meshTriangles_).front();
    std::printf("meshlets    %" PRIu64 " of %u survive culling\n", triangles / kMeshletTriangles,
                meshlets);
    std::printf("primitives  %" PRIu64 " from mesh shaders, %" PRIu64 " from vertex shaders\n",
                triangles, readQuery(device_, skyTriangles_).front());
    std::printf("samples     %" PRIu64 " of the knot's survive termination and the depth test\n",
                readQuery(device_, visibleSamples_).front());
  }

  Picture picture() const { return {kWidth, kHeight, download<Rgba8>(device_, picture_)}; }

 private:
  void createAttachments() {
    shadowMap_ = createAttachment(device_, kDepthFormat, kShadowSize, kShadowSize,
                                  VK_IMAGE_USAGE_SAMPLED_BIT);
    samples_ = createAttachment(device_, kColorFormat, kWidth, kHeight, 0, kSamples);
    depth_ = createAttachment(device_, kDepthFormat, kWidth, kHeight, 0, kSamples);
    picture_ = createAttachment(device_, kColorFormat, kWidth, kHeight);
  }

  Model createModel(const Meshlets& mesh, bool isKnot) const {
    VkSampler comparing =
        createSampler(device_, {.address = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER,
                                .compare = VK_COMPARE_OP_LESS_OR_EQUAL});
    const DescriptorSet set = createSet(
        device_, {uniform(createBuffer(device_, sizeof(Scene), &scene_)), storage(mesh.meshlets),
                  storage(mesh.vertices), storage(mesh.triangles), sampled(shadowMap_, comparing)});
    // Shading the knot once a sample smooths the edges of its holes.
    const GraphicsInfo info{.shaders = {cull_task, meshlet_mesh, facet_frag},
                            .sets = {set},
                            .constants = {isKnot},
                            .cull = isKnot ? VK_CULL_MODE_NONE : VK_CULL_MODE_BACK_BIT,
                            .provokingVertexLast = true,
                            .samples = kSamples,
                            .sampleShading = isKnot,
                            .colorFormats = {kColorFormat},
                            .depthFormat = kDepthFormat};
    return {mesh, set, createGraphicsPipeline(device_, info)};
  }

  void draw(const Commands& commands, const Model& model, const Pipeline& pipeline,
            const Mat4& viewProjection) const {
    commands.bind(pipeline);
    commands.bind(pipeline, model.set);
    commands.push(pipeline, viewProjection);
    KIT_COMMAND(device_, vkCmdDrawMeshTasksEXT)(commands, model.mesh.count / kMeshletsPerTask, 1,
                                                1);
  }

  Device& device_;
  Scene scene_ = composeScene();
  Image shadowMap_, samples_, depth_, picture_;
  Model knot_, land_;
  Pipeline shadow_, sky_;
  VkQueryPool meshTriangles_{}, skyTriangles_{}, visibleSamples_{};
};

void requireFeatures(const Device& device) {
  const Features& has = device.features;
  if (has.mesh.taskShader && has.mesh.meshShaderQueries &&
      has.provokingVertex.provokingVertexLast && has.barycentric.fragmentShaderBarycentric &&
      has.primitivesGenerated.primitivesGeneratedQuery) {
    return;
  }
  throw std::runtime_error(std::string(device.properties.deviceName) +
                           " lacks a feature that the demo shows; is VK_DRIVER_FILES set?");
}

double drawFrameMs(Device& device, const Demo& demo) {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point start = Clock::now();
  run(device, [&](const Commands& commands) { demo.recordFrame(commands); });
  return std::chrono::duration<double, std::milli>(Clock::now() - start).count();
}

void show(const std::filesystem::path& path) {
  Device device;
  requireFeatures(device);
  const Demo demo(device);
  const double firstMs = drawFrameMs(device, demo);
  const double frameMs = std::min(drawFrameMs(device, demo), drawFrameMs(device, demo));
  writePng(path, demo.picture());

  std::printf("device      %s\n", device.properties.deviceName);
  demo.printCounters();
  std::printf("frame       %.1f ms at %ux%u with 4 samples (the first took %.1f ms)\n", frameMs,
              kWidth, kHeight, firstMs);
  std::printf("picture     %s\n", std::filesystem::absolute(path).c_str());
}

}  // namespace
}  // namespace demo

int main(int argc, char** argv) {
  if (argc > 2 || (argc == 2 && argv[1][0] == '-')) {
    std::puts("Usage: scoria_demo [FILE]\nDraws the demo to a PNG file (default: demo.png).");
    return argc == 2 && std::string(argv[1]) == "--help" ? 0 : 2;
  }
  try {
    demo::show(argc == 2 ? argv[1] : "demo.png");
  } catch (const std::exception& error) {
    std::fprintf(stderr, "scoria_demo: %s\n", error.what());
    return 1;
  }
}
