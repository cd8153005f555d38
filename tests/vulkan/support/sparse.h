// What the tests of sparse resources share.
#pragma once

#include "tests/vulkan/support/fixture.h"

namespace test {

inline constexpr VkDeviceSize kSparseBlockBytes = 64 << 10;

VkDeviceMemory allocateSparseBlocks(Device& device, uint64_t count);

/// Runs one submission of binds, which needs no `sType`, and waits for it. Throws kit::Error.
void bindSparse(const Device& device, VkBindSparseInfo info);

}  // namespace test
