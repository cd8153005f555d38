#include "bench/rays/scene.h"

#include <cmath>

#include "examples/kit/acceleration.h"
#include "examples/kit/mesh.h"

namespace bench {
namespace {

using namespace kit;

/// A torus with bumps on its bumps.
Vec3 bumpyTorus(Vec2 uv) {
  const Vertex smooth = torus(uv);
  const auto bumps = [&](float count) {
    return std::sin(2 * kPi * 2 * count * uv.x) * std::sin(2 * kPi * count * uv.y);
  };
  return smooth.position + smooth.normal * (0.09f * bumps(5) + 0.02f * bumps(23));
}

RayMesh gridOf(uint32_t columns, uint32_t rows, Vec3 (*positionAt)(Vec2)) {
  RayMesh mesh;
  forEachGridPoint(
      columns, rows, [&](Vec2 uv) { mesh.vertices.push_back(extend(positionAt(uv), 0)); },
      [&](uint32_t index) { mesh.indices.push_back(index); });
  return mesh;
}

}  // namespace

RayScene::RayScene(uint32_t scale)
    : floor(gridOf(1, 1, [](Vec2 uv) { return ground(uv).position * 60; })) {
  const double stretch = std::sqrt(scale);
  mesh = gridOf(std::lround(500 * stretch), std::lround(250 * stretch), bumpyTorus);
  Random random(3);
  for (int i = 0; i < 60; ++i) {
    const Vec3 place =
        Vec3{static_cast<float>(i % 10) - 4.5f, 0, static_cast<float>(-i / 10)} * 2.6f;
    placements.push_back(placement(place + random.between({-0.4f, 0.5f, -0.4f}, {0.4f, 2.2f, 0.4f}),
                                   random.between(0.8f, 1.2f), random.between(0.0f, kPi)));
  }
}

std::vector<Benchmark> benchmarks() {
  const auto tracing = [](Tracing way, uint32_t bounces) {
    return [=](const Plan& plan) { return measureTracing(plan, way, bounces); };
  };
  return {
      {"shadows", "camera and shadow rays, by ray query", tracing(Tracing::ByQuery, 0)},
      {"bounces", "the same with two diffuse bounces", tracing(Tracing::ByQuery, 2)},
      {"pipeline", "the same bounces by a ray tracing pipeline", tracing(Tracing::ByPipeline, 2)},
      {"build", "building the structures", measureBuilding},
  };
}

}  // namespace bench
