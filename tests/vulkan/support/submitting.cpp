#include "tests/vulkan/support/submitting.h"

namespace test {

VkSemaphore createSemaphore(Device& device, const void* next) {
  return device.create(vkCreateSemaphore, vkDestroySemaphore,
                       {VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, next});
}

VkFence createFence(Device& device, const void* next) {
  return device.create(vkCreateFence, vkDestroyFence, {VK_STRUCTURE_TYPE_FENCE_CREATE_INFO, next});
}

VkResult waitFor(const Device& device, VkFence fence) {
  constexpr uint64_t kTimeoutNs = 30'000'000'000;
  return vkWaitForFences(device.handle, 1, &fence, VK_TRUE, kTimeoutNs);
}

Gate::Gate(Device& device) : device(device.handle) {
  const VkSemaphoreTypeCreateInfo timeline{VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, nullptr,
                                           VK_SEMAPHORE_TYPE_TIMELINE};
  semaphore = createSemaphore(device, &timeline);
}

void Gate::open() const {
  const VkSemaphoreSignalInfo info{VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO, nullptr, semaphore, 1};
  KIT_CHECK(vkSignalSemaphore(device, &info));
}

void enqueue(VkQueue queue, const Submission& submission) {
  const auto describe = [](VkSemaphore semaphore) {
    return VkSemaphoreSubmitInfo{VK_STRUCTURE_TYPE_SEMAPHORE_SUBMIT_INFO, nullptr, semaphore, 1,
                                 VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT};
  };
  const VkSemaphoreSubmitInfo wait = describe(submission.wait);
  const VkSemaphoreSubmitInfo signal = describe(submission.signal);
  const VkCommandBufferSubmitInfo commands{VK_STRUCTURE_TYPE_COMMAND_BUFFER_SUBMIT_INFO, nullptr,
                                           submission.commands};
  const VkSubmitInfo2 info{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO_2,
                           .waitSemaphoreInfoCount = submission.wait ? 1u : 0u,
                           .pWaitSemaphoreInfos = &wait,
                           .commandBufferInfoCount = submission.commands ? 1u : 0u,
                           .pCommandBufferInfos = &commands,
                           .signalSemaphoreInfoCount = submission.signal ? 1u : 0u,
                           .pSignalSemaphoreInfos = &signal};
  KIT_CHECK(vkQueueSubmit2(queue, 1, &info, submission.fence));
}

}  // namespace test
