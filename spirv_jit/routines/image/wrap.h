// From a coordinate to the texels that it reads along one axis: Vulkan "Unnormalized Texel
// Coordinate Operations" and "Wrapping Operation".
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <cstdint>

#include "common/descriptors.h"
#include "spirv_jit/routines/image/footprint.h"

namespace scoria::jit {

inline constexpr uint32_t kSubTexelMask = (1 << kSubTexelBits) - 1;

struct Axis {
  VkSamplerAddressMode mode = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE;
  /// In texels.
  ir::Value size;
  /// The coordinate runs from 0 to 1, rather than in texels.
  bool normalized = true;
  /// In texels, if it exists.
  ir::Value offset;
  /// The size in sub-texels as a float, if it exists.
  ir::Value subTexels;
};

struct AxisTexels {
  /// In range, whatever the coordinate.
  std::array<ir::Value, 2> wrapped;
  /// As they were before a clamp.
  std::array<ir::Value, 2> unclamped;
  /// Its low kSubTexelBits are the weight of the second.
  ir::Value fraction;
  /// The second may be other than the first or the one after it.
  bool mayWrap = false;
};

/// Whether the point lies beyond the centre of the first or the last texel.
ir::Value isNearEdge(const Axis& axis, ir::Value coordinate);

/// In lanes where `isLinear` fails, both texels are the nearest one.
AxisTexels findTexels(const Axis& axis, ir::Value coordinate, ir::Value isLinear);

/// The place of a linear footprint, from the texels along x and along y.
FootprintPlace placeOf(const AxisTexels& x, const AxisTexels& y);

/// A linear footprint and its two fractions, as `findTexels` and `placeOf` give them, with half the
/// instructions. Where it is clamped to an edge, the weight of the second texel may be 0 instead.
struct QuickFootprint {
  static bool suits(const Axis& axis);
  QuickFootprint(const std::array<Axis, 2>& axes, const std::array<ir::Value, 2>& coordinates,
                 ir::Value lastTexel);

  FootprintPlace place;
  std::array<ir::Value, 2> fractions;
};

}  // namespace scoria::jit
