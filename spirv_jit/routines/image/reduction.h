// How filtering combines colours: Vulkan's `VkSamplerReductionMode`.
#pragma once

#include <vulkan/vulkan_core.h>

#include <functional>

#include "spirv_jit/routines/texel_format.h"

namespace scoria::jit {

/// How colours combine: as a weighted sum, or as the least or greatest of those with any weight.
/// A total that does not exist is that of no colours, and a weight that does not exist is 1.
class Reduction {
 public:
  Reduction(ir::Builder& builder, VkSamplerReductionMode mode) : builder_(builder), mode_(mode) {}

  bool isAverage() const { return mode_ == VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE; }
  Color add(const Color& total, ir::Value weight, const Color& color) const;
  /// Adds to a total in a loop of `count` trips, which is uniform and at least 1.
  Color repeat(ir::Value count, const Color& total,
               const std::function<Color(ir::Value trip, const Color& total)>& body) const;

 private:
  ir::Builder& builder_;
  VkSamplerReductionMode mode_;
};

/// The product of two weights, either of which may not exist.
ir::Value combineWeights(ir::Value a, ir::Value b);

}  // namespace scoria::jit
