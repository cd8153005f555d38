// A SPIR-V file, with what a pipeline would have told the compiler about it.
#pragma once

#include <vulkan/vulkan_core.h>

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "common/descriptors.h"

namespace scoria::tools {

struct EntryPoint {
  std::string name;
  VkShaderStageFlagBits stage;
  /// As glslang abbreviates it: vert, frag, comp and so on.
  std::string_view stageName;
};

struct ModuleFile {
  std::vector<uint32_t> words;
  /// Those of the stages that Scoria has.
  std::vector<EntryPoint> entryPoints;
  /// A made-up layout with room for every binding that the module names.
  std::vector<BindingLayout> bindings;
};

/// Reads a file, or standard input for "-". Throws std::runtime_error with the likely cause when it
/// is not SPIR-V. The instructions are left for the compiler to check.
ModuleFile readModuleFile(const std::string& path);

}  // namespace scoria::tools
