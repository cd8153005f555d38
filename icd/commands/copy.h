// What render passes share with the transfer commands.
#pragma once

#include "common/surface.h"
#include "generated/handles.h"

namespace scoria::icd {

/// Records a clear outside any rendering.
void recordFill(CommandBuffer& commands, const Surface& surface, const Box& box,
                const VkClearColorValue& value);

/// One aspect of a clear value, as the rasterizer takes it.
VkClearColorValue clearValueOf(const VkClearValue& value, VkImageAspectFlagBits aspect);

/// How a colour is resolved where the application has no say.
VkResolveModeFlagBits colorResolveMode(VkFormat format);

}  // namespace scoria::icd
