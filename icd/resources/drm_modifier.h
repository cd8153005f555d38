// VK_EXT_image_drm_format_modifier, with the linear modifier alone. Such an image is a linear one
// of one level and one layer, whose planes may lie where its exporter put them.
#pragma once

#include <cstdint>

namespace scoria::icd {

/// DRM_FORMAT_MOD_LINEAR of the kernel's drm_fourcc.h.
inline constexpr uint64_t kLinearModifier = 0;

}  // namespace scoria::icd
