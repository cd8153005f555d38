// VK_EXT_headless_surface: nothing looks at the frames, so presenting touches no pixel.

#include "icd/wsi/window.h"

namespace scoria::icd::wsi {
namespace {

class HeadlessPresenter final : public Presenter {
  void show(raster::Workers&, const Frame&) override {}
};

class HeadlessWindow final : public NativeWindow {
  std::span<const VkFormat> formats() const override {
    static constexpr VkFormat kFormats[] = {VK_FORMAT_B8G8R8A8_UNORM, VK_FORMAT_B8G8R8A8_SRGB,
                                            VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_R8G8B8A8_SRGB};
    return kFormats;
  }

  VkCompositeAlphaFlagsKHR compositeAlpha() const override {
    return VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR | VK_COMPOSITE_ALPHA_PRE_MULTIPLIED_BIT_KHR;
  }

  std::unique_ptr<Presenter> makePresenter(VkExtent2D, VkCompositeAlphaFlagBitsKHR) const override {
    return std::make_unique<HeadlessPresenter>();
  }
};

}  // namespace

std::unique_ptr<NativeWindow> headlessWindow() { return std::make_unique<HeadlessWindow>(); }

}  // namespace scoria::icd::wsi
