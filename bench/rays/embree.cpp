// The yardstick: the ray benchmarks with Embree, a ray at a time, in tiles on all cores. Embree has
// its defaults, which are its quickest to trace and not watertight, and keeps to SCORIA_ISA.
#if __has_include(<embree4/rtcore.h>)
#include <embree4/rtcore.h>
#else
#include <embree3/rtcore.h>
#endif
#include <tbb/parallel_for.h>

#include <cmath>
#include <cstdlib>
#include <memory>
#include <string>

#include "bench/rays/scene.h"
#include "bench/stopwatch.h"

namespace bench {
namespace {

using namespace kit;
using Embree = std::unique_ptr<RTCDeviceTy, decltype(&rtcReleaseDevice)>;
using Structure = std::unique_ptr<RTCSceneTy, decltype(&rtcReleaseScene)>;

// As in paths.glsl.
constexpr Vec3 kToSun = {0.48f, 0.8f, 0.36f};
constexpr float kNear = 0.001f;
constexpr float kFar = 1000;

Embree startEmbree() {
  const char* isa = std::getenv("SCORIA_ISA");
  const bool keepsToAvx2 = isa != nullptr && std::string(isa) == "avx2";
  return {rtcNewDevice(keepsToAvx2 ? "max_isa=avx2" : nullptr), rtcReleaseDevice};
}

void attach(RTCScene scene, RTCGeometry geometry) {
  rtcCommitGeometry(geometry);
  rtcAttachGeometry(scene, geometry);
  rtcReleaseGeometry(geometry);
}

Structure buildMesh(RTCDevice device, const RayMesh& mesh) {
  Structure structure(rtcNewScene(device), rtcReleaseScene);
  RTCGeometry geometry = rtcNewGeometry(device, RTC_GEOMETRY_TYPE_TRIANGLE);
  rtcSetSharedGeometryBuffer(geometry, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3,
                             mesh.vertices.data(), 0, sizeof(Vec4), mesh.vertices.size());
  rtcSetSharedGeometryBuffer(geometry, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3,
                             mesh.indices.data(), 0, 3 * sizeof(uint32_t), mesh.indices.size() / 3);
  attach(structure.get(), geometry);
  rtcCommitScene(structure.get());
  return structure;
}

Structure buildScene(RTCDevice device, const RayScene& scene) {
  Structure top(rtcNewScene(device), rtcReleaseScene);
  const auto add = [&](const Structure& bottom, const VkTransformMatrixKHR& transform) {
    RTCGeometry instance = rtcNewGeometry(device, RTC_GEOMETRY_TYPE_INSTANCE);
    rtcSetGeometryInstancedScene(instance, bottom.get());
    rtcSetGeometryTransform(instance, 0, RTC_FORMAT_FLOAT3X4_ROW_MAJOR, &transform);
    attach(top.get(), instance);
  };
  const Structure mesh = buildMesh(device, scene.mesh);
  for (const VkTransformMatrixKHR& transform : scene.placements) add(mesh, transform);
  add(buildMesh(device, scene.floor), {{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}});
  rtcCommitScene(top.get());
  return top;
}

/// The kit's is not inline, and Embree should lose no time to that.
Vec3 unit(Vec3 v) { return v * (1 / std::sqrt(dot(v, v))); }

RTCRay rayOf(Vec3 o, Vec3 d) { return {o.x, o.y, o.z, kNear, d.x, d.y, d.z, 0, kFar, ~0u}; }

#if RTC_VERSION_MAJOR >= 4
void intersect(RTCScene scene, RTCRayHit& ray) { rtcIntersect1(scene, &ray); }
void occlude(RTCScene scene, RTCRay& ray) { rtcOccluded1(scene, &ray); }
#else
RTCIntersectContext defaultContext() {
  RTCIntersectContext context;
  rtcInitIntersectContext(&context);
  return context;
}
void intersect(RTCScene scene, RTCRayHit& ray, RTCIntersectContext context = defaultContext()) {
  rtcIntersect1(scene, &context, &ray);
}
void occlude(RTCScene scene, RTCRay& ray, RTCIntersectContext context = defaultContext()) {
  rtcOccluded1(scene, &context, &ray);
}
#endif

float random(uint32_t& state) {
  state = (state ^ state >> 15) * 747796405u + 2891336453u;
  return static_cast<float>(state >> 8) / 8388608 - 1;
}

Vec3 normalOf(const RayScene& scene, const RTCHit& hit) {
  if (hit.instID[0] == scene.placements.size()) return {0, 1, 0};
  const auto row = [&](int index) {
    const float* entries = scene.placements[hit.instID[0]].matrix[index];
    return dot({entries[0], entries[1], entries[2]}, {hit.Ng_x, hit.Ng_y, hit.Ng_z});
  };
  return unit({row(0), row(1), row(2)});
}

Rgba8 shade(const RayScene& scene, RTCScene structure, uint32_t x, uint32_t y, uint32_t bounces) {
  uint32_t state = (y * kRayWidth + x) * 2654435769u;
  const float across = (static_cast<float>(x) - kRayWidth / 2.0f) / kRayHeight;
  const float down = (static_cast<float>(y) - kRayHeight / 2.0f) / kRayHeight;
  Vec3 origin = {0, 7, 7};
  Vec3 direction = unit({across, -0.55f - 0.84f * down, -0.84f + 0.55f * down});
  float light = 0;
  float throughput = 1;
  for (uint32_t bounce = 0; bounce <= bounces; ++bounce) {
    RTCRayHit closest = {rayOf(origin, direction), {.geomID = RTC_INVALID_GEOMETRY_ID}};
    intersect(structure, closest);
    if (closest.hit.geomID == RTC_INVALID_GEOMETRY_ID) {
      light += 0.4f * throughput;
      break;
    }
    Vec3 normal = normalOf(scene, closest.hit);
    if (dot(normal, direction) >= 0) normal = normal * -1;
    origin = origin + direction * closest.ray.tfar + normal * kNear;
    throughput *= 0.7f;
    if (const float facing = dot(normal, kToSun); facing > 0) {
      RTCRay shadow = rayOf(origin, kToSun);
      occlude(structure, shadow);
      if (shadow.tfar > 0) light += throughput * facing;
    }
    if (bounce == bounces) break;
    direction = unit(normal + unit({random(state), random(state), random(state)}) * 0.99f);
  }
  const auto grey = static_cast<uint8_t>(std::min(light, 1.0f) * 255);
  return {grey, grey, grey};
}

}  // namespace

Measurement measureTracing(const Plan& plan, Tracing, uint32_t bounces) {
  constexpr uint32_t kTileSize = 12;
  constexpr uint32_t kColumns = kRayWidth / kTileSize;
  const Embree embree = startEmbree();
  const RayScene scene(plan.scale);
  const Structure structure = buildScene(embree.get(), scene);
  Picture picture = {kRayWidth, kRayHeight, std::vector<Rgba8>(size_t{kRayWidth} * kRayHeight)};
  Measurement result = timeFrames(plan, [&] {
    tbb::parallel_for(0u, kColumns * (kRayHeight / kTileSize), [&](uint32_t tile) {
      for (uint32_t i = 0; i < kTileSize * kTileSize; ++i) {
        const uint32_t x = tile % kColumns * kTileSize + i % kTileSize;
        const uint32_t y = tile / kColumns * kTileSize + i / kTileSize;
        picture.pixels[y * kRayWidth + x] = shade(scene, structure.get(), x, y, bounces);
      }
    });
  });
  result.picture = std::move(picture);
  return result;
}

Measurement measureBuilding(const Plan& plan) {
  const Embree embree = startEmbree();
  const RayScene scene(plan.scale);
  return timeFrames(plan, [&] { buildScene(embree.get(), scene); });
}

}  // namespace bench
