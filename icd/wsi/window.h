// What a swapchain needs of a window system. A failure is an Error, as a rule
// VK_ERROR_SURFACE_LOST_KHR.
#pragma once

#include <memory>
#include <optional>
#include <span>

#include "common/surface.h"
#include "icd/api/platforms.h"
#include "rasterizer/threads/workers.h"

namespace scoria::icd::wsi {

/// A finished picture and how to show it.
struct Frame {
  Surface image;
  /// Holds every pixel that differs from the frame before.
  Box damage;
  VkPresentModeKHR mode = VK_PRESENT_MODE_FIFO_KHR;
};

/// Puts the frames of one swapchain in its window.
class Presenter {
 public:
  virtual ~Presenter() = default;

  /// Copies the frame, so its image is free again on return. One thread at a time may call it.
  virtual void show(raster::Workers& workers, const Frame& frame) = 0;
  /// Whether the window now has another size than the frames. It may be called during `show`.
  virtual bool isWindowResized() const { return false; }
};

/// The window behind a VkSurfaceKHR.
class NativeWindow {
 public:
  virtual ~NativeWindow() = default;

  /// The window's size; none if the swapchain decides it.
  virtual std::optional<VkExtent2D> extent() const { return std::nullopt; }
  /// Whether Scoria's pixels can be shown in it.
  virtual bool isSupported() const { return true; }
  virtual std::span<const VkFormat> formats() const { return kBgraFormats; }
  virtual VkCompositeAlphaFlagsKHR compositeAlpha() const = 0;
  /// Whether a frame must reach the window system before vkQueuePresentKHR returns.
  virtual bool presentsSynchronously() const { return false; }

  virtual std::unique_ptr<Presenter> makePresenter(
      VkExtent2D extent, VkCompositeAlphaFlagBitsKHR compositeAlpha) const = 0;

 private:
  static constexpr VkFormat kBgraFormats[] = {VK_FORMAT_B8G8R8A8_SRGB, VK_FORMAT_B8G8R8A8_UNORM};
};

std::unique_ptr<NativeWindow> headlessWindow();
std::unique_ptr<NativeWindow> waylandWindow(wl_display* display, wl_surface* surface);
std::unique_ptr<NativeWindow> x11Window(xcb_connection_t* connection, uint32_t window);

/// The connection that Xlib keeps under a display.
xcb_connection_t* x11Connection(Display* display);
bool isSupportedX11Visual(xcb_connection_t* connection, uint32_t visual);

}  // namespace scoria::icd::wsi
