#include "tests/vulkan/support/presenting.h"

#include <numeric>

namespace test {

Pixels pattern(uint32_t first, VkExtent2D size) {
  Pixels pixels(size.width * size.height);
  std::iota(pixels.begin(), pixels.end(), first);
  return pixels;
}

Presenting::Presenting(const char* surfaceExtension, Validation validation)
    : device({.instanceExtensions = {VK_KHR_SURFACE_EXTENSION_NAME, surfaceExtension},
              .extensions = {VK_KHR_SWAPCHAIN_EXTENSION_NAME,
                             VK_KHR_INCREMENTAL_PRESENT_EXTENSION_NAME,
                             VK_KHR_PRESENT_ID_EXTENSION_NAME, VK_KHR_PRESENT_WAIT_EXTENSION_NAME},
              .features = &waitFeature_},
             validation) {}

void Presenting::useHeadlessSurface() {
  const VkHeadlessSurfaceCreateInfoEXT info{VK_STRUCTURE_TYPE_HEADLESS_SURFACE_CREATE_INFO_EXT};
  KIT_CHECK(vkCreateHeadlessSurfaceEXT(device.instance, &info, nullptr, &surface));
  createSwapchain(VK_PRESENT_MODE_FIFO_KHR);
}

void Presenting::createSwapchain(VkPresentModeKHR mode, VkExtent2D size) {
  size_ = size;
  if (!swapchain_) device.defer([this] { vkDestroySurfaceKHR(device.instance, surface, nullptr); });
  swapchain_ = device.create(vkCreateSwapchainKHR, vkDestroySwapchainKHR,
                             {.sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
                              .surface = surface,
                              .minImageCount = kImageCount,
                              .imageFormat = VK_FORMAT_B8G8R8A8_UNORM,
                              .imageExtent = size_,
                              .imageArrayLayers = 1,
                              .imageUsage = VK_IMAGE_USAGE_TRANSFER_DST_BIT,
                              .preTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
                              .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
                              .presentMode = mode,
                              .oldSwapchain = swapchain_});
  uint32_t count = 0;
  KIT_CHECK(vkGetSwapchainImagesKHR(device.handle, swapchain_, &count, nullptr));
  REQUIRE(count == kImageCount);
  KIT_CHECK(vkGetSwapchainImagesKHR(device.handle, swapchain_, &count, images_.data()));
}

VkResult Presenting::acquire(uint32_t& index, uint64_t timeoutNs) {
  const Device::Scope scope(device);
  VkFence fence =
      device.create(vkCreateFence, vkDestroyFence, {VK_STRUCTURE_TYPE_FENCE_CREATE_INFO});
  const VkResult result =
      vkAcquireNextImageKHR(device.handle, swapchain_, timeoutNs, VK_NULL_HANDLE, fence, &index);
  if (result == VK_SUCCESS || result == VK_SUBOPTIMAL_KHR) {
    KIT_CHECK(vkWaitForFences(device.handle, 1, &fence, VK_TRUE, UINT64_MAX));
  }
  return result;
}

VkResult Presenting::present(uint32_t index, const Pixels& pixels, const void* next) {
  const Image image = {{VK_FORMAT_B8G8R8A8_UNORM, size_.width, size_.height}, images_[index]};
  const Buffer staging = createBuffer(device, pixels);
  run(device, [&](const Commands& commands) {
    commands.transition(image, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
    commands.copy(staging, image);
    commands.transition(image, VK_IMAGE_LAYOUT_GENERAL, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
  });
  const VkPresentInfoKHR info{.sType = VK_STRUCTURE_TYPE_PRESENT_INFO_KHR,
                              .pNext = next,
                              .swapchainCount = 1,
                              .pSwapchains = &swapchain_,
                              .pImageIndices = &index};
  const VkResult result = vkQueuePresentKHR(device.queue, &info);
  KIT_CHECK(vkQueueWaitIdle(device.queue));
  return result;
}

VkResult Presenting::show(const Pixels& pixels, const void* next) {
  uint32_t index = 0;
  const VkResult acquired = acquire(index, UINT64_MAX);
  return acquired < 0 ? acquired : present(index, pixels, next);
}

VkResult Presenting::showUntilChange() {
  VkResult result = VK_SUCCESS;
  for (int frame = 0; frame < 4 && result == VK_SUCCESS; ++frame) result = show(pattern(0, size_));
  return result;
}

}  // namespace test
