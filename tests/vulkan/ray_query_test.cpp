// Ray queries, and the commands on acceleration structures.
#include <algorithm>
#include <cmath>

#include "tests/vulkan/support/process.h"
#include "tests/vulkan/support/ray_scenes.h"

namespace test {
namespace {

/// What a ray from the origin along +z meets: t, the instance, the primitive and whether from the
/// front. t is -1 for nothing.
Vec4 shoot(Gpu& gpu, const AccelerationStructure& scene, uint32_t flags = 0, uint32_t mask = 0xff) {
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_ray_query : require
    layout(constant_id = 0) const uint kFlags = 0;
    layout(constant_id = 1) const uint kMask = 0;
    layout(binding = 0) buffer Result { vec4 result; };
    layout(binding = 1) uniform accelerationStructureEXT scene;
    void main() {
      rayQueryEXT query;
      rayQueryInitializeEXT(query, scene, kFlags, kMask, vec3(0), 0, vec3(0, 0, 1), 100);
      while (rayQueryProceedEXT(query)) {
        if (rayQueryGetIntersectionTypeEXT(query, false) == gl_RayQueryCandidateIntersectionAABBEXT)
          rayQueryGenerateIntersectionEXT(query, 7.5);
        else if (rayQueryGetIntersectionPrimitiveIndexEXT(query, false) != 0)
          rayQueryConfirmIntersectionEXT(query);
      }
      result = vec4(-1, 0, 0, 0);
      if (rayQueryGetIntersectionTypeEXT(query, true) != 0)
        result = vec4(rayQueryGetIntersectionTEXT(query, true),
                      rayQueryGetIntersectionInstanceIdEXT(query, true),
                      rayQueryGetIntersectionPrimitiveIndexEXT(query, true),
                      rayQueryGetIntersectionTypeEXT(query, true) == 1 &&
                          rayQueryGetIntersectionFrontFaceEXT(query, true));
    })comp");
  return compute<Vec4>(gpu, shader, 1,
                       {.bindings = {traced(scene)}, .constants = {flags, mask}})[0];
}

constexpr Vec4 kMiss = {-1, 0, 0, 0};

TEST_CASE("a ray query heeds masks, flags and the shader's verdicts", "[rays]") {
  constexpr uint32_t kOpaque = 1;
  constexpr uint32_t kCullFront = 32;
  constexpr uint32_t kSkipTriangles = 256;
  Gpu gpu({.rays = true});
  std::vector list = {
      instanceOf(buildStructure(gpu, {walls(gpu, {1, 3, 2}, 0)})),
      instanceOf(buildStructure(gpu, {walls(gpu, {1})}), placement({0, 0, 7}, 2, kPi)),
      instanceOf(buildStructure(gpu, {aabbs(gpu, {{-1, -1, 7, 1, 1, 8}})}))};
  list[0].mask = 1;
  const AccelerationStructure scene = buildStructure(gpu, {instances(gpu, list)});
  // The shader refuses primitive 0 when it is asked.
  CHECK(shoot(gpu, scene) == Vec4{2, 0, 2, 1});
  CHECK(shoot(gpu, scene, kOpaque) == Vec4{1, 0, 0, 1});
  // The second instance is turned round and twice the size, so its wall lies at 7 - 2.
  expectEach(
      {shoot(gpu, scene, 0, 2), shoot(gpu, scene, kCullFront)},
      [](uint32_t) { return Vec4{5, 1, 0, 0}; }, 1e-5f);
  CHECK(shoot(gpu, scene, kSkipTriangles) == Vec4{7.5f, 2, 0, 0});
  CHECK(shoot(gpu, scene, 0, 0) == kMiss);
}

TEST_CASE("a fragment shader keeps several ray queries open at once", "[rays]") {
  Gpu gpu({.rays = true});
  const Shader shader = glsl(R"frag(
    #extension GL_EXT_ray_query : require
    layout(binding = 0) uniform accelerationStructureEXT scene;
    layout(location = 0) out vec4 color;
    void main() {
      rayQueryEXT queries[2];
      for (int i = 0; i < 2; ++i)
        rayQueryInitializeEXT(queries[i], scene, 0, 0xff, vec3(gl_FragCoord.xy / 16, -i), 0,
                              vec3(0, 0, 1), 100);
      for (int i = 0; i < 2; ++i) rayQueryProceedEXT(queries[i]);
      const int own = int(gl_FragCoord.x) & 1;
      color = vec4(rayQueryGetIntersectionBarycentricsEXT(queries[own], true),
                   rayQueryGetIntersectionTEXT(queries[own], true), 1);
    })frag");
  const Canvas canvas(gpu);
  const DescriptorSet set = createSet(gpu, {traced(sceneOf(gpu, walls(gpu, {4})))});
  canvas.draw({.shaders = {fullscreenShader(), shader}, .sets = {set}}, 3);
  const auto weight = [](uint32_t pixel) {
    return ((static_cast<float>(pixel) + 0.5f) / 16 + 1) / 4;
  };
  canvas.expect([&](uint32_t x, uint32_t y) { return floats(weight(y), weight(x), 4 + x % 2, 1); });
}

TEST_CASE("task and mesh shaders make ray queries", "[rays]") {
  Gpu gpu({.rays = true});
  const Shader task = glsl(R"task(
    #extension GL_EXT_ray_query : require
    layout(binding = 0) uniform accelerationStructureEXT scene;
    taskPayloadSharedEXT float first;
    void main() {
      rayQueryEXT query;
      rayQueryInitializeEXT(query, scene, 0, 0xff, vec3(0), 0, vec3(0, 0, 1), 100);
      rayQueryProceedEXT(query);
      first = rayQueryGetIntersectionTEXT(query, true);
      EmitMeshTasksEXT(1, 1, 1);
    })task");
  const Shader mesh = glsl(R"mesh(
    #extension GL_EXT_ray_query : require
    layout(local_size_x = 3) in;
    layout(triangles, max_vertices = 3, max_primitives = 1) out;
    layout(binding = 0) uniform accelerationStructureEXT scene;
    layout(location = 0) out vec4 colors[];
    taskPayloadSharedEXT float first;
    void main() {
      rayQueryEXT query;
      rayQueryInitializeEXT(query, scene, 0, 0xff, vec3(0), first, vec3(0, 0, 1), 100);
      rayQueryProceedEXT(query);
      const uint i = gl_LocalInvocationIndex;
      SetMeshOutputsEXT(3, 1);
      gl_MeshVerticesEXT[i].gl_Position = vec4(4 * vec2(i & 1, i >> 1) - 1, 0, 1);
      colors[i] = vec4(first, rayQueryGetIntersectionTEXT(query, true), 0, 1);
      gl_PrimitiveTriangleIndicesEXT[0] = uvec3(0, 1, 2);
    })mesh");
  const Canvas canvas(gpu);
  const DescriptorSet set = createSet(gpu, {traced(sceneOf(gpu, walls(gpu, {7, 3})))});
  canvas.draw({.shaders = {task, mesh, colorShader()}, .sets = {set}}, meshTasks(gpu, 1));
  canvas.expectAll({3, 7, 0, 1}, 1e-5f);
}

TEST_CASE("subgroups keep their ray queries across a barrier", "[rays]") {
  Gpu gpu({.rays = true});
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_ray_query : require
    layout(local_size_x = 50) in;
    layout(binding = 0) buffer Result { uint results[]; };
    layout(binding = 1) uniform accelerationStructureEXT scene;
    void main() {
      rayQueryEXT query;
      const uint index = gl_LocalInvocationIndex;
      rayQueryInitializeEXT(query, scene, 0, 0xff, vec3(0, 0, index), 0, vec3(0, 0, 1), 100);
      barrier();
      rayQueryProceedEXT(query);
      results[index] = uint(rayQueryGetIntersectionTEXT(query, true));
    })comp");
  expectEach(compute(gpu, shader, 50, {.bindings = {traced(sceneOf(gpu, walls(gpu, {64})))}}),
             [](uint32_t index) { return 64 - index; });
}

TEST_CASE("an update moves triangles and instances", "[rays]") {
  constexpr auto kAllowUpdate = VK_BUILD_ACCELERATION_STRUCTURE_ALLOW_UPDATE_BIT_KHR;
  Gpu gpu({.rays = true});
  const Geometry wall = walls(gpu, {2});
  const StructureBuilder bottom(gpu, {wall}, kAllowUpdate);
  const Geometry placed = instances(gpu, {instanceOf(bottom.structure)});
  const StructureBuilder top(gpu, {placed}, kAllowUpdate);
  const auto buildBoth = [&](VkBuildAccelerationStructureModeKHR mode) {
    run(gpu, [&](const Commands& commands) {
      bottom.record(commands, mode);
      top.record(commands, mode);
    });
    return shoot(gpu, top.structure).x;
  };
  CHECK(buildBoth(VK_BUILD_ACCELERATION_STRUCTURE_MODE_BUILD_KHR) == 2);
  for (Vec3& corner : wall.data.as<Vec3>()) corner.z = 10;
  placed.data.as<VkAccelerationStructureInstanceKHR>()[0].transform = placement({0, 0, 20});
  CHECK(buildBoth(VK_BUILD_ACCELERATION_STRUCTURE_MODE_UPDATE_KHR) == 30);
}

TEST_CASE("a serialised structure comes back with the addresses that it is given", "[rays]") {
  constexpr size_t kFirstAddressWord = 2 * VK_UUID_SIZE / sizeof(uint64_t) + 3;
  Gpu gpu({.rays = true});
  const AccelerationStructure original = sceneOf(gpu, walls(gpu, {2}));
  const RayBuffer stored = createRayBuffer(gpu, 4096);
  const VkCopyAccelerationStructureToMemoryInfoKHR save{
      VK_STRUCTURE_TYPE_COPY_ACCELERATION_STRUCTURE_TO_MEMORY_INFO_KHR,
      nullptr,
      original.handle,
      {(stored.address + 255) & ~VkDeviceAddress{255}},
      VK_COPY_ACCELERATION_STRUCTURE_MODE_SERIALIZE_KHR};
  run(gpu, [&](const Commands& commands) {
    KIT_COMMAND(gpu, vkCmdCopyAccelerationStructureToMemoryKHR)(commands, &save);
  });
  const std::span words =
      stored.as<uint64_t>().subspan((save.dst.deviceAddress - stored.address) / 8);
  REQUIRE(words[kFirstAddressWord - 1] == 1);
  words[kFirstAddressWord] = buildStructure(gpu, {walls(gpu, {9, 2})}).address;

  const auto restore = [&] {
    const AccelerationStructure copy = createStructure(
        gpu, VK_ACCELERATION_STRUCTURE_TYPE_TOP_LEVEL_KHR, words[kFirstAddressWord - 2]);
    const VkCopyMemoryToAccelerationStructureInfoKHR load{
        VK_STRUCTURE_TYPE_COPY_MEMORY_TO_ACCELERATION_STRUCTURE_INFO_KHR,
        nullptr,
        {save.dst.deviceAddress},
        copy.handle,
        VK_COPY_ACCELERATION_STRUCTURE_MODE_DESERIALIZE_KHR};
    run(gpu, [&](const Commands& commands) {
      KIT_COMMAND(gpu, vkCmdCopyMemoryToAccelerationStructureKHR)(commands, &load);
    });
    return shoot(gpu, copy);
  };
  const auto isCompatible = [&] {
    const VkAccelerationStructureVersionInfoKHR version{
        VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_VERSION_INFO_KHR, nullptr,
        reinterpret_cast<const uint8_t*>(words.data())};
    VkAccelerationStructureCompatibilityKHR answer{};
    KIT_COMMAND(gpu, vkGetDeviceAccelerationStructureCompatibilityKHR)(gpu.handle, &version,
                                                                       &answer);
    return answer == VK_ACCELERATION_STRUCTURE_COMPATIBILITY_COMPATIBLE_KHR;
  };
  CHECK(isCompatible());
  CHECK(restore() == Vec4{2, 0, 1, 1});

  // As another build would have written it.
  ++words[VK_UUID_SIZE / sizeof(uint64_t)];
  CHECK(!isCompatible());
  CHECK(restore() == kMiss);
  CHECK(gpu.driverLog().find("another build") != std::string::npos);
}

TEST_CASE("empty, unbuilt and misplaced structures are missed", "[rays][reliability]") {
  Gpu gpu({.rays = true}, Validation::Off);
  const AccelerationStructure unbuilt =
      createStructure(gpu, VK_ACCELERATION_STRUCTURE_TYPE_GENERIC_KHR, 1024);
  const AccelerationStructure bottom = buildStructure(gpu, {walls(gpu, {1})});
  const AccelerationStructure top = sceneOf(gpu, walls(gpu, {1}));
  const AccelerationStructure odd =
      buildStructure(gpu, {instances(gpu, {instanceOf({}), instanceOf(unbuilt), instanceOf(top),
                                           instanceOf(bottom, placement({}, 0)),
                                           instanceOf(bottom, placement({0, 0, 1}, NAN))})});
  for (const AccelerationStructure& scene :
       {AccelerationStructure(), unbuilt, bottom, odd, buildStructure(gpu, {instances(gpu, {})})}) {
    CHECK(shoot(gpu, scene) == kMiss);
  }
}

TEST_CASE("hits at one distance resolve alike on any threads and instruction set",
          "[rays][reliability]") {
  if (!isChild()) {
    const std::string first = answerIn(runChild({"SCORIA_THREADS=1", "SCORIA_ISA=avx2"}));
    CHECK(answerIn(runChild({"SCORIA_THREADS=5", "SCORIA_ISA=avx512", "SCORIA_TIER=2"})) == first);
    CHECK(answerIn(runChild({"SCORIA_THREADS=2", "SCORIA_ISA=baseline"})) == first);
    return;
  }
  Gpu gpu({.rays = true}, Validation::Off);
  // Overlapping triangles in one plane, in three instances that lie on each other.
  Random random(5);
  std::vector<Vec3> corners;
  for (int i = 0; i < 20'000; ++i) {
    const Vec3 first = random.between({0, 0, 1}, {64, 64, 1});
    corners.insert(corners.end(), {first, first + Vec3{2, 0, 0}, first + Vec3{0, 2, 0}});
  }
  const auto placed = instanceOf(
      buildStructure(gpu, {triangles(gpu, std::as_bytes(std::span(corners)), sizeof(Vec3))}));
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_ray_query : require
    layout(local_size_x = 64) in;
    layout(binding = 0) buffer Result { uint results[]; };
    layout(binding = 1) uniform accelerationStructureEXT scene;
    void main() {
      rayQueryEXT query;
      rayQueryInitializeEXT(query, scene, 0, 0xff, vec3(gl_LocalInvocationID.x, gl_WorkGroupID.x, 0),
                            0, vec3(0.125, -0.25, 1), 9);
      rayQueryProceedEXT(query);
      if (rayQueryGetIntersectionTypeEXT(query, true) == 0) return;
      results[gl_GlobalInvocationID.x] = 1 + rayQueryGetIntersectionInstanceIdEXT(query, true) +
                                         4 * rayQueryGetIntersectionPrimitiveIndexEXT(query, true);
    })comp");
  const AccelerationStructure scene =
      buildStructure(gpu, {instances(gpu, {placed, placed, placed})});
  const Words hits = compute(gpu, shader, 64 * 64, {.groups = 64, .bindings = {traced(scene)}});
  CHECK(std::ranges::count(hits, 0) < 200);
  answer(std::to_string(std::hash<std::string_view>()(
      {reinterpret_cast<const char*>(hits.data()), hits.size() * sizeof(uint32_t)})));
}

TEST_CASE("the timeout ends a build, and a ray with no end of candidates", "[rays][timeout]") {
  if (handedToChild({"SCORIA_TIMEOUT_MS=500"})) return;
  SECTION("building") {
    Gpu gpu({.rays = true}, Validation::Off);
    const StructureBuilder builder(gpu, {walls(gpu, std::vector<float>(200'000, 1))});
    const auto buildOften = [&](const Commands& commands) {
      for (int i = 0; i < 100'000; ++i) builder.record(commands);
    };
    CHECK(resultOf([&] { run(gpu, buildOften); }) == VK_ERROR_DEVICE_LOST);
  }
  SECTION("tracing") {
    Gpu gpu({.rays = true}, Validation::Off);
    const auto placed =
        instanceOf(buildStructure(gpu, {walls(gpu, std::vector<float>(30'000, 1))}));
    const AccelerationStructure scene =
        buildStructure(gpu, {instances(gpu, std::vector(30'000, placed))});
    CHECK(resultOf([&] { shoot(gpu, scene); }) == VK_ERROR_DEVICE_LOST);
  }
}

}  // namespace
}  // namespace test
