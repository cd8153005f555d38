// Reads one vertex attribute and converts it to what a shader takes.
#pragma once

#include <vulkan/vulkan_core.h>

#include <cstddef>
#include <cstdint>

namespace scoria::jit {

struct VertexFetchKey {
  VkFormat format = VK_FORMAT_UNDEFINED;
  /// The words to write, a bit each: `VertexInfo::components` of the location and, for a format of
  /// over 16 bytes, above them those of the next.
  uint32_t components = 0xf;
};

struct VertexFetch {
  /// The attribute of element 0, and the bytes from there to the end of the binding, which are
  /// below kMaxOffsetBytes. An attribute that does not lie whole within them reads as zero bytes.
  const std::byte* base = nullptr;
  uint32_t sizeBytes = 0;
  uint32_t strideBytes = 0;
  /// The element that each vertex reads: `groupCount` groups of kLanes, at least one.
  const uint32_t* elements = nullptr;
  uint32_t groupCount = 0;
  /// Each group gets a vector of kLanes words for each component.
  uint32_t outputStrideBytes = 0;
  std::byte* outputs = nullptr;
};

using VertexFetchRoutine = void (*)(const VertexFetch* fetch);

/// Throws Error.
VertexFetchRoutine vertexFetchRoutine(const VertexFetchKey& key);

}  // namespace scoria::jit
