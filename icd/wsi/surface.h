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

}  // namespace scoria::icd
