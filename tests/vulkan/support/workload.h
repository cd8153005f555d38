// Ready-made work for tests about something else: caches, allocators, threads and processes.
#pragma once

#include "tests/vulkan/support/fixture.h"

namespace test {

/// Writes i * i + constant 0 at each index of binding 0, 16 indices a workgroup.
Shader squaringShader();

/// Each does its small job and leaves nothing on the device. A wrong result throws, so they may be
/// called on any thread.
void checkSquares(Device& device, VkPipelineCache cache = VK_NULL_HANDLE, uint32_t addend = 0);
void checkTriangle(Device& device);

/// Draws and computes through every stage, free of races, and returns a digest of each image,
/// buffer and counter that results. Its inputs are exact in any rounding mode.
std::string fingerprint(Device& device);

}  // namespace test
