// Path-traces a golden knot among balls of glass, metal and clay, with a ray tracing pipeline:
//
//   path.rgen      follows a path from each pixel, and averages the paths
//   *.rchit        say what surface a ray has met; its material is in the shader binding table
//   ball.rint      finds where a ray meets a sphere
//   *.rmiss        give the sky's light, or say that nothing hides the sun
#include <unistd.h>

#include <array>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <filesystem>

#include "examples/demo/models.h"
#include "examples/kit/picture.h"
#include "examples/kit/ray_pipeline.h"
#include "path_tracer/ball.rchit.h"
#include "path_tracer/ball.rint.h"
#include "path_tracer/ground.rchit.h"
#include "path_tracer/knot.rchit.h"
#include "path_tracer/path.rgen.h"
#include "path_tracer/shadow.rmiss.h"
#include "path_tracer/sky.rmiss.h"

namespace path_tracer {
namespace {

using namespace kit;

constexpr uint32_t kWidth = 1280;
constexpr uint32_t kHeight = 720;
constexpr uint32_t kDefaultSamples = 48;
constexpr Vec3 kEye = {-1.5f, 5.2f, 15};

// The kinds of material of surface.glsl.
constexpr float kMatte = 0;
constexpr float kMetal = 1;
constexpr float kGlass = 2;

/// The push constants of path.rgen.
struct Frame {
  Mat4 worldToView = lookAt(kEye, {0, 2.6f, 0});
  Vec3 eye = kEye;
  uint32_t sampleIndex = 0;
};

/// Each object is an instance with a hit group of its own.
struct Scene {
  void add(const AccelerationStructure& shape, const VkTransformMatrixKHR& transform,
           const std::vector<Shader>& shaders, Vec3 color, float kind) {
    objects.push_back(instanceOf(shape, transform, static_cast<uint32_t>(hitGroups.size())));
    hitGroups.push_back({shaders, {color.x, color.y, color.z, kind}});
  }

  std::vector<VkAccelerationStructureInstanceKHR> objects;
  std::vector<HitGroup> hitGroups;
};

AccelerationStructure shapeOf(Device& device, const Mesh& mesh) {
  return buildStructure(device, {triangles(device, mesh.vertices.as<std::byte>(), sizeof(Vertex),
                                           mesh.indices.as<uint32_t>())});
}

/// A sunflower's spiral, which keeps the balls apart.
void addBalls(Device& device, Scene& scene) {
  constexpr float kGoldenAngle = 2.39996f;
  const AccelerationStructure ball =
      buildStructure(device, {aabbs(device, {{-1, -1, -1, 1, 1, 1}})});
  Random random(7);
  for (float seed = 8; seed < 90; ++seed) {
    const float distance = 1.25f * std::sqrt(seed);
    const float radius = random.between(0.3f, 0.8f);
    const Vec3 centre = {distance * std::cos(seed * kGoldenAngle), radius,
                         distance * std::sin(seed * kGoldenAngle)};
    const Vec3 tint = random.between({0.1f, 0.1f, 0.1f}, {0.95f, 0.95f, 0.95f});
    const float kind = std::array{kMatte, kMatte, kMetal, kGlass}[random.below(4)];
    const Vec3 color = kind == kMatte ? Vec3{tint.x * tint.x, tint.y * tint.y, tint.z * tint.z}
                                      : mix(tint, {1, 1, 1}, kind == kGlass ? 0.9f : 0.65f);
    scene.add(ball, placement(centre, radius), {ball_rint, ball_rchit}, color, kind);
  }
}

void showProgress(uint32_t done, uint32_t total) {
  constexpr size_t kBarWidth = 40;
  if (isatty(STDERR_FILENO) == 0) return;
  std::string bar(kBarWidth * done / total, '#');
  bar.resize(kBarWidth, '.');
  std::fprintf(stderr, "\r[%s] %u of %u paths a pixel%s", bar.c_str(), done, total,
               done == total ? "\n" : "");
}

void render(const std::filesystem::path& path, uint32_t samples) {
  Device device({.rays = true});
  if (!device.features.rayPipeline.rayTracingPipeline) {
    throw std::runtime_error(std::string(device.properties.deviceName) +
                             " cannot trace rays; is VK_DRIVER_FILES set?");
  }
  const Mesh knot = createSurface(device, 1024, 96, demo::knot);
  Scene scene;
  scene.add(shapeOf(device, knot), placement({0, 3.32f, 0}, 1, 0.25f), {knot_rchit},
            {0.95f, 0.66f, 0.24f}, kMetal);
  scene.add(shapeOf(device, createSurface(device, 1, 1, ground)), placement({}, 500),
            {ground_rchit}, {0.42f, 0.42f, 0.42f}, kMatte);
  addBalls(device, scene);

  const Image sums = createImage(
      device, {VK_FORMAT_R32G32B32A32_SFLOAT, kWidth, kHeight, VK_IMAGE_USAGE_STORAGE_BIT});
  const Image picture =
      createImage(device, {VK_FORMAT_R8G8B8A8_UNORM, kWidth, kHeight, VK_IMAGE_USAGE_STORAGE_BIT});
  const DescriptorSet set = createSet(
      device, {traced(buildStructure(device, {instances(device, scene.objects)})), storage(sums),
               storage(picture), storage(knot.vertices), storage(knot.indices)});
  const RayPipeline pipeline = createRayPipeline(device, {.generation = path_rgen,
                                                          .misses = {sky_rmiss, shadow_rmiss},
                                                          .hitGroups = scene.hitGroups,
                                                          .sets = {set}});

  const auto start = std::chrono::steady_clock::now();
  for (Frame frame; frame.sampleIndex < samples; showProgress(++frame.sampleIndex, samples)) {
    run(device, [&](const Commands& commands) {
      commands.bind(pipeline);
      commands.bind(pipeline, set);
      commands.push(pipeline, frame);
      pipeline.trace(commands, kWidth, kHeight);
    });
  }
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  writePng(path, {kWidth, kHeight, download<Rgba8>(device, picture)});

  std::printf("device      %s\n", device.properties.deviceName);
  std::printf("paths       %u a pixel at %ux%u, in %.1f s\n", samples, kWidth, kHeight,
              seconds.count());
  std::printf("picture     %s\n", std::filesystem::absolute(path).c_str());
}

}  // namespace
}  // namespace path_tracer

int main(int argc, char** argv) {
  char* end = nullptr;
  const long samples = argc == 3 ? std::strtol(argv[2], &end, 10) : path_tracer::kDefaultSamples;
  if (argc > 3 || (argc > 1 && argv[1][0] == '-') || (end != nullptr && *end != '\0') ||
      samples < 1 || samples > 1'000'000) {
    std::printf(
        "Usage: scoria_path_tracer [FILE [PATHS]]\n"
        "Renders to a PNG file (default: rays.png), with PATHS paths a pixel (default: %u).\n",
        path_tracer::kDefaultSamples);
    return argc == 2 && std::string(argv[1]) == "--help" ? 0 : 2;
  }
  try {
    path_tracer::render(argc > 1 ? argv[1] : "rays.png", static_cast<uint32_t>(samples));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "scoria_path_tracer: %s\n", error.what());
    return 1;
  }
}
