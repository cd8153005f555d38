// Vulkan "Scale Factor Operation, LOD Operation and Image Level(s) Selection".
#pragma once

#include <optional>

#include "spirv_jit/routines/image/cube.h"
#include "spirv_jit/routines/image/routine.h"

namespace scoria::jit {

inline constexpr uint32_t kLevelFractionBits = 8;
inline constexpr uint32_t kLevelFractionMask = (1 << kLevelFractionBits) - 1;

/// The ellipse that a pixel covers.
struct Anisotropy {
  /// The spec's eta: its length over its width, within the sampler's limit.
  ir::Value ratio;
  /// In the first level.
  ir::Value lengthTexels;
  /// In normalized coordinates.
  Vector3 longAxis;
};

struct LevelOfDetail {
  /// The spec's lambda prime: before the sampler's and the shader's limits.
  ir::Value biased;
  ir::Value isMinified;
  /// The spec's d_l in fixed point: a whole number unless the sampler blends levels.
  ir::Value level;
  std::optional<Anisotropy> anisotropy;
};

LevelOfDetail findLevelOfDetail(const ImageRoutine& routine, const std::optional<CubeFace>& face);

}  // namespace scoria::jit
