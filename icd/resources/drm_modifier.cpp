#include "icd/resources/drm_modifier.h"

#include <span>
#include <string>

#include "common/log.h"
#include "icd/resources/image.h"
#include "icd/resources/memory.h"

namespace scoria::icd {
namespace {

/// A sampler steps from row to row by a signed 16-bit number of texels.
constexpr uint32_t kMaxRowPitchTexels = INT16_MAX;

void require(bool holds, const std::string& rule) {
  if (!holds) throw Error(VK_ERROR_INVALID_DRM_FORMAT_MODIFIER_PLANE_LAYOUT_EXT, rule);
}

}  // namespace

void Image::placePlanes(const VkImageDrmFormatModifierExplicitCreateInfoEXT& info) {
  require(info.drmFormatModifier == kLinearModifier, "only the linear modifier is supported");
  require(info.drmFormatModifierPlaneCount == planeCount_ && levels_ == 1 && layers_ == 1,
          "an explicit layout is of one level and one layer, and has each plane of the format");
  for (uint32_t i = 0; i < planeCount_; ++i) {
    const VkSubresourceLayout& layout = info.pPlaneLayouts[i];
    Plane& plane = planes_[i];
    const Surface own = layoutOf(plane, 0);
    require((layout.offset | layout.rowPitch) % kRowAlignment == 0,
            "offsets and row pitches must be multiples of " + std::to_string(kRowAlignment));
    require(layout.rowPitch >= own.rowPitchBytes,
            "the row pitch must be at least " + std::to_string(own.rowPitchBytes));
    require(layout.rowPitch / own.texelBytes <= kMaxRowPitchTexels &&
                layout.offset <= kMaxAllocationBytes,
            "the row pitch or the offset is too large");
    plane.givenRowPitchBytes = static_cast<uint32_t>(layout.rowPitch);
    plane.offsetBytes = 0;
    plane.levelOffsetBytes[0] = layout.offset;
    plane.bytes = layout.offset + layoutOf(plane, 0).slicePitchBytes;
    for (const Plane& other : std::span(planes_).first(i)) {
      require((flags_ & VK_IMAGE_CREATE_DISJOINT_BIT) || other.bytes <= layout.offset ||
                  plane.bytes <= other.levelOffsetBytes[0],
              "planes overlap; an attachment's rows are padded to a multiple of four");
    }
  }
}

VkResult getImageDrmFormatModifierProperties(Device&, Image&,
                                             VkImageDrmFormatModifierPropertiesEXT& properties) {
  properties.drmFormatModifier = kLinearModifier;
  return VK_SUCCESS;
}

}  // namespace scoria::icd
