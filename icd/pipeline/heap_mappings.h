#pragma once

#include <vector>

#include "icd/api/entry.h"
#include "spirv_jit/heap_mapping.h"

namespace scoria::icd {

/// `info` may be null. Throws Error for an unknown source.
std::vector<jit::HeapMapping> heapMappingsOf(
    const VkShaderDescriptorSetAndBindingMappingInfoEXT* info);

}  // namespace scoria::icd
