// From the API's description of a shader stage to the compiler's.
#pragma once

#include <optional>
#include <string>

#include "icd/api/object.h"
#include "spirv_jit/shader.h"

namespace scoria::icd {

/// The source owns its SPIR-V, or shares it with the module that it came from. There is none if the
/// stage has only an identifier, which no cache knows. `cache` may be null.
std::optional<jit::ShaderSource> sourceOf(const VkPipelineShaderStageCreateInfo& info,
                                          const PipelineLayout* layout, const PipelineCache* cache);
jit::ShaderSource sourceOf(const VkShaderCreateInfoEXT& info);

/// Profiles and listings call a shader by the name of its module, or else of its pipeline.
void nameShaderModule(VkShaderModule module, std::string name);
void nameShaderObject(VkShaderEXT object, std::string name);
/// Empty if the stage's module has none.
std::string nameOf(const VkPipelineShaderStageCreateInfo& info);

}  // namespace scoria::icd
