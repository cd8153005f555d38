// What the tests of window systems share.
#pragma once

#include <array>

#include "tests/vulkan/support/fixture.h"

namespace test {

/// No side is a whole number of the driver's blocks.
inline constexpr VkExtent2D kWindowSize = {37, 22};

using Pixels = std::vector<uint32_t>;

/// BGRA pixels that all differ.
Pixels pattern(uint32_t first, VkExtent2D size = kWindowSize);

/// A device and one swapchain.
class Presenting {
  VkPhysicalDevicePresentIdFeaturesKHR idFeature_{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_ID_FEATURES_KHR};
  VkPhysicalDevicePresentWaitFeaturesKHR waitFeature_{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_WAIT_FEATURES_KHR, &idFeature_};

 public:
  static constexpr uint32_t kImageCount = 3;

  explicit Presenting(const char* surfaceExtension, Validation validation = Validation::On);

  void useHeadlessSurface();
  /// The first call takes charge of `surface`. A later one retires the swapchain before it.
  void createSwapchain(VkPresentModeKHR mode, VkExtent2D size = kWindowSize);

  VkSwapchainKHR swapchain() const { return swapchain_; }
  VkResult acquire(uint32_t& index, uint64_t timeoutNs);
  VkResult present(uint32_t index, const Pixels& pixels, const void* next = nullptr);
  VkResult show(const Pixels& pixels, const void* next = nullptr);
  /// Shows frames until one does not simply succeed, or for longer than that should take.
  VkResult showUntilChange();

  Gpu device;
  VkSurfaceKHR surface{};

 private:
  VkSwapchainKHR swapchain_{};
  VkExtent2D size_{};
  std::array<VkImage, kImageCount> images_{};
};

}  // namespace test
