// Swapchains on a headless surface, and on an X server that each test starts for itself.

#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>
#include <xcb/xcb.h>

#include <array>
#include <catch2/generators/catch_generators.hpp>
#include <cstdlib>
#include <future>
#include <memory>
#include <set>

#include "tests/vulkan/support/presenting.h"
// This needs the types of both APIs.
#include <vulkan/vulkan_xcb.h>

namespace test {
namespace {

class XServer {
 public:
  explicit XServer(bool sharedMemory) {
    std::array<int, 2> ends{};
    REQUIRE(pipe(ends.data()) == 0);
    const std::string numberPipe = std::to_string(ends[1]);
    const std::array<const char*, 11> arguments = {
        "Xvfb",      "-displayfd", numberPipe.c_str(),
        "-screen",   "0",          "64x64x24",
        "-nolisten", "tcp",        sharedMemory ? "+extension" : "-extension",
        "MIT-SHM",   nullptr};
    const int error = posix_spawnp(&process_, "Xvfb", nullptr, nullptr,
                                   const_cast<char* const*>(arguments.data()), environ);
    close(ends[1]);
    // The server writes its number and a newline once it is ready.
    for (char digit = 0; read(ends[0], &digit, 1) == 1 && digit != '\n';) name += digit;
    close(ends[0]);
    if (error != 0 || name == ":") FAIL("Xvfb did not start");
  }

  ~XServer() {
    kill(process_, SIGTERM);
    waitpid(process_, nullptr, 0);
  }

  std::string name = ":";

 private:
  pid_t process_ = 0;
};

class XWindow {
 public:
  explicit XWindow(bool sharedMemory = true, VkPresentModeKHR mode = VK_PRESENT_MODE_FIFO_KHR)
      : server_(sharedMemory) {
    REQUIRE(xcb_connection_has_error(connection()) == 0);
    const xcb_screen_t* screen = xcb_setup_roots_iterator(xcb_get_setup(connection())).data;
    xcb_create_window(connection(), XCB_COPY_FROM_PARENT, id, screen->root, 0, 0, kWindowSize.width,
                      kWindowSize.height, 0, XCB_WINDOW_CLASS_INPUT_OUTPUT, screen->root_visual, 0,
                      nullptr);
    xcb_map_window(connection(), id);
    const VkXcbSurfaceCreateInfoKHR info{.sType = VK_STRUCTURE_TYPE_XCB_SURFACE_CREATE_INFO_KHR,
                                         .connection = connection(),
                                         .window = id};
    KIT_CHECK(vkCreateXcbSurfaceKHR(vulkan.device.instance, &info, nullptr, &vulkan.surface));
    vulkan.createSwapchain(mode);
  }

  xcb_connection_t* connection() const { return connection_.get(); }

  Pixels screenshot() const {
    const auto request = xcb_get_image(connection(), XCB_IMAGE_FORMAT_Z_PIXMAP, id, 0, 0,
                                       kWindowSize.width, kWindowSize.height, 0xffffff);
    const std::shared_ptr<xcb_get_image_reply_t> reply(
        xcb_get_image_reply(connection(), request, nullptr), std::free);
    REQUIRE(reply);
    const auto* first = reinterpret_cast<const uint32_t*>(xcb_get_image_data(reply.get()));
    return {first, first + kWindowSize.width * kWindowSize.height};
  }

 private:
  XServer server_;
  std::shared_ptr<xcb_connection_t> connection_{xcb_connect(server_.name.c_str(), nullptr),
                                                xcb_disconnect};

 public:
  const xcb_window_t id = xcb_generate_id(connection());
  Presenting vulkan{VK_KHR_XCB_SURFACE_EXTENSION_NAME};
};

TEST_CASE("Each image is acquired once until it is presented", "[window]") {
  Presenting vulkan(VK_EXT_HEADLESS_SURFACE_EXTENSION_NAME);
  vulkan.useHeadlessSurface();
  std::set<uint32_t> acquired;
  uint32_t index = 0;
  for (uint32_t i = 0; i < Presenting::kImageCount; ++i) {
    REQUIRE(vulkan.acquire(index, 0) == VK_SUCCESS);
    acquired.insert(index);
  }
  CHECK(acquired.size() == Presenting::kImageCount);
  CHECK(vulkan.acquire(index, 0) == VK_NOT_READY);
  CHECK(vulkan.acquire(index, 1000) == VK_TIMEOUT);

  CHECK(vulkan.present(1, pattern(0)) == VK_SUCCESS);
  CHECK(vulkan.acquire(index, 0) == VK_SUCCESS);
  CHECK(index == 1);
}

TEST_CASE("A wait for a present ends with that frame or a later one", "[window]") {
  XWindow window;
  Presenting& vulkan = window.vulkan;
  const auto wait = [&](uint64_t id, uint64_t timeoutNs) {
    return KIT_COMMAND(vulkan.device, vkWaitForPresentKHR)(vulkan.device.handle, vulkan.swapchain(),
                                                           id, timeoutNs);
  };
  CHECK(wait(1, 0) == VK_TIMEOUT);
  auto waiting = std::async(std::launch::async, wait, 3, UINT64_MAX);
  const uint64_t id = 5;
  const VkPresentIdKHR named = {VK_STRUCTURE_TYPE_PRESENT_ID_KHR, nullptr, 1, &id};
  CHECK(vulkan.show(pattern(0), &named) == VK_SUCCESS);
  CHECK(waiting.get() == VK_SUCCESS);
  CHECK(vulkan.show(pattern(0)) == VK_SUCCESS);
  CHECK(wait(5, 0) == VK_SUCCESS);
  CHECK(wait(6, 1000) == VK_TIMEOUT);

  xcb_destroy_window(window.connection(), window.id);
  REQUIRE(vulkan.showUntilChange() == VK_ERROR_SURFACE_LOST_KHR);
  CHECK(wait(6, UINT64_MAX) == VK_ERROR_SURFACE_LOST_KHR);
}

TEST_CASE("An X window shows every frame, with or without shared memory", "[window]") {
  const bool sharedMemory = GENERATE(true, false);
  XWindow window(sharedMemory,
                 sharedMemory ? VK_PRESENT_MODE_FIFO_KHR : VK_PRESENT_MODE_IMMEDIATE_KHR);
  for (uint32_t frame = 1; frame <= 5; ++frame) {
    REQUIRE(window.vulkan.show(pattern(frame << 16)) == VK_SUCCESS);
    REQUIRE(window.screenshot() == pattern(frame << 16));
  }

  Pixels changed = pattern(5 << 16);
  changed[9 * kWindowSize.width + 7] = changed[14 * kWindowSize.width + 30] = 0xabcdef;
  const std::array<VkRectLayerKHR, 2> rectangles = {{{{30, 14}, {1, 1}}, {{7, 9}, {1, 1}}}};
  const VkPresentRegionKHR region = {rectangles.size(), rectangles.data()};
  const VkPresentRegionsKHR regions = {VK_STRUCTURE_TYPE_PRESENT_REGIONS_KHR, nullptr, 1, &region};
  REQUIRE(window.vulkan.show(changed, &regions) == VK_SUCCESS);
  CHECK(window.screenshot() == changed);
}

TEST_CASE("A resized X window makes its swapchain suboptimal at the next frame", "[window]") {
  XWindow window;
  REQUIRE(window.vulkan.showUntilChange() == VK_SUCCESS);
  const uint32_t width = 50;
  xcb_configure_window(window.connection(), window.id, XCB_CONFIG_WINDOW_WIDTH, &width);
  uint32_t index = 0;
  CHECK(window.vulkan.acquire(index, UINT64_MAX) == VK_SUBOPTIMAL_KHR);
  CHECK(window.vulkan.present(index, pattern(0)) == VK_SUBOPTIMAL_KHR);

  VkSurfaceCapabilitiesKHR capabilities{};
  KIT_CHECK(vkGetPhysicalDeviceSurfaceCapabilitiesKHR(window.vulkan.device.physical,
                                                      window.vulkan.surface, &capabilities));
  CHECK(capabilities.currentExtent.width == width);
}

TEST_CASE("A closed X window loses its surface, and sends the application no error", "[window]") {
  XWindow window;
  REQUIRE(window.vulkan.show(pattern(0)) == VK_SUCCESS);
  xcb_destroy_window(window.connection(), window.id);
  CHECK(window.vulkan.showUntilChange() == VK_ERROR_SURFACE_LOST_KHR);
  CHECK(xcb_poll_for_event(window.connection()) == nullptr);
}

// tests/commands runs this under scoria-run --capture, and reads its statistics and timeline.
TEST_CASE("Frames are captured", "[.capture]") {
  const char* folder = std::getenv("SCORIA_CAPTURE");
  REQUIRE(folder);
  Presenting vulkan(VK_EXT_HEADLESS_SURFACE_EXTENSION_NAME);
  vulkan.useHeadlessSurface();
  run(vulkan.device, [&](const Commands& commands) {
    const VkDebugUtilsLabelEXT label = {.sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_LABEL_EXT,
                                        .pLabelName = "a \"label\"\\\n\xc3\xa9"};
    KIT_COMMAND(vulkan.device, vkCmdBeginDebugUtilsLabelEXT)(commands, &label);
    KIT_COMMAND(vulkan.device, vkCmdEndDebugUtilsLabelEXT)(commands);
  });
  REQUIRE(vulkan.show(pattern(0)) == VK_SUCCESS);
  REQUIRE(vulkan.show(pattern(0x123400)) == VK_SUCCESS);

  Pixels captured;
  for (const Rgba8 pixel : readPng(std::string(folder) + "/frame-000001.png").pixels) {
    captured.push_back(pixel.r << 16 | pixel.g << 8 | pixel.b);
  }
  CHECK(captured == pattern(0x123400));
}

}  // namespace
}  // namespace test
