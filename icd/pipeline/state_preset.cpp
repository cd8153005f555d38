#include "icd/pipeline/state_preset.h"

#include "common/log.h"

namespace scoria::icd {

void StatePreset::applyTo(raster::GraphicsState& state) const {
  static_assert(std::is_trivially_copyable_v<raster::GraphicsState>);
  auto* __restrict target = reinterpret_cast<uint8_t*>(&state);
  const auto* source = reinterpret_cast<const uint8_t*>(&values_);
  for (size_t i = 0; i < mask_.size(); ++i) target[i] ^= (target[i] ^ source[i]) & mask_[i];
}

void StatePreset::merge(const StatePreset& other) {
  other.applyTo(values_);
  for (size_t i = 0; i < mask_.size(); ++i) mask_[i] |= other.mask_[i];
}

const jit::Shader*& shaderOf(raster::Shaders& shaders, VkShaderStageFlagBits stage) {
  switch (stage) {
    case VK_SHADER_STAGE_VERTEX_BIT: return shaders.vertex;
    case VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT: return shaders.tessControl;
    case VK_SHADER_STAGE_TESSELLATION_EVALUATION_BIT: return shaders.tessEvaluation;
    case VK_SHADER_STAGE_GEOMETRY_BIT: return shaders.geometry;
    case VK_SHADER_STAGE_TASK_BIT_EXT: return shaders.task;
    case VK_SHADER_STAGE_MESH_BIT_EXT: return shaders.mesh;
    case VK_SHADER_STAGE_FRAGMENT_BIT: return shaders.fragment;
    default:
      throw Error(VK_ERROR_UNKNOWN, "stage " + std::to_string(stage) + " is not a graphics stage");
  }
}

raster::DepthClip depthClipOf(VkBool32 enable) {
  return enable ? raster::DepthClip::On : raster::DepthClip::Off;
}

std::array<VkSampleLocationEXT, kMaxSamples> sampleLocationsOf(
    const VkSampleLocationsInfoEXT& info) {
  std::array<VkSampleLocationEXT, kMaxSamples> locations{};
  for (size_t i = 0; i < locations.size(); ++i)
    locations[i] =
        itemOr(spanOf(info.pSampleLocations, info.sampleLocationsCount), i, {0.5f, 0.5f});
  return locations;
}

uint32_t writeEnablesOf(std::span<const VkBool32> enables) {
  uint32_t bits = ~0u;
  for (uint32_t i = 0; i < kMaxColorAttachments; ++i)
    if (!itemOr(enables, i, VK_TRUE)) bits &= ~(1u << i);
  return bits;
}

}  // namespace scoria::icd
