#pragma once

#include <memory>

#include "icd/api/object.h"
#include "icd/wsi/window.h"

namespace scoria::icd {

/// A VkSurfaceKHR.
class WindowSurface : public Object {
 public:
  explicit WindowSurface(std::unique_ptr<wsi::NativeWindow> window) : window_(std::move(window)) {}

  const wsi::NativeWindow& window() const { return *window_; }

 private:
  std::unique_ptr<wsi::NativeWindow> window_;
};

/// The loader asks every driver about every surface. For a kind that Scoria cannot make, such as a
/// display's, it passes null or a struct of its own. Those throw VK_ERROR_SURFACE_LOST_KHR.
const wsi::NativeWindow& windowOf(const WindowSurface* surface);

}  // namespace scoria::icd
