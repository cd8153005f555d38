// The arithmetic of Vulkan "Blending" and "Logical Operations", on values alone.
#pragma once

#include <vulkan/vulkan_core.h>

#include "spirv_jit/routines/color_output.h"
#include "spirv_jit/routines/texel_format.h"

namespace scoria::jit {

/// All in the range of the attachment's format.
struct BlendInputs {
  Color source;
  /// Exists only if the equation `usesSecondSource`.
  Color secondSource;
  Color target;
  Color constant;
};

bool usesSecondSource(const VkColorBlendEquationEXT& equation);

/// The blended colour, in the range of the attachment's format.
Color blend(ir::Builder& builder, const ColorOutputKey& key, const BlendInputs& inputs);

/// The operations of VK_EXT_blend_operation_advanced. The result is not clamped.
Color blendAdvanced(ir::Builder& builder, const ColorOutputKey& key, const Color& source,
                    const Color& target);

/// On the words of encoded texels.
ir::Value applyLogicOp(VkLogicOp op, ir::Value source, ir::Value target);

}  // namespace scoria::jit
