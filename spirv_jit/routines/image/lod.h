// Vulkan "Scale Factor Operation, LOD Operation and Image Level(s) Selection".
#pragma once

#include <optional>

#include "spirv_jit/routines/image/cube.h"
#include "spirv_jit/routines/image/routine.h"

namespace scoria::jit {

struct LevelOfDetail {
  /// The spec's lambda prime and lambda: before and after the sampler's and the shader's limits.
  ir::Value biased;
  ir::Value limited;
  /// Only under anisotropic filtering: how many samples to take, as a float, and the long axis of
  /// the pixel's footprint, over which they spread, in normalized coordinates.
  ir::Value taps;
  Vector3 longAxis;
};

LevelOfDetail findLevelOfDetail(const ImageRoutine& routine, const std::optional<CubeFace>& face);

/// The spec's d_l, as a float: a whole number unless the sampler blends levels.
ir::Value selectLevel(const ImageRoutine& routine, ir::Value lod, bool blendsLevels);

}  // namespace scoria::jit
