// VK_EXT_descriptor_heap: where a shader finds the variables that have a set and a binding.
#pragma once

#include <vulkan/vulkan_core.h>

#include <cstdint>

#include "common/descriptors.h"

namespace scoria::jit {

/// Heaps and descriptor sets are never bound together, so the heaps take these sets' places in
/// `Resources`.
inline constexpr uint32_t kResourceHeapSet = 0;
inline constexpr uint32_t kSamplerHeapSet = 1;

/// The way to one descriptor, or to a buffer's data. Each source uses only some of these lookups:
///
///   push data or shader record --dataOffsetBytes--> an index, or an address
///   that address --addressOffsetBytes--> an index, or another address
///   heap --heapOffsetBytes + index * indexStrideBytes + element * arrayStrideBytes--> descriptor
struct HeapPath {
  uint32_t dataOffsetBytes = 0;
  uint32_t addressOffsetBytes = 0;
  uint32_t heapOffsetBytes = 0;
  uint32_t indexStrideBytes = 0;
  uint32_t arrayStrideBytes = 0;
};

/// A VkDescriptorSetAndBindingMappingEXT as plain bytes, with one form for all its sources.
struct HeapMapping {
  uint32_t set = 0;
  uint32_t firstBinding = 0;
  uint32_t bindingCount = 0;
  VkSpirvResourceTypeFlagsEXT types = 0;
  VkDescriptorMappingSourceEXT source{};
  HeapPath path;
  /// To the sampler of a combined image sampler.
  HeapPath samplerPath;
  /// One word holds both indices of a combined image sampler: the image's in its low 20 bits.
  uint32_t hasPackedIndices = 0;
  /// It takes the place of any sampler in the heap, unless its state is 0.
  SamplerDescriptor embeddedSampler{};

  bool covers(uint32_t binding) const {
    return binding >= firstBinding && binding - firstBinding < bindingCount;
  }
};

}  // namespace scoria::jit
