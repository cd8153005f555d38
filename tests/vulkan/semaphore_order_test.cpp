// Each wait for a binary semaphore gets its own signal, in the order of submission.
#include "tests/vulkan/support/presenting.h"
#include "tests/vulkan/support/submitting.h"

namespace test {
namespace {

// The validation layer objects to the second acquire. Programs do it all the same.
TEST_CASE("one acquire semaphore serves several frames in flight", "[sync][swapchain]") {
  Presenting vulkan(VK_EXT_HEADLESS_SURFACE_EXTENSION_NAME, Validation::Off);
  vulkan.useHeadlessSurface();
  Device& device = vulkan.device;
  const Gate gate(device);
  VkSemaphore acquired = createSemaphore(device);
  VkFence done = createFence(device);
  enqueue(device.queue, {.wait = gate.semaphore});
  for (uint32_t frame = 0, index = 0; frame < Presenting::kImageCount; ++frame) {
    KIT_CHECK(vkAcquireNextImageKHR(device.handle, vulkan.swapchain(), 0, acquired, {}, &index));
    enqueue(device.queue, {.wait = acquired});
  }
  enqueue(device.queue, {.fence = done});
  gate.open();
  CHECK(waitFor(device, done) == VK_SUCCESS);
}

TEST_CASE("two queues pass one semaphore back and forth in order", "[sync]") {
  constexpr uint32_t kSteps = 40;
  Gpu gpu({.queueCount = 2});
  std::array<VkQueue, 2> queues = {gpu.queue};
  vkGetDeviceQueue(gpu.handle, 0, 1, &queues[1]);
  // Each step copies a word to the next, so the first reaches the last only if they run in order.
  const Buffer words = createBuffer(gpu, (kSteps + 1) * sizeof(uint32_t));
  words.as<uint32_t>()[0] = 77;
  const Buffer scratch = createAddressableBuffer(gpu, 64 << 20);
  VkSemaphore baton = createSemaphore(gpu);
  VkFence done = createFence(gpu);
  std::vector<VkCommandBuffer> steps;
  for (uint32_t step = 0; step < kSteps; ++step) {
    steps.push_back(record(gpu, [&](const Commands& commands) {
      // The first is slow, so that the others queue up behind it.
      if (step == 0) vkCmdFillBuffer(commands, scratch.handle, 0, VK_WHOLE_SIZE, 1);
      const VkBufferCopy region = {4 * step, 4 * (step + 1), 4};
      vkCmdCopyBuffer(commands, words.handle, words.handle, 1, &region);
    }));
  }
  for (uint32_t step = 0; step < kSteps; ++step) {
    enqueue(queues[step % 2], {.wait = step == 0 ? VK_NULL_HANDLE : baton,
                               .commands = steps[step],
                               .signal = baton,
                               .fence = step + 1 == kSteps ? done : VK_NULL_HANDLE});
  }
  REQUIRE(waitFor(gpu, done) == VK_SUCCESS);
  CHECK(words.as<uint32_t>().back() == 77);
  KIT_CHECK(vkDeviceWaitIdle(gpu.handle));
}

}  // namespace
}  // namespace test
