// Runs a ray tracing pipeline.
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <cstdint>
#include <unordered_map>

#include "common/descriptors.h"
#include "spirv_jit/shader.h"

namespace scoria::raster {

class ThreadStates;
class Workers;

inline constexpr uint32_t kMaxRayRecursionDepth = 31;
inline constexpr uint64_t kMaxLaunchInvocations = 1 << 30;

/// Names a shader by its content. 0 names none.
using ShaderId = uint64_t;
inline ShaderId idOf(const jit::Shader& shader) { return shader.key().low | 1; }

/// What an entry of a shader binding table starts with. It holds no address, so it is the same in a
/// library, in a pipeline that links that, and in another process; and no bytes make a wild call.
struct GroupHandle {
  /// A ray generation, miss, callable or closest hit shader.
  ShaderId main = 0;
  ShaderId anyHit = 0;
  ShaderId intersection = 0;
  /// Tells a group without shaders from the handle of all zeroes.
  uint64_t isGroup = 1;
};

struct RayPipeline {
  std::unordered_map<ShaderId, const jit::Shader*> shaders;
  /// Added to every ray's flags.
  uint32_t rayFlags = 0;
};

/// One vkCmdTraceRaysKHR.
struct Launch {
  const RayPipeline* pipeline = nullptr;
  const Resources* resources = nullptr;
  VkStridedDeviceAddressRegionKHR rayGeneration{};
  VkStridedDeviceAddressRegionKHR misses{};
  VkStridedDeviceAddressRegionKHR hitGroups{};
  VkStridedDeviceAddressRegionKHR callables{};
  std::array<uint32_t, 3> size{};
};

void runLaunch(const Launch& launch, Workers& workers, ThreadStates& threads);

}  // namespace scoria::raster
