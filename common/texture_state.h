// The parts of an image view and a sampler that decide the code which reads texels. Descriptors
// carry them as small numbers, so that a shader finds its routine with one comparison.
#pragma once

#include <vulkan/vulkan_core.h>

#include <algorithm>
#include <array>
#include <cstdint>

namespace scoria {

/// State numbers lie below this. 0 is the state of a null descriptor.
inline constexpr uint32_t kTextureStateBits = 20;

inline constexpr float kMaxAnisotropy = 16.0f;
inline constexpr float kMaxLodBias = 16.0f;

inline constexpr float kAnisotropyUnit = 1.0f / 256;

/// What `SamplerDescriptor::state` holds above its number: `maxAnisotropy` - 1, in that unit.
constexpr uint32_t anisotropyBits(float maxAnisotropy) {
  const float most = maxAnisotropy > 1.0f ? std::min(maxAnisotropy, kMaxAnisotropy) : 1.0f;
  return static_cast<uint32_t>((most - 1.0f) / kAnisotropyUnit) << kTextureStateBits;
}

struct ViewState {
  /// The format in memory: one plane's for a depth or stencil view. It has several planes only
  /// under a Y'CbCr conversion.
  VkFormat format = VK_FORMAT_UNDEFINED;
  /// Never VK_COMPONENT_SWIZZLE_IDENTITY.
  std::array<VkComponentSwizzle, 4> swizzle = {VK_COMPONENT_SWIZZLE_R, VK_COMPONENT_SWIZZLE_G,
                                               VK_COMPONENT_SWIZZLE_B, VK_COMPONENT_SWIZZLE_A};
  uint32_t tiled = 0;
  /// The view has one mip level.
  uint32_t singleLevel = 0;
  /// The view spans more bytes than a signed 32-bit offset reaches.
  uint32_t isLarge = 0;
  /// The image or buffer has sparse residency, and so may have holes.
  uint32_t isSparse = 0;
  /// `ImagePlane::minLod` is over 0.
  uint32_t hasMinLod = 0;
};

/// Members that do not apply keep their defaults, so that equal samplers share code.
struct SamplerState {
  VkFilter magFilter = VK_FILTER_NEAREST;
  VkFilter minFilter = VK_FILTER_NEAREST;
  VkSamplerMipmapMode mipmapMode = VK_SAMPLER_MIPMAP_MODE_NEAREST;
  std::array<VkSamplerAddressMode, 3> addressModes{};
  VkCompareOp compareOp = VK_COMPARE_OP_NEVER;
  VkSamplerReductionMode reduction = VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE;
  /// Anisotropy is enabled, and over 1.
  uint32_t anisotropic = 0;
  uint32_t unnormalized = 0;
  uint32_t nonSeamlessCube = 0;

  struct Ycbcr {
    uint32_t enabled = 0;
    VkSamplerYcbcrModelConversion model{};
    VkSamplerYcbcrRange range{};
    /// Never VK_COMPONENT_SWIZZLE_IDENTITY when enabled.
    std::array<VkComponentSwizzle, 4> swizzle{};
    std::array<VkChromaLocation, 2> chromaOffset{};
    VkFilter chromaFilter{};
  } ycbcr;
};

/// Equal states get equal numbers for the life of the process, and those of texel buffers in every
/// process. Any thread may call these.
uint32_t internViewState(const ViewState& state);
/// A second number for the state, from a range that only this function gives out. So a process that
/// replays a capture can ask for the `captured` one, unless that is 0. Throws Error if it is taken.
uint32_t internReplayableViewState(const ViewState& state, uint32_t captured);
ViewState viewState(uint32_t number);

/// A sampler's number is the same in every process, so compiled code may hold it.
uint32_t internSamplerState(const SamplerState& state);
SamplerState samplerState(uint32_t number);

}  // namespace scoria
