// Descriptors as generated code reads them. Sets, push descriptors and descriptor buffers all hold
// these bytes. All zeroes is the null descriptor of every kind.
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <cstddef>
#include <cstdint>

#include "common/limits.h"
#include "common/surface.h"

namespace scoria {

/// A point between texels has this many bits of fraction.
inline constexpr uint32_t kSubTexelBits = 8;

struct BufferDescriptor {
  std::byte* base;
  /// At most kMaxBufferRangeBytes.
  uint32_t sizeBytes;
  uint32_t unused;
};

/// A number for each mip level. Generated code loads either half for all the levels as one vector.
struct PerLevel {
  void set(uint32_t level, uint64_t value) {
    low[level] = static_cast<uint32_t>(value);
    high[level] = static_cast<uint32_t>(value >> 32);
  }

  std::array<uint32_t, kMaxMipLevels> low;
  std::array<uint32_t, kMaxMipLevels> high;
};

/// The mip levels of one plane of an image view, counted from the view's first level and layer.
/// The pitches are those of `Surface`.
struct ImagePlane {
  /// Levels come in order. A compressed level's width and height are in pixels.
  void setLevel(uint32_t level, const Surface& surface, uint32_t width, uint32_t height) {
    if (level == 0) {
      base = surface.base;
      samplePitchBytes = surface.samplePitchBytes;
      firstSlice = surface.sparse.firstSlice;
    }
    offsetBytes.set(level, surface.base - base);
    rowPitchBytes.set(level, surface.rowPitchBytes);
    slicePitchBytes.set(level, surface.slicePitchBytes);
    subTexelsAcross[level] = static_cast<float>(width << kSubTexelBits);
    subTexelsDown[level] = static_cast<float>(height << kSubTexelBits);
    lastTexel[level] = (width - 1) | (height - 1) << 16;
    texelStrides[level] = 1 | surface.rowPitchBytes / surface.texelBytes << 16;
    const SparseLayout& sparse = surface.sparse;
    sparseBits[level] = sparse.bits[0] | sparse.bits[1] << 8 | sparse.bits[2] << 16;
    sparseRowPitchBytes.set(level, sparse.rowPitchBytes);
    sparseSlicePitchBytes.set(level, sparse.slicePitchBytes);
  }

  std::byte* base;
  uint64_t samplePitchBytes;
  PerLevel offsetBytes;
  PerLevel rowPitchBytes;
  PerLevel slicePitchBytes;

  // What a sampler would otherwise work out for every packet. A pair is x | y << 16.
  /// The width and the height, times 256.
  std::array<float, kMaxMipLevels> subTexelsAcross;
  std::array<float, kMaxMipLevels> subTexelsDown;
  /// The pair (width - 1, height - 1).
  std::array<uint32_t, kMaxMipLevels> lastTexel;
  /// The pair (1, the row pitch in texels). Its dot product with a texel's (x, y) is an offset.
  std::array<uint32_t, kMaxMipLevels> texelStrides;

  /// VK_EXT_image_view_min_lod, counted from the view's first level.
  float minLod;

  // The `SparseLayout` of each level. Its three `bits` are a byte each.
  uint32_t firstSlice;
  std::array<uint32_t, kMaxMipLevels> sparseBits;
  PerLevel sparseRowPitchBytes;
  PerLevel sparseSlicePitchBytes;
};

struct ImageDescriptor {
  /// The view's `ImagePlane`s, or a texel buffer's first byte.
  const void* data;
  /// The `ViewState`, as `internViewState` numbers it.
  uint32_t state;
  /// Of the view's first level, in texels.
  uint32_t width;
  uint32_t height;
  /// The depth of a 3D view, otherwise its layers (six to a cube).
  uint32_t slices;
  uint32_t levels;
  uint32_t samples;
};

struct SamplerDescriptor {
  /// The low kTextureStateBits hold the `SamplerState`, as `internSamplerState` numbers it. The
  /// rest hold the most anisotropy: see `anisotropyBits`.
  uint32_t state;
  float lodBias;
  float minLod;
  float maxLod;
  /// Float or integer bits, before the view's swizzle.
  std::array<uint32_t, 4> borderColor;
};
static_assert(sizeof(SamplerDescriptor) <= 32, "a sampler heap allows no more");

/// Every image, sampler and texel buffer descriptor. Each type fills the half that it has.
struct TextureDescriptor {
  ImageDescriptor image;
  SamplerDescriptor sampler;
};

/// Where a shader finds one binding within its set.
struct BindingLayout {
  uint32_t set;
  uint32_t binding;
  VkDescriptorType type;
  /// Array elements; bytes for an inline uniform block, which lies in the set itself.
  uint32_t count;
  uint32_t offsetBytes;
  uint32_t strideBytes;
  /// For a dynamic buffer, its first entry in `BoundSet::dynamicOffsets`.
  uint32_t dynamicIndex;
};

struct BoundSet {
  const std::byte* descriptors;
  const uint32_t* dynamicOffsets;
  /// Descriptors past this many bytes read as null.
  uint32_t sizeBytes;
};

inline constexpr BoundSet kUnboundSet{};

/// All that a draw or dispatch has bound for its shaders. Many draws have one each, so it is small.
struct Resources {
  constexpr Resources() { sets.fill(&kUnboundSet); }

  std::array<const BoundSet*, kMaxDescriptorSets> sets{};
  alignas(16) std::array<std::byte, kMaxPushConstantBytes> pushConstants{};
};

}  // namespace scoria
