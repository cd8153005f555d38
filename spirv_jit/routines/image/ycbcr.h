// Vulkan "Sampler Y'CbCr Conversion".
#pragma once

#include "common/texture_state.h"
#include "spirv_jit/routines/texel_format.h"

namespace scoria::jit {

/// Swizzles filtered channels, expands their range, and converts their model.
Color convertYcbcr(ir::Builder& builder, const SamplerState::Ycbcr& conversion,
                   const FormatInfo& format, const Color& sampled);

}  // namespace scoria::jit
