#include "icd/resources/sampler.h"

#include <bit>

#include "common/texture_state.h"
#include "icd/device/device.h"
#include "icd/resources/image_view.h"

namespace scoria::icd {

class SamplerYcbcrConversion : public Object {
 public:
  explicit SamplerYcbcrConversion(const VkSamplerYcbcrConversionCreateInfo& info)
      : state{.enabled = 1,
              .model = info.ycbcrModel,
              .range = info.ycbcrRange,
              .swizzle = explicitSwizzle(info.components),
              .chromaOffset = {info.xChromaOffset, info.yChromaOffset},
              .chromaFilter = info.chromaFilter} {}

  const SamplerState::Ycbcr state;
};

namespace {

SamplerState stateOf(const VkSamplerCreateInfo& info) {
  SamplerState state = {
      .magFilter = info.magFilter,
      .minFilter = info.minFilter,
      .mipmapMode = info.mipmapMode,
      .addressModes = {info.addressModeU, info.addressModeV, info.addressModeW},
      .compareOp = info.compareEnable ? info.compareOp : VK_COMPARE_OP_NEVER,
      .anisotropic = info.anisotropyEnable && info.maxAnisotropy > 1.0f,
      .unnormalized = info.unnormalizedCoordinates != VK_FALSE,
      .nonSeamlessCube = (info.flags & VK_SAMPLER_CREATE_NON_SEAMLESS_CUBE_MAP_BIT_EXT) != 0,
  };
  if (const auto* reduction = findNext<VkSamplerReductionModeCreateInfo>(info))
    state.reduction = reduction->reductionMode;
  const auto* ycbcr = findNext<VkSamplerYcbcrConversionInfo>(info);
  if (ycbcr && ycbcr->conversion) state.ycbcr = from(ycbcr->conversion)->state;
  return state;
}

std::array<uint32_t, 4> borderColor(const VkSamplerCreateInfo& info) {
  constexpr auto kOne = std::bit_cast<uint32_t>(1.0f);
  const auto* custom = findNext<VkSamplerCustomBorderColorCreateInfoEXT>(info);
  switch (info.borderColor) {
    case VK_BORDER_COLOR_FLOAT_OPAQUE_BLACK: return {0, 0, 0, kOne};
    case VK_BORDER_COLOR_INT_OPAQUE_BLACK: return {0, 0, 0, 1};
    case VK_BORDER_COLOR_FLOAT_OPAQUE_WHITE: return {kOne, kOne, kOne, kOne};
    case VK_BORDER_COLOR_INT_OPAQUE_WHITE: return {1, 1, 1, 1};
    case VK_BORDER_COLOR_FLOAT_CUSTOM_EXT:
    case VK_BORDER_COLOR_INT_CUSTOM_EXT:
      return custom ? std::to_array(custom->customBorderColor.uint32) : std::array<uint32_t, 4>{};
    default: return {};
  }
}

}  // namespace

Sampler::Sampler(const VkSamplerCreateInfo& info)
    : descriptor_{.state = internSamplerState(stateOf(info)) |
                           anisotropyBits(info.anisotropyEnable ? info.maxAnisotropy : 1.0f),
                  .lodBias = info.mipLodBias,
                  .minLod = info.minLod,
                  .maxLod = info.maxLod,
                  .borderColor = borderColor(info)} {}

VkResult createSampler(Device& device, const VkSamplerCreateInfo& info,
                       const VkAllocationCallbacks* callbacks, VkSampler& handle) {
  return device.create(callbacks, handle, info);
}

void destroySampler(Device& device, Sampler* sampler, const VkAllocationCallbacks* callbacks) {
  device.destroy(sampler, callbacks);
}

VkResult createSamplerYcbcrConversion(Device& device,
                                      const VkSamplerYcbcrConversionCreateInfo& info,
                                      const VkAllocationCallbacks* callbacks,
                                      VkSamplerYcbcrConversion& handle) {
  return device.create(callbacks, handle, info);
}

void destroySamplerYcbcrConversion(Device& device, SamplerYcbcrConversion* conversion,
                                   const VkAllocationCallbacks* callbacks) {
  device.destroy(conversion, callbacks);
}

}  // namespace scoria::icd
