// From a coordinate to the texels that it reads along one axis: Vulkan "Unnormalized Texel
// Coordinate Operations" and "Wrapping Operation".
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <cstdint>

#include "spirv_jit/ir/value.h"

namespace scoria::jit {

inline constexpr uint32_t kSubTexelBits = 8;
inline constexpr uint32_t kSubTexelMask = (1 << kSubTexelBits) - 1;

struct Axis {
  VkSamplerAddressMode mode = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE;
  /// In texels.
  ir::Value size;
  /// The coordinate runs from 0 to 1, rather than in texels.
  bool normalized = true;
  /// In texels, if it exists.
  ir::Value offset;
};

struct AxisTexels {
  /// In range, whatever the coordinate.
  std::array<ir::Value, 2> wrapped;
  /// As they were before a clamp.
  std::array<ir::Value, 2> unclamped;
  /// Its low kSubTexelBits are the weight of the second.
  ir::Value fraction;
};

/// Where a linear footprint starts, or the nearest texel lies, in sub-texels. It agrees with
/// `findTexels` wherever the texels lie within the size.
ir::Value findInnerPosition(const Axis& axis, ir::Value coordinate, bool isLinear);

/// In lanes where `isLinear` fails, both texels are the nearest one.
AxisTexels findTexels(const Axis& axis, ir::Value coordinate, ir::Value isLinear);

}  // namespace scoria::jit
