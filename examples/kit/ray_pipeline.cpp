#include "examples/kit/ray_pipeline.h"

#include <algorithm>

#include "examples/kit/pipeline_parts.h"

namespace kit {
namespace {

// A handle has this size on every driver, and none may ask for more alignment than an entry has.
constexpr uint32_t kHandleBytes = 32;
constexpr uint32_t kEntryBytes = 64;

/// The shaders of a pipeline, and a group for each entry of its table.
struct Groups {
  void add(const std::vector<Shader>& members, VkRayTracingShaderGroupTypeKHR type) {
    VkRayTracingShaderGroupCreateInfoKHR group{
        VK_STRUCTURE_TYPE_RAY_TRACING_SHADER_GROUP_CREATE_INFO_KHR,
        nullptr,
        type,
        VK_SHADER_UNUSED_KHR,
        VK_SHADER_UNUSED_KHR,
        VK_SHADER_UNUSED_KHR,
        VK_SHADER_UNUSED_KHR};
    for (const Shader& shader : members) {
      switch (shader.stage) {
        case VK_SHADER_STAGE_CLOSEST_HIT_BIT_KHR: group.closestHitShader = countOf(shaders); break;
        case VK_SHADER_STAGE_ANY_HIT_BIT_KHR: group.anyHitShader = countOf(shaders); break;
        case VK_SHADER_STAGE_INTERSECTION_BIT_KHR:
          group.type = VK_RAY_TRACING_SHADER_GROUP_TYPE_PROCEDURAL_HIT_GROUP_KHR;
          group.intersectionShader = countOf(shaders);
          break;
        default: group.generalShader = countOf(shaders);
      }
      shaders.push_back(shader);
    }
    infos.push_back(group);
  }

  void addEach(const std::vector<Shader>& lone) {
    for (const Shader& shader : lone) add({shader}, VK_RAY_TRACING_SHADER_GROUP_TYPE_GENERAL_KHR);
  }

  std::vector<Shader> shaders;
  std::vector<VkRayTracingShaderGroupCreateInfoKHR> infos;
};

void writeTable(Device& device, RayPipeline& pipeline, const RayPipelineInfo& info,
                uint32_t groupCount) {
  pipeline.table = createRayBuffer(device, size_t{groupCount} * kEntryBytes);
  uint32_t group = 0;
  const auto fill = [&](size_t count) -> VkStridedDeviceAddressRegionKHR {
    const VkDeviceAddress first = pipeline.table.address + size_t{group} * kEntryBytes;
    for (const size_t end = group + count; group < end; ++group) {
      KIT_CHECK(KIT_COMMAND(device, vkGetRayTracingShaderGroupHandlesKHR)(
          device.handle, pipeline.handle, group, 1, kHandleBytes,
          &pipeline.table.as<std::byte>()[size_t{group} * kEntryBytes]));
    }
    return {count != 0 ? first : 0, kEntryBytes, count * kEntryBytes};
  };
  pipeline.generation = fill(1);
  pipeline.misses = fill(info.misses.size());
  for (size_t entry = group; const HitGroup& hitGroup : info.hitGroups) {
    std::ranges::copy(
        hitGroup.record,
        &pipeline.table.as<float>()[(entry++ * kEntryBytes + kHandleBytes) / sizeof(float)]);
  }
  pipeline.hitGroups = fill(info.hitGroups.size());
  pipeline.callables = fill(info.callables.size());
}

}  // namespace

void RayPipeline::trace(const Commands& commands, uint32_t width, uint32_t height) const {
  traceRays(commands, &generation, &misses, &hitGroups, &callables, width, height, 1);
}

RayPipeline createRayPipeline(Device& device, const RayPipelineInfo& info) {
  Groups groups;
  groups.addEach({info.generation});
  groups.addEach(info.misses);
  for (const HitGroup& group : info.hitGroups) {
    groups.add(group.shaders, VK_RAY_TRACING_SHADER_GROUP_TYPE_TRIANGLES_HIT_GROUP_KHR);
  }
  groups.addEach(info.callables);

  const Stages stages(device, groups.shaders, info.constants);
  const VkRayTracingPipelineCreateInfoKHR createInfo{
      .sType = VK_STRUCTURE_TYPE_RAY_TRACING_PIPELINE_CREATE_INFO_KHR,
      .stageCount = countOf(stages.infos),
      .pStages = stages.infos.data(),
      .groupCount = countOf(groups.infos),
      .pGroups = groups.infos.data(),
      .maxPipelineRayRecursionDepth = info.recursionDepth,
      .layout = createLayout(device, info.sets)};
  const auto createAtOnce = [&](VkDevice handle, auto... arguments) {
    return KIT_COMMAND(device, vkCreateRayTracingPipelinesKHR)(handle, VK_NULL_HANDLE,
                                                               arguments...);
  };
  RayPipeline pipeline{{createOwned(device, createAtOnce, VK_NULL_HANDLE, createInfo),
                        createInfo.layout, VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR},
                       KIT_COMMAND(device, vkCmdTraceRaysKHR)};
  writeTable(device, pipeline, info, createInfo.groupCount);
  return pipeline;
}

}  // namespace kit
