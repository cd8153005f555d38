// The ray benchmarks on whichever driver the loader finds.
#include "bench/rays/scene.h"
#include "bench/stopwatch.h"
#include "examples/kit/ray_pipeline.h"
#include "rays/pipeline.rchit.h"
#include "rays/pipeline.rgen.h"
#include "rays/pipeline.rmiss.h"
#include "rays/query.comp.h"

namespace bench {
namespace {

using namespace kit;

Device& ableToTrace(Device& device) {
  require(device.features.rayQuery.rayQuery && device.features.rayPipeline.rayTracingPipeline);
  return device;
}

struct Structures {
  Structures(Device& device, const RayScene& scene)
      : mesh(builderOf(device, scene.mesh)),
        floor(builderOf(device, scene.floor)),
        top(device, {instances(device, instancesOf(scene))}) {}

  static StructureBuilder builderOf(Device& device, const RayMesh& source) {
    return {device,
            {triangles(device, std::as_bytes(std::span(source.vertices)), sizeof(Vec4),
                       source.indices)}};
  }

  std::vector<VkAccelerationStructureInstanceKHR> instancesOf(const RayScene& scene) const {
    std::vector<VkAccelerationStructureInstanceKHR> all;
    for (const auto& transform : scene.placements)
      all.push_back(instanceOf(mesh.structure, transform));
    all.push_back(instanceOf(floor.structure));
    return all;
  }

  void build(Device& device) const {
    run(device, [&](const Commands& commands) {
      for (const StructureBuilder* builder : {&mesh, &floor, &top}) builder->record(commands);
    });
  }

  StructureBuilder mesh;
  StructureBuilder floor;
  StructureBuilder top;
};

Recorder frameOf(Device& device, Tracing tracing, const DescriptorSet& set, uint32_t bounces) {
  if (tracing == Tracing::ByQuery) {
    return [set, pipeline = createComputePipeline(device, {query_comp, {set}, {bounces}})](
               const Commands& commands) {
      commands.bind(pipeline);
      commands.bind(pipeline, set);
      vkCmdDispatch(commands, kRayWidth / 8, kRayHeight / 4, 1);
    };
  }
  const RayPipeline pipeline = createRayPipeline(device, {.generation = pipeline_rgen,
                                                          .misses = {pipeline_rmiss},
                                                          .hitGroups = {{{pipeline_rchit}}},
                                                          .sets = {set},
                                                          .constants = {bounces}});
  return [=](const Commands& commands) {
    commands.bind(pipeline);
    commands.bind(pipeline, set);
    pipeline.trace(commands, kRayWidth, kRayHeight);
  };
}

}  // namespace

Measurement measureTracing(const Plan& plan, Tracing tracing, uint32_t bounces) {
  Device device({.rays = true});
  const RayScene scene(plan.scale);
  const Structures structures(ableToTrace(device), scene);
  structures.build(device);
  const Buffer pixels = createBuffer(device, sizeof(Rgba8) * kRayWidth * kRayHeight);
  const DescriptorSet set = createSet(device, {traced(structures.top.structure), storage(pixels),
                                               storage(createBuffer(device, scene.mesh.vertices)),
                                               storage(createBuffer(device, scene.mesh.indices))});
  const Recorder frame = frameOf(device, tracing, set, bounces);
  Measurement result = timeFrames(plan, [&] { run(device, frame); });
  result.picture = {kRayWidth, kRayHeight, pixels.read<Rgba8>()};
  return result;
}

Measurement measureBuilding(const Plan& plan) {
  Device device({.rays = true});
  const Structures structures(ableToTrace(device), RayScene(plan.scale));
  return timeFrames(plan, [&] { structures.build(device); });
}

}  // namespace bench
