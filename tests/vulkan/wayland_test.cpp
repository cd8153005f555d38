// Swapchains on a Wayland compositor, of which each test runs a very small one in a thread.
#include <sys/socket.h>
#include <wayland-client.h>
#include <wayland-server.h>

#include <catch2/generators/catch_generators.hpp>
#include <memory>
#include <mutex>
#include <thread>

#include "tests/vulkan/support/presenting.h"
// This needs the types of both APIs.
#include <vulkan/vulkan_wayland.h>

namespace test {
namespace {

/// Serves one client and one surface, and keeps the pixels that were last committed.
class Compositor {
 public:
  Compositor() {
    wl_display_init_shm(display_);
    wl_global_create(display_, &wl_compositor_interface, 1, this, bind);
    REQUIRE(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets_.data()) == 0);
    wl_client_create(display_, sockets_[0]);
    thread_ = std::jthread([this](const std::stop_token& stop) {
      while (!stop.stop_requested()) {
        wl_event_loop_dispatch(wl_display_get_event_loop(display_), 5);
        wl_display_flush_clients(display_);
      }
      wl_display_destroy_clients(display_);
      wl_display_destroy(display_);
    });
  }

  int clientSocket() const { return sockets_[1]; }
  void quit() { thread_ = {}; }

  Pixels screenshot() {
    const std::scoped_lock lock(mutex_);
    return pixels_;
  }

 private:
  static Compositor& of(wl_resource* resource) {
    return *static_cast<Compositor*>(wl_resource_get_user_data(resource));
  }

  void serve(wl_client* client, const wl_interface& interface, uint32_t id, const void* requests) {
    wl_resource_set_implementation(wl_resource_create(client, &interface, 1, id), requests, this,
                                   nullptr);
  }

  static void bind(wl_client* client, void* self, uint32_t, uint32_t id) {
    static constexpr struct wl_compositor_interface kRequests = {.create_surface = createSurface};
    static_cast<Compositor*>(self)->serve(client, wl_compositor_interface, id, &kRequests);
  }

  static void createSurface(wl_client* client, wl_resource* compositor, uint32_t id) {
    static constexpr struct wl_surface_interface kRequests = {
        .destroy = [](wl_client*, wl_resource* surface) { wl_resource_destroy(surface); },
        .attach = [](wl_client*, wl_resource* surface, wl_resource* buffer, int32_t,
                     int32_t) { of(surface).attached_ = buffer; },
        .damage = [](wl_client*, wl_resource*, int32_t, int32_t, int32_t, int32_t) {},
        .frame =
            [](wl_client* owner, wl_resource*, uint32_t callbackId) {
              wl_resource* callback =
                  wl_resource_create(owner, &wl_callback_interface, 1, callbackId);
              wl_callback_send_done(callback, 0);
              wl_resource_destroy(callback);
            },
        .commit = [](wl_client*, wl_resource* surface) { of(surface).commit(); }};
    of(compositor).serve(client, wl_surface_interface, id, &kRequests);
  }

  void commit() {
    wl_shm_buffer* buffer = wl_shm_buffer_get(attached_);
    const auto* row = static_cast<const uint32_t*>(wl_shm_buffer_get_data(buffer));
    const std::scoped_lock lock(mutex_);
    pixels_.clear();
    for (int32_t y = 0; y < wl_shm_buffer_get_height(buffer); ++y) {
      pixels_.insert(pixels_.end(), row, row + wl_shm_buffer_get_width(buffer));
      row += wl_shm_buffer_get_stride(buffer) / sizeof(uint32_t);
    }
    wl_buffer_send_release(attached_);
  }

  wl_display* display_ = wl_display_create();
  std::array<int, 2> sockets_{};
  wl_resource* attached_ = nullptr;
  std::mutex mutex_;
  Pixels pixels_;
  std::jthread thread_;
};

class WaylandWindow {
 public:
  explicit WaylandWindow(VkPresentModeKHR mode = VK_PRESENT_MODE_FIFO_KHR) {
    const VkWaylandSurfaceCreateInfoKHR info{
        .sType = VK_STRUCTURE_TYPE_WAYLAND_SURFACE_CREATE_INFO_KHR,
        .display = display_.get(),
        .surface = surface_.get()};
    KIT_CHECK(vkCreateWaylandSurfaceKHR(vulkan.device.instance, &info, nullptr, &vulkan.surface));
    vulkan.createSwapchain(mode);
  }

  Pixels screenshot() {
    REQUIRE(wl_display_roundtrip(display_.get()) >= 0);
    return compositor.screenshot();
  }

  Compositor compositor;

 private:
  wl_surface* createSurface() const {
    static constexpr wl_registry_listener kListener = {
        [](void* found, wl_registry* registry, uint32_t name, const char* interface, uint32_t) {
          if (std::string_view(interface) != wl_compositor_interface.name) return;
          *static_cast<void**>(found) =
              wl_registry_bind(registry, name, &wl_compositor_interface, 1);
        }};
    wl_compositor* factory = nullptr;
    wl_registry* registry = wl_display_get_registry(display_.get());
    wl_registry_add_listener(registry, &kListener, static_cast<void*>(&factory));
    wl_display_roundtrip(display_.get());
    REQUIRE(factory != nullptr);
    wl_surface* surface = wl_compositor_create_surface(factory);
    wl_compositor_destroy(factory);
    wl_registry_destroy(registry);
    return surface;
  }

  std::shared_ptr<wl_display> display_{wl_display_connect_to_fd(compositor.clientSocket()),
                                       wl_display_disconnect};
  std::shared_ptr<wl_surface> surface_{createSurface(), wl_surface_destroy};

 public:
  Presenting vulkan{VK_KHR_WAYLAND_SURFACE_EXTENSION_NAME};
};

TEST_CASE("A Wayland window shows every frame, at every size and in every mode", "[window]") {
  const VkPresentModeKHR mode =
      GENERATE(VK_PRESENT_MODE_IMMEDIATE_KHR, VK_PRESENT_MODE_MAILBOX_KHR, VK_PRESENT_MODE_FIFO_KHR,
               VK_PRESENT_MODE_FIFO_RELAXED_KHR);
  WaylandWindow window(mode);
  for (const VkExtent2D size : {kWindowSize, {130, 67}, {1, 1}}) {
    window.vulkan.createSwapchain(mode, size);
    for (uint32_t frame = 1; frame <= 5; ++frame) {
      REQUIRE(window.vulkan.show(pattern(frame << 16, size)) == VK_SUCCESS);
      REQUIRE(window.screenshot() == pattern(frame << 16, size));
    }
  }
}

TEST_CASE("A compositor that quits in mid-frame loses the surface", "[window]") {
  WaylandWindow window;
  REQUIRE(window.vulkan.show(pattern(0)) == VK_SUCCESS);
  uint32_t index = 0;
  REQUIRE(window.vulkan.acquire(index, UINT64_MAX) == VK_SUCCESS);
  window.compositor.quit();
  CHECK(window.vulkan.present(index, pattern(0)) == VK_ERROR_SURFACE_LOST_KHR);
}

}  // namespace
}  // namespace test
