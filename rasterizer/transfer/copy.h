// Copies and fills. Given workers they split large ones; without, they stay on the calling thread.
#pragma once

#include <cstddef>
#include <span>

#include "common/format.h"
#include "common/surface.h"
#include "rasterizer/threads/workers.h"

namespace scoria::raster {

void copyBytes(Workers* workers, std::byte* target, const std::byte* source, size_t bytes);
/// `target` is a whole number of words.
void fillWords(Workers* workers, std::span<std::byte> target, uint32_t word);

/// Copies every sample of a box between surfaces with texels of one size, tiled or not. A buffer
/// is a linear surface. The box is cut to what both surfaces hold.
void copyTexels(Workers* workers, const Surface& target, const VkOffset3D& targetOffset,
                const Surface& source, const Box& sourceBox);

/// Sets every sample of a box.
void fillTexels(Workers* workers, const Surface& target, const Box& box, const Texel& texel);

/// Decodes a box of compressed blocks into `decoded`, which has the format's `decodedFormat`.
void decodeBlocks(Workers* workers, const Surface& decoded, const Surface& compressed,
                  const Box& blocks);

}  // namespace scoria::raster
