// The room that each kind of descriptor takes in a heap. Vulkan wants powers of two.
#pragma once

#include <bit>
#include <cstdint>

#include "common/descriptors.h"

namespace scoria::jit {

inline constexpr uint32_t kHeapSamplerBytes = std::bit_ceil(sizeof(SamplerDescriptor));
/// Also for a texel buffer.
inline constexpr uint32_t kHeapImageBytes = std::bit_ceil(sizeof(ImageDescriptor));
/// Also for an acceleration structure.
inline constexpr uint32_t kHeapBufferBytes = std::bit_ceil(sizeof(BufferDescriptor));

static_assert(kHeapImageBytes <= 64, "a resource heap allows no more");

}  // namespace scoria::jit
