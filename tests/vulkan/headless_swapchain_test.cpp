// A swapchain's images on a headless surface.
#include "tests/vulkan/support/submitting.h"

namespace test {
namespace {

VkSwapchainKHR createHeadlessSwapchain(Gpu& gpu, uint32_t imageCount) {
  const auto createSurface = reinterpret_cast<PFN_vkCreateHeadlessSurfaceEXT>(
      vkGetInstanceProcAddr(gpu.instance, "vkCreateHeadlessSurfaceEXT"));
  const VkHeadlessSurfaceCreateInfoEXT info{VK_STRUCTURE_TYPE_HEADLESS_SURFACE_CREATE_INFO_EXT};
  VkSurfaceKHR surface{};
  KIT_CHECK(createSurface(gpu.instance, &info, nullptr, &surface));
  gpu.defer([&gpu, surface] { vkDestroySurfaceKHR(gpu.instance, surface, nullptr); });
  return gpu.create(
      vkCreateSwapchainKHR, vkDestroySwapchainKHR,
      {.sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
       .surface = surface,
       .minImageCount = imageCount,
       .imageFormat = VK_FORMAT_B8G8R8A8_UNORM,
       .imageExtent = {20, 10},
       .imageArrayLayers = 1,
       .imageUsage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT,
       .preTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
       .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
       .presentMode = VK_PRESENT_MODE_FIFO_KHR});
}

TEST_CASE("a headless swapchain hands its images round", "[swapchain]") {
  Gpu gpu({.instanceExtensions = {VK_KHR_SURFACE_EXTENSION_NAME,
                                  VK_EXT_HEADLESS_SURFACE_EXTENSION_NAME},
           .extensions = {VK_KHR_SWAPCHAIN_EXTENSION_NAME}});
  uint32_t count = 4;
  VkSwapchainKHR swapchain = createHeadlessSwapchain(gpu, count);
  std::vector<VkImage> images(count);
  REQUIRE(vkGetSwapchainImagesKHR(gpu.handle, swapchain, &count, images.data()) == VK_SUCCESS);

  for (uint32_t frame = 0; frame < 10; ++frame) {
    VkFence acquired = createFence(gpu);
    uint32_t index = 0;
    REQUIRE(vkAcquireNextImageKHR(gpu.handle, swapchain, UINT64_MAX, VK_NULL_HANDLE, acquired,
                                  &index) == VK_SUCCESS);
    KIT_CHECK(vkWaitForFences(gpu.handle, 1, &acquired, VK_TRUE, UINT64_MAX));
    const Image image{{VK_FORMAT_B8G8R8A8_UNORM, 20, 10}, images.at(index)};
    const auto transition = [&](VkImageLayout from, VkImageLayout to) {
      run(gpu, [&](const Commands& commands) { commands.transition(image, from, to); });
    };
    transition(VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
    upload(gpu, image, Words(200, frame));
    CHECK(download<uint32_t>(gpu, image) == Words(200, frame));
    transition(VK_IMAGE_LAYOUT_GENERAL, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
    const VkPresentInfoKHR present{
        VK_STRUCTURE_TYPE_PRESENT_INFO_KHR, nullptr, 0, nullptr, 1, &swapchain, &index};
    CHECK(vkQueuePresentKHR(gpu.queue, &present) == VK_SUCCESS);
  }
  KIT_CHECK(vkDeviceWaitIdle(gpu.handle));
}

}  // namespace
}  // namespace test
