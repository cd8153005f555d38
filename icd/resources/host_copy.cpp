// VK_EXT_host_image_copy. The copies stay on the calling thread.
#include <cstring>

#include "common/float_state.h"
#include "icd/resources/image_copy.h"

namespace scoria::icd {
namespace {

/// VK_HOST_IMAGE_COPY_MEMCPY moves whole slices just as they lie. Those of a partly resident image
/// do not lie in one range, so they are packed as in any other copy.
bool movesRawBytes(VkHostImageCopyFlags flags, const ImageRegion& region) {
  return (flags & VK_HOST_IMAGE_COPY_MEMCPY) && !region.surface.isSparse();
}

std::span<std::byte> rawBytes(const ImageRegion& region) {
  const Surface slices = slicesOf(region.surface, region.box.z, region.box.depth);
  return {slices.base, slices.slicePitchBytes * slices.slices};
}

}  // namespace

VkResult copyMemoryToImage(Device&, const VkCopyMemoryToImageInfo& info) {
  const DefaultFloatState floatState;
  for (const VkMemoryToImageCopy& copy : spanOf(info.pRegions, info.regionCount)) {
    const ImageRegion target(*from(info.dstImage), copy.imageSubresource, copy.imageOffset,
                             copy.imageExtent);
    if (movesRawBytes(info.flags, target)) {
      std::memcpy(rawBytes(target).data(), copy.pHostPointer, rawBytes(target).size());
    } else {
      const Surface source =
          target.inMemory(copy.pHostPointer, copy.memoryRowLength, copy.memoryImageHeight);
      copyToImage(nullptr, target, source, wholeBox(source));
    }
  }
  return VK_SUCCESS;
}

VkResult copyImageToMemory(Device&, const VkCopyImageToMemoryInfo& info) {
  for (const VkImageToMemoryCopy& copy : spanOf(info.pRegions, info.regionCount)) {
    const ImageRegion source(*from(info.srcImage), copy.imageSubresource, copy.imageOffset,
                             copy.imageExtent);
    if (movesRawBytes(info.flags, source))
      std::memcpy(copy.pHostPointer, rawBytes(source).data(), rawBytes(source).size());
    else
      copyToMemory(nullptr,
                   source.inMemory(copy.pHostPointer, copy.memoryRowLength, copy.memoryImageHeight),
                   source);
  }
  return VK_SUCCESS;
}

VkResult copyImageToImage(Device&, const VkCopyImageToImageInfo& info) {
  const DefaultFloatState floatState;
  for (const VkImageCopy2& copy : spanOf(info.pRegions, info.regionCount)) {
    forEachAspectPair(copy, [&](const auto& sourceLayers, const auto& targetLayers) {
      const ImageRegion source(*from(info.srcImage), sourceLayers, copy.srcOffset, copy.extent);
      const ImageRegion target(*from(info.dstImage), targetLayers, copy.dstOffset, copy.extent);
      copyToImage(nullptr, target, source.surface, source.box);
    });
  }
  return VK_SUCCESS;
}

// Texels lie the same way in every layout.
VkResult transitionImageLayout(Device&, std::span<const VkHostImageLayoutTransitionInfo>) {
  return VK_SUCCESS;
}

}  // namespace scoria::icd
