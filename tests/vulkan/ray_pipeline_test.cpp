// Ray tracing pipelines.
#include <array>

#include "tests/vulkan/support/process.h"
#include "tests/vulkan/support/ray_scenes.h"

namespace test {
namespace {

/// Invocation i traces a ray from the origin along +z, with hit group i % kGroups and miss shader
/// kMiss. Its payload starts as i, and ends up in the results.
Shader tracingShader() {
  return glsl(R"rgen(
    layout(constant_id = 0) const uint kGroups = 1;
    layout(constant_id = 1) const uint kMiss = 0;
    layout(binding = 0) buffer Result { uint results[]; };
    layout(binding = 1) uniform accelerationStructureEXT scene;
    layout(location = 0) rayPayloadEXT uint payload;
    void main() {
      const uint index = gl_LaunchIDEXT.y * gl_LaunchSizeEXT.x + gl_LaunchIDEXT.x;
      payload = index;
      traceRayEXT(scene, 0, 0xff, index % kGroups, 0, kMiss, vec3(0), 0, vec3(0, 0, 1), 100, 0);
      results[index] = payload;
    })rgen");
}

/// Adds the hit's t, times its record's number.
Shader weighingShader() {
  return glsl(R"rchit(
    layout(location = 0) rayPayloadInEXT uint payload;
    layout(shaderRecordEXT) buffer Record { float weight; };
    void main() { payload += uint(weight * gl_HitTEXT); })rchit");
}

Words launch(Gpu& gpu, const AccelerationStructure& scene, RayPipelineInfo info, uint32_t width,
             uint32_t height = 1, const std::function<void(RayPipeline&)>& tamper = {}) {
  const Buffer results = createBuffer(gpu, sizeof(uint32_t) * width * height);
  info.sets = {createSet(gpu, {storage(results), traced(scene)})};
  RayPipeline pipeline = createRayPipeline(gpu, info);
  if (tamper) tamper(pipeline);
  run(gpu, [&](const Commands& commands) {
    commands.bind(pipeline);
    commands.bind(pipeline, info.sets[0]);
    pipeline.trace(commands, width, height);
  });
  return results.read<uint32_t>();
}

TEST_CASE("each ray runs the shaders of its own entry of the table", "[rays]") {
  Gpu gpu({.rays = true});
  const Shader skipFirstWall = glsl(R"rahit(
    void main() { if (gl_PrimitiveID == 0) ignoreIntersectionEXT; })rahit");
  const Shader skipAll = glsl(R"rahit(void main() { ignoreIntersectionEXT; })rahit");
  const Shader miss = glsl(R"rmiss(
    layout(location = 0) rayPayloadInEXT uint payload;
    void main() { payload += 7 * (gl_LaunchIDEXT.x + uint(gl_RayTmaxEXT)); })rmiss");
  const Words results = launch(gpu, sceneOf(gpu, walls(gpu, {2, 5, 3}, 0)),
                               {.generation = tracingShader(),
                                .misses = {miss},
                                .hitGroups = {{{weighingShader()}, {1000}},
                                              {{weighingShader(), skipFirstWall}, {10000}},
                                              {{weighingShader(), skipAll}},
                                              {}},
                                .constants = {4}},
                               37, 11);
  expectEach(results, [](uint32_t index) {
    return index + std::array<uint32_t, 4>{2000, 30000, 7 * (index % 37 + 100), 0}[index % 4];
  });
}

TEST_CASE("hit shaders run with their lanes filled", "[rays]") {
  Gpu gpu({.rays = true});
  const Shader countLanes = glsl(R"rchit(
    #extension GL_KHR_shader_subgroup_ballot : require
    layout(location = 0) rayPayloadInEXT uint payload;
    void main() { payload = subgroupBallotBitCount(subgroupBallot(true)); })rchit");
  // One ray in eight needs that shader: two lanes in each subgroup of the caller's.
  std::vector<HitGroup> groups(8, {{weighingShader()}});
  groups[3] = {{countLanes}};
  const Words results =
      launch(gpu, sceneOf(gpu, walls(gpu, {1})),
             {.generation = tracingShader(), .hitGroups = groups, .constants = {8}}, 256);
  expectEach(results, [](uint32_t index) { return index % 8 == 3 ? 16 : index; });
}

TEST_CASE("an intersection shader's reports pass through the any-hit shader", "[rays]") {
  Gpu gpu({.rays = true});
  const Shader intersect = glsl(R"rint(
    hitAttributeEXT uint accepted;
    void main() {
      accepted = 0;
      // The second is refused, and the third lies beyond the first.
      const float ts[] = {6, 5, 7, 4};
      for (int i = 0; i < 4; ++i)
        if (reportIntersectionEXT(ts[i], i)) accepted += 1 << i;
    })rint");
  const Shader refuse = glsl(R"rahit(
    void main() {
      if (gl_HitKindEXT == 1) ignoreIntersectionEXT;
      if (gl_LaunchIDEXT.x == 1) terminateRayEXT;
    })rahit");
  const Shader describe = glsl(R"rchit(
    layout(location = 0) rayPayloadInEXT uint payload;
    hitAttributeEXT uint accepted;
    void main() { payload = 100 * uint(gl_HitTEXT) + 10 * gl_HitKindEXT + accepted; })rchit");
  Geometry box = aabbs(gpu, {{-1, -1, 1, 1, 1, 9}});
  box.description.flags = 0;
  CHECK(launch(gpu, sceneOf(gpu, box),
               {.generation = tracingShader(), .hitGroups = {{{intersect, refuse, describe}}}},
               2) == Words{431, 600});
}

/// Goes on through the walls for as long as there are any, and counts them. Its array lives across
/// the call.
Shader recursingShader() {
  return glsl(R"rchit(
    layout(binding = 1) uniform accelerationStructureEXT scene;
    layout(location = 0) rayPayloadInEXT uint payload;
    void main() {
      uint kept[4] = {0, 0, 0, 0};
      kept[(gl_LaunchIDEXT.x + gl_PrimitiveID) % 4] = 1000;
      if (gl_PrimitiveID < gl_LaunchIDEXT.x)
        traceRayEXT(scene, 0, 0xff, 0, 0, 0, vec3(0), gl_HitTEXT + 0.5, vec3(0, 0, 1), 100, 0);
      payload += kept[(gl_LaunchIDEXT.x + gl_PrimitiveID) % 4];
    })rchit");
}

Words recurse(Gpu& gpu, uint32_t rays) {
  std::vector<float> depths;
  for (float z = 1; z < 50; ++z) depths.push_back(z);
  return launch(
      gpu, sceneOf(gpu, walls(gpu, depths)),
      {.generation = tracingShader(), .hitGroups = {{{recursingShader()}}}, .recursionDepth = 31},
      rays);
}

TEST_CASE("rays recurse 31 deep, and no deeper", "[rays]") {
  Gpu gpu({.rays = true});
  expectEach(recurse(gpu, 31), [](uint32_t index) { return index + 1000 * (index + 1); });
  CHECK(gpu.driverLog().find("recurse") == std::string::npos);
  CHECK(recurse(gpu, 40).back() == 39 + 1000 * 31);
  CHECK(gpu.driverLog().find("maxRayRecursionDepth") != std::string::npos);
}

/// Invocation i calls the first callable shader with i.
Words callWith(Gpu& gpu, const Shader& callable, uint32_t count) {
  const Shader caller = glsl(R"rgen(
    layout(binding = 0) buffer Result { uint results[]; };
    layout(location = 0) callableDataEXT uint data;
    void main() {
      data = gl_LaunchIDEXT.x;
      executeCallableEXT(0, 0);
      results[gl_LaunchIDEXT.x] = data;
    })rgen");
  return launch(gpu, sceneOf(gpu, walls(gpu, {1})), {.generation = caller, .callables = {callable}},
                count);
}

TEST_CASE("a callable shader calls itself", "[rays]") {
  Gpu gpu({.rays = true});
  const Shader fibonacci = glsl(R"rcall(
    layout(location = 0) callableDataInEXT uint number;
    layout(location = 1) callableDataEXT uint smaller;
    void main() {
      if (number < 2) return;
      uint sum = 0;
      for (uint back = 1; back <= 2; ++back) {
        smaller = number - back;
        executeCallableEXT(0, 1);
        sum += smaller;
      }
      number = sum;
    })rcall");
  CHECK(callWith(gpu, fibonacci, 11) == Words{0, 1, 1, 2, 3, 5, 8, 13, 21, 34, 55});
}

TEST_CASE("a callable shader that never returns is cut off", "[rays][reliability]") {
  Gpu gpu({.rays = true}, Validation::Off);
  const Shader endless = glsl(R"rcall(
    layout(location = 0) callableDataInEXT uint depth;
    void main() {
      ++depth;
      executeCallableEXT(0, 0);
    })rcall");
  CHECK(callWith(gpu, endless, 1) == Words{256});
  CHECK(gpu.driverLog().find("too deep") != std::string::npos);
}

TEST_CASE("bad tables and payloads reach no memory of another's", "[rays][reliability]") {
  Gpu gpu({.rays = true}, Validation::Off);
  const AccelerationStructure scene = sceneOf(gpu, walls(gpu, {2}));
  const RayPipelineInfo info = {
      .generation = tracingShader(), .hitGroups = {{{weighingShader()}, {5}}}, .constants = {3}};
  CHECK(launch(gpu, scene, info, 4) == Words{10, 1, 2, 13});
  CHECK(gpu.driverLog().find("past the end") != std::string::npos);

  const auto spoilHandle = [](RayPipeline& pipeline) { pipeline.table.as<uint64_t>()[8] += 16; };
  CHECK(launch(gpu, scene, info, 1, 1, spoilHandle) == Words{0});
  CHECK(gpu.driverLog().find("handle") != std::string::npos);

  const Shader greedy = glsl(R"rchit(
    layout(location = 0) rayPayloadInEXT uint payload[4096];
    void main() { for (uint i = gl_LaunchIDEXT.x % 2; i < 4096; ++i) payload[i] = 99; })rchit");
  CHECK(launch(gpu, scene, {.generation = tracingShader(), .hitGroups = {{{greedy}}}}, 4) ==
        Words{99, 1, 99, 3});
}

TEST_CASE("the timeout ends a launch that branches without end", "[rays][timeout]") {
  if (handedToChild({"SCORIA_TIMEOUT_MS=500"})) return;
  Gpu gpu({.rays = true}, Validation::Off);
  const Shader forking = glsl(R"rcall(
    layout(location = 0) callableDataInEXT uint data;
    void main() {
      executeCallableEXT(0, 0);
      executeCallableEXT(0, 0);
    })rcall");
  CHECK(resultOf([&] { callWith(gpu, forking, 200); }) == VK_ERROR_DEVICE_LOST);
}

}  // namespace
}  // namespace test
