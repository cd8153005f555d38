// Making surfaces, and what they can do.

#include "icd/wsi/surface.h"

#include <array>
#include <vector>

#include "common/log.h"
#include "icd/device/capabilities.h"
#include "icd/device/instance.h"

namespace scoria::icd {
namespace {

/// The mode decides only whether a present waits for the window system, so it can change freely.
constexpr std::array kPresentModes = {VK_PRESENT_MODE_IMMEDIATE_KHR, VK_PRESENT_MODE_MAILBOX_KHR,
                                      VK_PRESENT_MODE_FIFO_KHR, VK_PRESENT_MODE_FIFO_RELAXED_KHR};

constexpr VkImageUsageFlags kUsage =
    VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT | VK_IMAGE_USAGE_SAMPLED_BIT |
    VK_IMAGE_USAGE_STORAGE_BIT | VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT |
    VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT;

constexpr VkSwapchainCreateFlagsKHR kSwapchainFlags =
    VK_SWAPCHAIN_CREATE_MUTABLE_FORMAT_BIT_KHR |
    VK_SWAPCHAIN_CREATE_DEFERRED_MEMORY_ALLOCATION_BIT_KHR |
    VK_SWAPCHAIN_CREATE_PRESENT_ID_2_BIT_KHR | VK_SWAPCHAIN_CREATE_PRESENT_WAIT_2_BIT_KHR |
    VK_SWAPCHAIN_CREATE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_BIT_EXT;

VkExtent2D largestExtent() {
  const uint32_t size = coreProperties().limits.maxImageDimension2D;
  return {size, size};
}

std::vector<VkSurfaceFormatKHR> formatsOf(const WindowSurface* surface) {
  std::vector<VkSurfaceFormatKHR> formats;
  for (const VkFormat format : windowOf(surface).formats()) {
    formats.push_back({format, VK_COLOR_SPACE_SRGB_NONLINEAR_KHR});
  }
  return formats;
}

/// The mode that was asked about comes first, as it must be there however short the list is cut.
void listCompatibleModes(const VkSurfacePresentModeKHR* asked,
                         VkSurfacePresentModeCompatibilityKHR& compatibility) {
  auto modes = kPresentModes;
  const auto found = asked ? std::ranges::find(modes, asked->presentMode) : modes.end();
  if (found != modes.end()) std::rotate(modes.begin(), found, modes.end());
  enumerate(modes, compatibility.presentModeCount, compatibility.pPresentModes);
}

}  // namespace

const wsi::NativeWindow& windowOf(const WindowSurface* surface) {
  if (!Object::isOurs(surface)) {
    throw Error(VK_ERROR_SURFACE_LOST_KHR, "Scoria did not make this surface");
  }
  return surface->window();
}

VkResult createHeadlessSurface(Instance& instance, const VkHeadlessSurfaceCreateInfoEXT&,
                               const VkAllocationCallbacks* callbacks, VkSurfaceKHR& surface) {
  return instance.create(callbacks, surface, wsi::headlessWindow());
}

VkResult createWaylandSurface(Instance& instance, const VkWaylandSurfaceCreateInfoKHR& info,
                              const VkAllocationCallbacks* callbacks, VkSurfaceKHR& surface) {
  return instance.create(callbacks, surface, wsi::waylandWindow(info.display, info.surface));
}

VkResult createXcbSurface(Instance& instance, const VkXcbSurfaceCreateInfoKHR& info,
                          const VkAllocationCallbacks* callbacks, VkSurfaceKHR& surface) {
  return instance.create(callbacks, surface, wsi::x11Window(info.connection, info.window));
}

VkResult createXlibSurface(Instance& instance, const VkXlibSurfaceCreateInfoKHR& info,
                           const VkAllocationCallbacks* callbacks, VkSurfaceKHR& surface) {
  return instance.create(callbacks, surface,
                         wsi::x11Window(wsi::x11Connection(info.dpy), info.window));
}

void destroySurface(Instance& instance, WindowSurface* surface,
                    const VkAllocationCallbacks* callbacks) {
  if (Object::isOurs(surface)) instance.destroy(surface, callbacks);
}

VkBool32 getPhysicalDeviceWaylandPresentationSupport(PhysicalDevice&, uint32_t, wl_display*) {
  return VK_TRUE;
}

VkBool32 getPhysicalDeviceXcbPresentationSupport(PhysicalDevice&, uint32_t,
                                                 xcb_connection_t* connection,
                                                 xcb_visualid_t visual) {
  return wsi::isSupportedX11Visual(connection, visual);
}

VkBool32 getPhysicalDeviceXlibPresentationSupport(PhysicalDevice&, uint32_t, Display* display,
                                                  VisualID visual) {
  return wsi::isSupportedX11Visual(wsi::x11Connection(display), visual);
}

VkResult getPhysicalDeviceSurfaceSupport(PhysicalDevice&, uint32_t, WindowSurface* surface,
                                         VkBool32& supported) {
  supported = Object::isOurs(surface) && surface->window().isSupported();
  return VK_SUCCESS;
}

VkResult getPhysicalDeviceSurfaceCapabilities(PhysicalDevice&, WindowSurface* surface,
                                              VkSurfaceCapabilitiesKHR& capabilities) {
  const std::optional<VkExtent2D> extent = windowOf(surface).extent();
  // A presented image is copied and handed back, so the window system keeps none.
  capabilities = {.minImageCount = 2,
                  .maxImageCount = 0,
                  .currentExtent = extent.value_or(VkExtent2D{UINT32_MAX, UINT32_MAX}),
                  .minImageExtent = extent.value_or(VkExtent2D{1, 1}),
                  .maxImageExtent = extent.value_or(largestExtent()),
                  .maxImageArrayLayers = 1,
                  .supportedTransforms = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
                  .currentTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
                  .supportedCompositeAlpha = windowOf(surface).compositeAlpha(),
                  .supportedUsageFlags = kUsage};
  return VK_SUCCESS;
}

VkResult getPhysicalDeviceSurfaceCapabilities2(PhysicalDevice& physicalDevice,
                                               const VkPhysicalDeviceSurfaceInfo2KHR& info,
                                               VkSurfaceCapabilities2KHR& capabilities) {
  VkSurfaceCapabilitiesKHR& basic = capabilities.surfaceCapabilities;
  getPhysicalDeviceSurfaceCapabilities(physicalDevice, from(info.surface), basic);
  if (auto* protection = findOutput<VkSurfaceProtectedCapabilitiesKHR>(capabilities)) {
    protection->supportsProtected = VK_FALSE;
  }
  if (auto* ids = findOutput<VkSurfaceCapabilitiesPresentId2KHR>(capabilities)) {
    ids->presentId2Supported = VK_TRUE;
  }
  if (auto* waits = findOutput<VkSurfaceCapabilitiesPresentWait2KHR>(capabilities)) {
    waits->presentWait2Supported = VK_TRUE;
  }
  if (auto* flags = findOutput<VkSwapchainFlagsSurfaceCapabilitiesEXT>(capabilities)) {
    flags->swapchainSupportedFlags = kSwapchainFlags;
  }
  if (auto* scaling = findOutput<VkSurfacePresentScalingCapabilitiesKHR>(capabilities)) {
    *scaling = {.sType = scaling->sType,
                .pNext = scaling->pNext,
                .minScaledImageExtent = basic.minImageExtent,
                .maxScaledImageExtent = basic.maxImageExtent};
  }
  if (auto* compatibility = findOutput<VkSurfacePresentModeCompatibilityKHR>(capabilities)) {
    listCompatibleModes(findNext<VkSurfacePresentModeKHR>(info), *compatibility);
  }
  return VK_SUCCESS;
}

VkResult getPhysicalDeviceSurfaceFormats(PhysicalDevice&, WindowSurface* surface, uint32_t& count,
                                         VkSurfaceFormatKHR* formats) {
  return enumerate(formatsOf(surface), count, formats);
}

VkResult getPhysicalDeviceSurfaceFormats2(PhysicalDevice&,
                                          const VkPhysicalDeviceSurfaceInfo2KHR& info,
                                          uint32_t& count, VkSurfaceFormat2KHR* formats) {
  return enumerate(
      formatsOf(from(info.surface)), count, formats,
      [](VkSurfaceFormat2KHR& target, VkSurfaceFormatKHR item) { target.surfaceFormat = item; });
}

VkResult getPhysicalDeviceSurfacePresentModes(PhysicalDevice&, WindowSurface*, uint32_t& count,
                                              VkPresentModeKHR* modes) {
  return enumerate(kPresentModes, count, modes);
}

VkResult getPhysicalDevicePresentRectangles(PhysicalDevice&, WindowSurface* surface,
                                            uint32_t& count, VkRect2D* rectangles) {
  const std::array whole = {VkRect2D{{0, 0}, windowOf(surface).extent().value_or(largestExtent())}};
  return enumerate(whole, count, rectangles);
}

VkResult getDeviceGroupPresentCapabilities(Device&,
                                           VkDeviceGroupPresentCapabilitiesKHR& capabilities) {
  std::ranges::fill(capabilities.presentMask, 0);
  capabilities.presentMask[0] = 1;
  capabilities.modes = VK_DEVICE_GROUP_PRESENT_MODE_LOCAL_BIT_KHR;
  return VK_SUCCESS;
}

VkResult getDeviceGroupSurfacePresentModes(Device&, WindowSurface*,
                                           VkDeviceGroupPresentModeFlagsKHR& modes) {
  modes = VK_DEVICE_GROUP_PRESENT_MODE_LOCAL_BIT_KHR;
  return VK_SUCCESS;
}

}  // namespace scoria::icd
