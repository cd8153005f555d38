// Moves rows of whole 4x4 blocks between the tiled and the linear layout.
#pragma once

#include <cstddef>
#include <cstdint>

namespace scoria::raster {

/// `rows` is the first of four rows of texels, and `blocks` the first of `count` blocks.
struct TilingKernels {
  void (*tile)(std::byte* blocks, const std::byte* rows, size_t rowPitchBytes, uint32_t count);
  void (*untile)(std::byte* rows, const std::byte* blocks, size_t rowPitchBytes, uint32_t count);
};

/// Both are null for a size that no format has.
TilingKernels tilingKernels(uint32_t texelBytes);

}  // namespace scoria::raster
