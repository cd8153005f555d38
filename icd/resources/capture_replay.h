// Capture and replay of device addresses and of descriptor buffers. A tool asks each object for
// opaque data, and hands that back when it makes the object again, in another process:
//
//   object          what must be the same on replay               because
//   device memory   its address                                   buffers lie in it
//   sparse buffer   its address
//   structure       its address                                   its descriptors hold it
//   image view      the address of its planes; its state numbers  its descriptors hold them
//
// The descriptors of samplers and texel buffers are the same in every process as it is.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "icd/api/entry.h"
#include "icd/api/placement.h"

namespace scoria::icd {

/// The opaque capture descriptor data of every kind of object. What one does not need is 0.
struct CaptureData {
  uint64_t address = 0;
  /// For sampling, and for storage.
  std::array<uint32_t, 2> viewStates{};
};

/// What the tool that replays has chained to `info`; zeroes while capturing.
template <typename Info>
CaptureData captureDataOf(const Info& info) {
  CaptureData data;
  const auto* chained = findNext<VkOpaqueCaptureDescriptorDataCreateInfoEXT>(info);
  if (chained && chained->opaqueCaptureDescriptorData) {
    std::ranges::copy(spanOf(chained->opaqueCaptureDescriptorData, sizeof(data)),
                      reinterpret_cast<std::byte*>(&data));
  }
  return data;
}

Placement placementOf(const VkMemoryAllocateInfo& info);
/// Of a sparse buffer.
Placement placementOf(const VkBufferCreateInfo& info);

}  // namespace scoria::icd
