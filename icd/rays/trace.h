#pragma once

#include "icd/commands/command_buffer.h"
#include "rasterizer/ray_pipeline/launch.h"

namespace scoria::icd {

/// What is bound for a launch of rays.
raster::Launch captureLaunch(CommandBuffer& commands);
/// Runs a captured launch, with these tables and this size.
void runLaunch(Executor& executor, raster::Launch launch,
               const VkTraceRaysIndirectCommand2KHR& work);

}  // namespace scoria::icd
