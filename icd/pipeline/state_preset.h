// Graphics state as pipelines hold it.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <type_traits>

#include "icd/api/entry.h"
#include "rasterizer/work/graphics_state.h"

namespace scoria::icd {

/// Some of the fields of a `GraphicsState`: those that a pipeline or a library does not leave to
/// dynamic state. Binding and linking are both no more than copying them.
class StatePreset {
 public:
  /// To name fields by. Those that have not been set hold their defaults.
  raster::GraphicsState& fields() { return values_; }

  /// `field` lies within `fields()`.
  template <typename T>
  void set(T& field, const std::type_identity_t<T>& value) {
    field = value;
    std::fill_n(&mask_[offsetOf(&field)], sizeof(T), 0xff);
  }

  void applyTo(raster::GraphicsState& state) const;
  void merge(const StatePreset& other);

 private:
  size_t offsetOf(const void* field) const {
    return static_cast<const std::byte*>(field) - reinterpret_cast<const std::byte*>(&values_);
  }

  raster::GraphicsState values_;
  std::array<uint8_t, sizeof(raster::GraphicsState)> mask_{};
};

/// Adds to `preset` the static state of the given parts of a pipeline. `stages` has all the
/// pipeline's shader stages, and `preset` what its libraries have set.
void readStaticState(const VkGraphicsPipelineCreateInfo& info,
                     VkGraphicsPipelineLibraryFlagsEXT parts, VkShaderStageFlags stages,
                     StatePreset& preset);

/// The field of `shaders` for a graphics stage.
const jit::Shader*& shaderOf(raster::Shaders& shaders, VkShaderStageFlagBits stage);

// Conversions that create-infos and dynamic state have in common.

template <typename Description>
auto attributesByLocation(std::span<const Description> descriptions) {
  std::array<raster::VertexAttribute, kMaxVertexAttributes> attributes{};
  for (const Description& attribute : descriptions)
    attributes.at(attribute.location) = {attribute.format, attribute.binding % kMaxVertexBindings,
                                         attribute.offset};
  return attributes;
}

template <typename Info>
raster::DepthBias depthBiasOf(const Info& info) {
  raster::DepthBias bias = {info.depthBiasConstantFactor, info.depthBiasClamp,
                            info.depthBiasSlopeFactor};
  if (const auto* control = findNext<VkDepthBiasRepresentationInfoEXT>(info)) {
    bias.representation = control->depthBiasRepresentation;
    bias.exact = control->depthBiasExact != VK_FALSE;
  }
  return bias;
}

raster::DepthClip depthClipOf(VkBool32 enable);
std::array<VkSampleLocationEXT, kMaxSamples> sampleLocationsOf(
    const VkSampleLocationsInfoEXT& info);
/// Attachments past the end of `enables` are written.
uint32_t writeEnablesOf(std::span<const VkBool32> enables);

}  // namespace scoria::icd
