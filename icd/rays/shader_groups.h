#pragma once

#include <span>
#include <vector>

#include "icd/pipeline/pipeline.h"
#include "rasterizer/ray_pipeline/launch.h"

namespace scoria::icd {

/// What a ray tracing pipeline, or a library for one, has beyond its stages.
struct ShaderGroups {
  /// `stages` are those of the create-info, in its order, and then those of its libraries.
  ShaderGroups(const VkRayTracingPipelineCreateInfoKHR& info, VkPipelineCreateFlags2 flags,
               std::span<const PipelineStage> stages);

  /// Its own groups, and then those of each library.
  std::vector<raster::GroupHandle> handles;
  raster::RayPipeline pipeline;
};

inline std::span<const VkPipeline> librariesOf(const VkRayTracingPipelineCreateInfoKHR& info) {
  if (!info.pLibraryInfo) return {};
  return spanOf(info.pLibraryInfo->pLibraries, info.pLibraryInfo->libraryCount);
}

}  // namespace scoria::icd
