// What the tests of fences and semaphores share.
#pragma once

#include "tests/vulkan/support/fixture.h"

namespace test {

/// `next` is the chain of the create-info.
VkSemaphore createSemaphore(Device& device, const void* next = nullptr);
VkFence createFence(Device& device, const void* next = nullptr);

/// Gives up after far longer than any test's work takes.
VkResult waitFor(const Device& device, VkFence fence);

/// Holds back the submissions that wait for its semaphore, until the host opens it.
struct Gate {
  explicit Gate(Device& device);
  void open() const;

  VkDevice device;
  VkSemaphore semaphore;
};

/// Each member may be null. A timeline's value is 1.
struct Submission {
  VkSemaphore wait{};
  VkCommandBuffer commands{};
  VkSemaphore signal{};
  VkFence fence{};
};

void enqueue(VkQueue queue, const Submission& submission);

}  // namespace test
