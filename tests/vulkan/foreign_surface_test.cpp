// Beside a GPU's driver, the loader asks Scoria about surfaces that only the other could make. With
// Scoria alone it never would, so this test calls the driver as the loader does.
#include <dlfcn.h>
#include <vulkan/vk_icd.h>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

#define DRIVER_COMMAND(name) reinterpret_cast<PFN_##name>(getCommand(instance, #name))

TEST_CASE("a surface that Scoria did not make is not supported", "[window][guest]") {
  const Device loadsTheDriver;
  void* library = dlopen("libvulkan_scoria.so", RTLD_NOW | RTLD_NOLOAD);
  REQUIRE(library != nullptr);
  const auto getCommand =
      reinterpret_cast<PFN_vkGetInstanceProcAddr>(dlsym(library, "vk_icdGetInstanceProcAddr"));
  VkInstance instance{};
  const VkInstanceCreateInfo info{VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO};
  KIT_CHECK(DRIVER_COMMAND(vkCreateInstance)(&info, nullptr, &instance));
  uint32_t count = 1;
  VkPhysicalDevice physical{};
  KIT_CHECK(DRIVER_COMMAND(vkEnumeratePhysicalDevices)(instance, &count, &physical));

  VkIcdSurfaceDisplay display = {{VK_ICD_WSI_PLATFORM_DISPLAY}};
  for (VkSurfaceKHR surface : {reinterpret_cast<VkSurfaceKHR>(&display), VkSurfaceKHR{}}) {
    VkBool32 supported = VK_TRUE;
    CHECK(DRIVER_COMMAND(vkGetPhysicalDeviceSurfaceSupportKHR)(physical, 0, surface, &supported) ==
          VK_SUCCESS);
    CHECK(supported == VK_FALSE);
    VkSurfaceCapabilitiesKHR capabilities{};
    CHECK(DRIVER_COMMAND(vkGetPhysicalDeviceSurfaceCapabilitiesKHR)(
              physical, surface, &capabilities) == VK_ERROR_SURFACE_LOST_KHR);
    CHECK(DRIVER_COMMAND(vkGetPhysicalDeviceSurfaceFormatsKHR)(
              physical, surface, &count, nullptr) == VK_ERROR_SURFACE_LOST_KHR);
    CHECK(DRIVER_COMMAND(vkGetPhysicalDevicePresentRectanglesKHR)(
              physical, surface, &count, nullptr) == VK_ERROR_SURFACE_LOST_KHR);
    DRIVER_COMMAND(vkDestroySurfaceKHR)(instance, surface, nullptr);
  }
  DRIVER_COMMAND(vkDestroyInstance)(instance, nullptr);
  dlclose(library);
}

}  // namespace
}  // namespace test
