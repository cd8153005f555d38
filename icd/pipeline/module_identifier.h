// VK_EXT_shader_module_identifier. An identifier is the hash of a module's SPIR-V. A shader needs
// that for as long as it may be compiled again, so the caches keep it under the identifier.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "icd/api/object.h"
#include "spirv_jit/cache/code_cache.h"

namespace scoria::icd {

Hash identifierOf(std::span<const std::byte> spirv);

/// Gives the application a module's identifier, and keeps the module for when that comes back.
void handOutIdentifier(std::span<const std::byte> spirv, VkShaderModuleIdentifierEXT& identifier);

/// The SPIR-V with this identifier, if the process, the disk or `cache` has it. `cache` may be
/// null.
std::optional<jit::Blob> findModule(const VkPipelineShaderStageModuleIdentifierCreateInfoEXT& info,
                                    const PipelineCache* cache);

}  // namespace scoria::icd
