// From a coordinate to the texels that it reads along one axis: Vulkan "Unnormalized Texel
// Coordinate Operations" and "Wrapping Operation".
//
// A point is rounded to fixed point, in *sub-texels* of 1/256 from the centre of the first texel.
// The whole part is then the first of its two texels, and the fraction is the weight of the second.
// On an axis of 8 texels:
//
//   coordinate  0                 0.3                           1
//   texels      |   0   |   1   |   2   |   3   |  ...  |   7   |
//   sub-texels      0      256     512     768            1792
//
//   0.3 * 8 * 256 - 128 = 486 = 0x1e6:  texels 1 and 2, and texel 2 weighs 0xe6 / 256
//
// Left of the first centre the whole part is -1, and right of the last the second texel is 8. The
// address mode brings those into range. Where it repeats, texels 7 and 0 meet at a *seam*.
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
///
/// It wraps x and y at once, as a *pair*: the halves of one word. In an 8x4 image that repeats, at
/// (0.3, 0.95):
///
///                                         y     x
///   the point in sub-texels            0x34d  0x1e6   these are the `fractions`
///   first: their whole parts               3     1
///   lastTexel                              3     7
///   goesOn = min(first ^ lastTexel, 1)     0     1    0 where `first` is the last texel
///   last = (first + goesOn) * goesOn       0     2    y wraps to 0; a clamp leaves out the product
struct QuickFootprint {
  static bool suits(const Axis& axis);
  QuickFootprint(const std::array<Axis, 2>& axes, const std::array<ir::Value, 2>& coordinates,
                 ir::Value lastTexel);

  FootprintPlace place;
  std::array<ir::Value, 2> fractions;
};

}  // namespace scoria::jit
