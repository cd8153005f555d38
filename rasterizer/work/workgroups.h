// Counting the workgroups of a dispatch, or of a task or mesh shader.
#pragma once

#include <array>
#include <cstdint>

#include "spirv_jit/shader_info.h"

namespace scoria::raster {

/// The workgroups of a launch; none if it is over the device's limit.
inline uint32_t totalGroups(const std::array<uint32_t, 3>& count) {
  constexpr uint64_t kLimit = uint64_t{1} << 24;
  const uint64_t plane = uint64_t{count[0]} * count[1];
  return plane > kLimit || plane * count[2] > kLimit ? 0 : static_cast<uint32_t>(plane * count[2]);
}

/// The workgroup at `index`, counted along x, then y, then z.
template <typename Index>
std::array<uint32_t, 3> groupAt(Index index, const std::array<uint32_t, 3>& count) {
  const Index row = index / count[0];
  return {static_cast<uint32_t>(index % count[0]), static_cast<uint32_t>(row % count[1]),
          static_cast<uint32_t>(row / count[1])};
}

inline uint32_t invocationsInGroup(const jit::ShaderInfo& info) {
  return info.workgroupSize[0] * info.workgroupSize[1] * info.workgroupSize[2];
}

}  // namespace scoria::raster
