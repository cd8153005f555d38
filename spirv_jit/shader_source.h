#pragma once

#include <vulkan/vulkan_core.h>

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "common/descriptors.h"
#include "common/hash.h"
#include "spirv_jit/heap_mapping.h"

namespace scoria::jit {

struct SpecializationValue {
  uint64_t id;
  /// The constant's bytes, zero-extended.
  uint64_t bits;
};

/// All that decides a shader's code.
struct ShaderSource {
  std::span<const uint32_t> spirv;
  std::string entryPoint = "main";
  VkShaderStageFlagBits stage = VK_SHADER_STAGE_COMPUTE_BIT;
  std::vector<SpecializationValue> specialization;
  /// A binding that is not listed reads as a null descriptor.
  std::vector<BindingLayout> bindings;
  /// What a shader that uses descriptor heaps has instead of `bindings`.
  std::vector<HeapMapping> mappings;
  /// VK_PIPELINE_CREATE_VIEW_INDEX_FROM_DEVICE_INDEX_BIT
  bool viewIndexIsDeviceIndex = false;
  /// One call may run several workgroups side by side: see stages/workgroup.cpp.
  bool mergesWorkgroups = true;
  /// Keeps `spirv` alive. A shader whose source has no owner makes a copy.
  std::shared_ptr<const void> owner;

  /// Names the compiled shader in every cache. It covers the settings and the driver's build.
  Hash key() const;
};

}  // namespace scoria::jit
