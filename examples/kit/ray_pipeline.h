// Ray tracing pipelines, each with its shader binding table.
#pragma once

#include "examples/kit/acceleration.h"

namespace kit {

/// An entry of the table of hit groups.
struct HitGroup {
  /// A closest hit, an any-hit and an intersection shader, or some of them.
  std::vector<Shader> shaders;
  /// What the shaders find in their `shaderRecordEXT` block: up to eight floats.
  std::vector<float> record;
};

struct RayPipelineInfo {
  Shader generation;
  std::vector<Shader> misses;
  std::vector<HitGroup> hitGroups;
  std::vector<Shader> callables;
  std::vector<DescriptorSet> sets;
  std::vector<uint32_t> constants;
  uint32_t recursionDepth = 1;
};

struct RayPipeline : Pipeline {
  /// The pipeline and its sets must be bound.
  void trace(const Commands& commands, uint32_t width, uint32_t height = 1) const;

  PFN_vkCmdTraceRaysKHR traceRays = nullptr;
  /// The entries, 64 bytes each, in the order of the four regions below.
  RayBuffer table;
  VkStridedDeviceAddressRegionKHR generation{}, misses{}, hitGroups{}, callables{};
};

RayPipeline createRayPipeline(Device& device, const RayPipelineInfo& info);

}  // namespace kit
