// The weighted average of a footprint, in the quickest way that the format allows.
#pragma once

#include <array>
#include <functional>

#include "spirv_jit/routines/image/footprint.h"

namespace scoria::jit {

/// For x and y. The low kSubTexelBits of each are the weight of the second texel.
using Fractions = std::array<ir::Value, 2>;

/// `Builder::choose` for colours. A channel that is constant in `ifFalse`, as one that the format
/// lacks is, stays so.
Color chooseColor(ir::Builder& builder, ir::Value condition, const std::function<Color()>& ifTrue,
                  const std::function<Color()>& ifFalse, ir::Flags flags = 0);

/// The weights of the two texels along an axis.
std::array<ir::Value, 2> weightsOf(ir::Value fraction);

/// Filters bytes two at a time, as 16-bit numbers with eight bits of fraction.
Color filterUnorm8(ir::Builder& builder, const FormatInfo& format, const Footprint& footprint,
                   const Fractions& fractions);

/// Reads and averages one slice of a footprint that has no border. Beyond the last column it may
/// read any texel, which has no effect.
Color averageFootprint(ir::Builder& builder, const ImageLevel& level, uint32_t dimensions,
                       ir::Value sliceOffsetBytes, const FootprintPlace& place,
                       const Fractions& fractions);

}  // namespace scoria::jit
