// What the rasterizer needs to know of a compiled shader.
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <cstdint>

#include "common/limits.h"

namespace scoria::jit {

struct Invocation;

/// Returns 0 when done, or else the barrier at which the subgroup waits.
using ShaderFunction = uint32_t (*)(const Invocation* invocation);

struct ShaderInfo {
  VkShaderStageFlagBits stage = VK_SHADER_STAGE_COMPUTE_BIT;
  std::array<uint32_t, 3> workgroupSize = {1, 1, 1};
  uint32_t sharedBytes = 0;
  /// Instructions of our IR after the passes.
  uint32_t instructionCount = 0;
};

}  // namespace scoria::jit
