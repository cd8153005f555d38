// From the API's description of a shader stage to a compiled shader.
#pragma once

#include <memory>
#include <vector>

#include "icd/api/object.h"
#include "spirv_jit/shader.h"

namespace scoria::icd {

/// A `ShaderSource` that owns its SPIR-V, or shares it with the module that it came from.
struct StageSource {
  std::shared_ptr<const std::vector<uint32_t>> words;
  jit::ShaderSource source;
};

StageSource sourceOf(const VkPipelineShaderStageCreateInfo& info, const PipelineLayout* layout);
StageSource sourceOf(const VkShaderCreateInfoEXT& info);

/// Checks and translates a shader now, and has its machine code made in the background.
std::shared_ptr<jit::Shader> startCompiling(Device& device, const jit::ShaderSource& source,
                                            const Hash& key);

}  // namespace scoria::icd
