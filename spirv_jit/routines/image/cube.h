// Vulkan "Cube Map Face Selection and Transformations", and "Cube Map Edge Handling".
#pragma once

#include <array>

#include "spirv_jit/ir/value.h"

namespace scoria::jit {

using Vector3 = std::array<ir::Value, 3>;

/// The face that a direction points at.
class CubeFace {
 public:
  explicit CubeFace(const Vector3& direction);

  /// From 0 to 5.
  ir::Value layer() const;
  /// The direction's (s, t) on the face, from 0 to 1.
  std::array<ir::Value, 2> position() const;
  /// How far the position moves when the direction changes a little.
  std::array<ir::Value, 2> gradient(const Vector3& change) const;
  /// Any vector as (sc, tc, rc), with rc pointing out through the face.
  Vector3 toFace(const Vector3& vector) const;

 private:
  ir::Value isZ_;
  /// Also holds on a z face, if y is no less than x.
  ir::Value isY_;
  ir::Value signBit_;
  Vector3 onFace_;
};

struct CubeTexel {
  ir::Value x;
  ir::Value y;
  ir::Value face;
};

/// Takes a texel just over an edge of its face to the next face, and leaves others as they are. One
/// beyond a corner becomes one of the three that meet there.
CubeTexel wrapAroundCube(const CubeTexel& texel, ir::Value size);

}  // namespace scoria::jit
