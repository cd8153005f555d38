#pragma once

#include <cstdint>
#include <vector>

#include "icd/api/object.h"

namespace scoria::icd {

/// The pipelines, or else the shader objects, that device-generated commands bind by index. One
/// entry may be set while a queue reads others.
class IndirectExecutionSet : public Object {
 public:
  explicit IndirectExecutionSet(const VkIndirectExecutionSetCreateInfoEXT& info);

  void set(uint32_t index, VkPipeline pipeline) { pipelines_.at(index) = pipeline; }
  void set(uint32_t index, VkShaderEXT shader) { shaders_.at(index) = shader; }

  /// Both throw Error for an index that holds no such thing.
  VkPipeline pipeline(uint32_t index) const;
  VkShaderEXT shader(uint32_t index) const;

 private:
  std::vector<VkPipeline> pipelines_;
  std::vector<VkShaderEXT> shaders_;
};

}  // namespace scoria::icd
