// Descriptors as generated code reads them. Sets, push descriptors and descriptor buffers all hold
// these bytes. All zeroes is the null descriptor of every kind.
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <cstddef>
#include <cstdint>

#include "common/limits.h"

namespace scoria {

struct BufferDescriptor {
  std::byte* base;
  /// At most kMaxBufferRangeBytes.
  uint32_t sizeBytes;
  uint32_t unused;
};

/// The mip levels of one plane of an image view, counted from the view's first level and layer.
/// The pitches are those of `Surface`.
struct ImagePlane {
  std::byte* base;
  uint32_t samplePitchBytes;
  std::array<uint32_t, kMaxMipLevels> offsetBytes;
  std::array<uint32_t, kMaxMipLevels> rowPitchBytes;
  std::array<uint32_t, kMaxMipLevels> slicePitchBytes;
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
  /// The `SamplerState`, as `internSamplerState` numbers it.
  uint32_t state;
  float lodBias;
  float minLod;
  float maxLod;
  float maxAnisotropy;
  /// Float or integer bits, before the view's swizzle.
  std::array<uint32_t, 4> borderColor;
  uint32_t unused[3];
};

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
