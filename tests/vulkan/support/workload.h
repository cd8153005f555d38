// Ready-made work for tests about something else: caches, allocators, threads and processes.
#pragma once

#include "tests/vulkan/support/fixture.h"

namespace test {

/// Writes i * i + constant 0 at each index of binding 0, 16 indices a workgroup.
Shader squaringShader();
/// Adds the word at binding 1 to the word at binding 0.
Shader addingShader();

/// Each does its small job and leaves nothing on the device. A wrong result throws, so they may be
/// called on any thread.
void checkSquares(Device& device, VkPipelineCache cache = VK_NULL_HANDLE, uint32_t addend = 0);
void checkTriangle(Device& device);

/// An image, a buffer or some counters.
struct Outcome {
  std::string name;
  /// A hash of its bytes.
  size_t digest = 0;
  /// Its numbers. An 8-bit channel runs from 0 to 1.
  std::vector<float> numbers;
};

/// Draws and computes through every stage, free of races. Its inputs are exact in any rounding
/// mode.
std::vector<Outcome> runEveryStage(Device& device);

/// The names and digests of the outcomes of runEveryStage, on one line.
std::string fingerprint(Device& device);

}  // namespace test
