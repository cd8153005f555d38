// Semaphores, fences and events within one device.
#include "tests/vulkan/support/submitting.h"

namespace test {
namespace {

constexpr uint64_t kMillisecond = 1'000'000;

VkCommandBuffer recordFill(Device& device, const Buffer& buffer, uint32_t value) {
  return record(device, [&](const Commands& commands) {
    vkCmdFillBuffer(commands, buffer.handle, 0, VK_WHOLE_SIZE, value);
  });
}

TEST_CASE("a submission waits for a timeline semaphore without blocking its caller", "[sync]") {
  Gpu gpu;
  const VkSemaphoreTypeCreateInfo timeline{VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, nullptr,
                                           VK_SEMAPHORE_TYPE_TIMELINE};
  VkSemaphore semaphore = gpu.create(vkCreateSemaphore, vkDestroySemaphore,
                                     {VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &timeline});
  VkFence fence = createFence(gpu);
  const Buffer buffer = createBuffer(gpu, sizeof(uint32_t));

  const auto at = [&](uint64_t value) {
    return VkSemaphoreSubmitInfo{VK_STRUCTURE_TYPE_SEMAPHORE_SUBMIT_INFO, nullptr, semaphore, value,
                                 VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT};
  };
  const VkSemaphoreSubmitInfo wait = at(5), signal = at(9);
  const VkCommandBufferSubmitInfo fill{VK_STRUCTURE_TYPE_COMMAND_BUFFER_SUBMIT_INFO, nullptr,
                                       recordFill(gpu, buffer, 7)};
  const VkSubmitInfo2 info{
      VK_STRUCTURE_TYPE_SUBMIT_INFO_2, nullptr, 0, 1, &wait, 1, &fill, 1, &signal};
  KIT_CHECK(vkQueueSubmit2(gpu.queue, 1, &info, fence));
  CHECK(vkWaitForFences(gpu.handle, 1, &fence, VK_TRUE, 5 * kMillisecond) == VK_TIMEOUT);
  CHECK(buffer.read<uint32_t>() == Words{0});

  const VkSemaphoreSignalInfo release{VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO, nullptr, semaphore,
                                      5};
  KIT_CHECK(vkSignalSemaphore(gpu.handle, &release));
  const VkSemaphoreWaitInfo done{
      VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO, nullptr, 0, 1, &semaphore, &signal.value};
  CHECK(vkWaitSemaphores(gpu.handle, &done, UINT64_MAX) == VK_SUCCESS);
  CHECK(buffer.read<uint32_t>() == Words{7});
  CHECK(vkWaitForFences(gpu.handle, 1, &fence, VK_TRUE, UINT64_MAX) == VK_SUCCESS);
}

TEST_CASE("fences are waited for by any or by all, and reset", "[sync]") {
  Gpu gpu;
  const VkFence fences[] = {createFence(gpu), createFence(gpu)};
  KIT_CHECK(vkQueueSubmit(gpu.queue, 0, nullptr, fences[1]));
  CHECK(vkWaitForFences(gpu.handle, 2, fences, VK_FALSE, UINT64_MAX) == VK_SUCCESS);
  CHECK(vkWaitForFences(gpu.handle, 2, fences, VK_TRUE, kMillisecond) == VK_TIMEOUT);
  KIT_CHECK(vkQueueWaitIdle(gpu.queue));
  KIT_CHECK(vkResetFences(gpu.handle, 2, fences));
  CHECK(vkGetFenceStatus(gpu.handle, fences[1]) == VK_NOT_READY);
}

TEST_CASE("events pass between the host and the queue", "[sync]") {
  Gpu gpu;
  const VkEventCreateInfo info{VK_STRUCTURE_TYPE_EVENT_CREATE_INFO};
  VkEvent fromHost = gpu.create(vkCreateEvent, vkDestroyEvent, info);
  VkEvent fromQueue = gpu.create(vkCreateEvent, vkDestroyEvent, info);
  KIT_CHECK(vkSetEvent(gpu.handle, fromHost));
  CHECK(vkGetEventStatus(gpu.handle, fromQueue) == VK_EVENT_RESET);
  run(gpu, [&](const Commands& commands) {
    vkCmdWaitEvents(commands, 1, &fromHost, VK_PIPELINE_STAGE_HOST_BIT,
                    VK_PIPELINE_STAGE_TRANSFER_BIT, 0, nullptr, 0, nullptr, 0, nullptr);
    vkCmdSetEvent(commands, fromQueue, VK_PIPELINE_STAGE_TRANSFER_BIT);
  });
  CHECK(vkGetEventStatus(gpu.handle, fromQueue) == VK_EVENT_SET);
}

}  // namespace
}  // namespace test
