#include "icd/rays/shader_groups.h"

#include <cstring>

#include "common/log.h"
#include "rays/query.h"

namespace scoria::icd {
namespace {

const ShaderGroups& groupsOf(const Pipeline& pipeline) {
  if (!pipeline.shaderGroups()) throw Error(VK_ERROR_UNKNOWN, "it is no ray tracing pipeline");
  return *pipeline.shaderGroups();
}

}  // namespace

ShaderGroups::ShaderGroups(const VkRayTracingPipelineCreateInfoKHR& info,
                           VkPipelineCreateFlags2 flags, std::span<const PipelineStage> stages) {
  const auto idAt = [&](uint32_t index) -> raster::ShaderId {
    if (index == VK_SHADER_UNUSED_KHR) return 0;
    if (index >= info.stageCount)
      throw Error(VK_ERROR_UNKNOWN, "a shader group names a stage that the pipeline lacks");
    return raster::idOf(*stages[index].shader);
  };
  for (const VkRayTracingShaderGroupCreateInfoKHR& group : spanOf(info.pGroups, info.groupCount)) {
    if (group.type == VK_RAY_TRACING_SHADER_GROUP_TYPE_GENERAL_KHR)
      handles.push_back({idAt(group.generalShader)});
    else
      handles.push_back(
          {idAt(group.closestHitShader), idAt(group.anyHitShader), idAt(group.intersectionShader)});
  }
  for (VkPipeline library : librariesOf(info)) {
    const std::vector<raster::GroupHandle>& linked = groupsOf(*from(library)).handles;
    handles.insert(handles.end(), linked.begin(), linked.end());
  }
  for (const PipelineStage& stage : stages)
    pipeline.shaders[raster::idOf(*stage.shader)] = stage.shader.get();
  if (flags & VK_PIPELINE_CREATE_2_RAY_TRACING_SKIP_TRIANGLES_BIT_KHR)
    pipeline.rayFlags |= rays::kSkipTriangles;
  if (flags & VK_PIPELINE_CREATE_2_RAY_TRACING_SKIP_AABBS_BIT_KHR)
    pipeline.rayFlags |= rays::kSkipAabbs;
}

VkResult getRayTracingShaderGroupHandles(Device&, Pipeline& pipeline, uint32_t first,
                                         uint32_t count, std::span<std::byte> data) {
  const std::span<const raster::GroupHandle> all = groupsOf(pipeline).handles;
  if (uint64_t{first} + count > all.size() || count * sizeof(all[0]) > data.size())
    throw Error(VK_ERROR_UNKNOWN, "the pipeline has no such groups, or their handles do not fit");
  std::ranges::copy(std::as_bytes(all.subspan(first, count)), data.begin());
  return VK_SUCCESS;
}

// The same shaders give the same handles, so a replay has nothing to restore.
VkResult getRayTracingCaptureReplayShaderGroupHandles(Device& device, Pipeline& pipeline,
                                                      uint32_t first, uint32_t count,
                                                      std::span<std::byte> data) {
  return getRayTracingShaderGroupHandles(device, pipeline, first, count, data);
}

// Each call gets the memory that it needs, so the application has no stack to size.
VkDeviceSize getRayTracingShaderGroupStackSize(Device&, Pipeline&, uint32_t,
                                               VkShaderGroupShaderKHR) {
  return 0;
}

void cmdSetRayTracingPipelineStackSize(CommandBuffer&, uint32_t) {}

}  // namespace scoria::icd
