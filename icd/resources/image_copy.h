// Copies to, from and between images, described once for the queue and for the host.
#pragma once

#include <cstddef>

#include "common/surface.h"
#include "icd/resources/image.h"
#include "rasterizer/threads/workers.h"

namespace scoria::icd {

/// A box of one aspect of one level, in texels or compressed blocks.
struct ImageRegion {
  /// `offset` and `extent` are in pixels.
  ImageRegion(const Image& image, const VkImageSubresourceLayers& layers, const VkOffset3D& offset,
              const VkExtent3D& extent);

  VkOffset3D offset() const;
  /// Memory that holds the box alone, with rows and slices this many pixels apart (0 is packed).
  Surface inMemory(const void* data, uint32_t rowLength, uint32_t imageHeight) const;

  Surface surface;
  Box box;
};

/// `workers` may be null.
void copyToImage(raster::Workers* workers, const ImageRegion& target, const Surface& source,
                 const Box& sourceBox);
void copyToMemory(raster::Workers* workers, const Surface& target, const ImageRegion& source);

/// Calls `visit` with each aspect in `mask`.
template <typename Visit>
void forEachAspect(VkImageAspectFlags mask, Visit visit) {
  for (; mask; mask &= mask - 1) visit(static_cast<VkImageAspectFlagBits>(mask & -mask));
}

/// Calls `visit(source, target)` with the subresources of each aspect that a region between two
/// images names. Depth and stencil go apart; any other pair of aspects stays as it is.
template <typename Region, typename Visit>
void forEachAspectPair(const Region& region, Visit visit) {
  forEachAspect(region.srcSubresource.aspectMask, [&](VkImageAspectFlagBits aspect) {
    VkImageSubresourceLayers source = region.srcSubresource;
    VkImageSubresourceLayers target = region.dstSubresource;
    if (source.aspectMask == target.aspectMask) source.aspectMask = target.aspectMask = aspect;
    visit(source, target);
  });
}

}  // namespace scoria::icd
