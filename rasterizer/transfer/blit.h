// Transfers that convert texels, through generated code.
#pragma once

#include <array>

#include "common/surface.h"
#include "rasterizer/threads/workers.h"

namespace scoria::raster {

/// One aspect of a vkCmdBlitImage region. Corners may be mirrored, and z counts slices: array
/// layers are given as z from 0 to the layer count.
struct Blit {
  Surface source;
  Surface target;
  std::array<VkOffset3D, 2> sourceCorners{};
  std::array<VkOffset3D, 2> targetCorners{};
  VkFilter filter = VK_FILTER_NEAREST;
};

/// Neither surface is compressed or sparse.
void blit(Workers& workers, const Blit& blit);
/// For any surfaces. The source has `sourcePixels`, and its corners count pixels even where its
/// texels are compressed blocks.
void blitInParts(Workers& workers, const Blit& blit, const VkExtent3D& sourcePixels);

/// Reduces the samples of a box to one. Stays on the calling thread without workers. With
/// `skipsTransferFunction`, sRGB samples are averaged as they are stored.
void resolve(Workers* workers, const Surface& target, const VkOffset3D& targetOffset,
             const Surface& source, const Box& sourceBox, VkResolveModeFlagBits mode,
             bool skipsTransferFunction = false);

}  // namespace scoria::raster
