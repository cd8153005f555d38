#include "rasterizer/state/framebuffer.h"

#include <bit>

namespace scoria::raster {

PixelRect PixelRect::of(const VkRect2D& rect) {
  const auto last = [](int64_t offset, int64_t size) {
    return static_cast<int32_t>(std::clamp<int64_t>(offset + size, 0, kMaxImageSize) - 1);
  };
  return {std::max(rect.offset.x, 0), std::max(rect.offset.y, 0),
          last(rect.offset.x, rect.extent.width), last(rect.offset.y, rect.extent.height)};
}

Framebuffer::Framebuffer(const Rendering& rendering)
    : rendering(rendering),
      area(PixelRect::of(rendering.area)),
      layers(rendering.viewMask != 0 ? static_cast<uint32_t>(std::bit_width(rendering.viewMask))
                                     : std::min(rendering.layers, kMaxLayers)) {
  const auto fit = [this](const Attachment& attachment) {
    const Surface& surface = attachment.surface;
    if (surface.base == nullptr) return false;
    clears |= attachment.clear;
    resolves |= attachment.resolveMode != VK_RESOLVE_MODE_NONE;
    area = area & PixelRect::of({{}, {surface.width, surface.height}});
    layers = std::min(layers, surface.slices);
    maxSamples = std::min(maxSamples, surface.samples);
    pixelBytes += surface.texelBytes * surface.samples;
    return true;
  };
  for (uint32_t i = 0; i < kMaxColorAttachments; ++i) {
    if (fit(rendering.colors[i])) colorMask |= 1u << i;
  }
  fit(rendering.depth);
  fit(rendering.stencil);
}

}  // namespace scoria::raster
