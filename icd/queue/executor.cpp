#include "icd/queue/executor.h"

#include <bit>

#include "icd/device/device.h"
#include "icd/resources/sparse_range.h"
#include "rasterizer/state/framebuffer.h"
#include "rasterizer/transfer/copy.h"

namespace scoria::icd {
namespace {

// Vulkan "Depth Clamping and Range Adjustment".
raster::DepthOverflow depthOverflowOf(const Device& device) {
  if (!device.hasExtension(VK_KHR_DEPTH_CLAMP_ZERO_ONE_EXTENSION_NAME) &&
      !device.hasExtension(VK_EXT_DEPTH_CLAMP_ZERO_ONE_EXTENSION_NAME)) {
    return raster::DepthOverflow::Undefined;
  }
  return device.hasExtension(VK_EXT_DEPTH_RANGE_UNRESTRICTED_EXTENSION_NAME)
             ? raster::DepthOverflow::Kept
             : raster::DepthOverflow::Clamped;
}

}  // namespace

Box boxOf(const VkRect2D& area, uint32_t firstSlice, uint32_t slices) {
  return {static_cast<uint32_t>(area.offset.x),
          static_cast<uint32_t>(area.offset.y),
          firstSlice,
          area.extent.width,
          area.extent.height,
          slices};
}

Executor::ImplicitImage::ImplicitImage(const VkImageCreateInfo& info)
    : image(info), memory({.allocationSize = image.sizeBytes()}) {
  image.bind(memory.data());
}

Executor::Executor(Device& device)
    : device_(device), workers_(device.workers()), renderer_(workers_) {}

void Executor::beginRendering(raster::Rendering rendering, uint32_t implicitSamples) {
  const auto prepare = [&](raster::Attachment& attachment) {
    if (implicitSamples > 1) renderThroughImplicitImage(attachment, rendering, implicitSamples);
    if (!attachment.resolveTarget.base) attachment.resolveMode = VK_RESOLVE_MODE_NONE;
  };
  std::ranges::for_each(rendering.colors, prepare);
  prepare(rendering.depth);
  prepare(rendering.stencil);
  rendering.depthOverflow = depthOverflowOf(device_);
  current_ = rendering;
  hasQueries_ = queries_.counters() != nullptr;
  // A subpass dependency is a barrier too.
  SparseRange::wipeBuffers();
  renderer_.beginRendering(*current_);
}

void Executor::renderThroughImplicitImage(raster::Attachment& attachment,
                                          const raster::Rendering& rendering, uint32_t samples) {
  const Surface single = attachment.surface;
  if (!single.base || single.samples > 1) return;
  const VkRect2D& area = rendering.area;
  const uint32_t layers = std::clamp<uint32_t>(
      rendering.viewMask ? std::bit_width(rendering.viewMask) : rendering.layers, 1, single.slices);

  // The image holds only the tiles that the area touches. Its surface pretends to be the whole
  // attachment, with a base that lies where the attachment's first texel would.
  const Box box = boxOf(area, 0, layers);
  const uint32_t left = box.x / raster::kTileSize * raster::kTileSize;
  const uint32_t top = box.y / raster::kTileSize * raster::kTileSize;
  const auto sideOf = [](uint32_t used) {
    return static_cast<uint32_t>(alignUp(std::max(used, 1u), raster::kTileSize));
  };
  const VkImageCreateInfo info = {
      .imageType = VK_IMAGE_TYPE_2D,
      .format = single.format,
      .extent = {sideOf(box.x + box.width - left), sideOf(box.y + box.height - top), 1},
      .mipLevels = 1,
      .arrayLayers = layers,
      .samples = static_cast<VkSampleCountFlagBits>(samples)};
  Surface& surface = attachment.surface = implicitImages_.emplace_back(info).image.surface();
  surface.base -= surface.texel(left, top) - surface.base;
  surface.width = single.width;
  surface.height = single.height;
  attachment.resolveTarget = single;
  if (attachment.resolveMode == VK_RESOLVE_MODE_NONE)
    attachment.resolveMode = VK_RESOLVE_MODE_SAMPLE_ZERO_BIT;
  attachment.transient = attachment.clear;
  if (attachment.clear) return;

  // Loading gives every sample its pixel's value.
  Surface sample = attachment.surface;
  sample.samples = 1;
  for (uint32_t i = 0; i < samples; ++i, sample.base += sample.samplePitchBytes)
    raster::copyTexels(&workers_, sample, {area.offset.x, area.offset.y, 0}, single, box);
}

void Executor::endRendering() {
  renderer_.endRendering();
  current_.reset();
  implicitImages_.clear();
  SparseRange::wipeBuffers();
  queries_.settle();
}

void Executor::endMergingSubpass() {
  if (hasQueries_ || !implicitImages_.empty()) return endRendering();
  renderer_.endMergingSubpass();
  current_.reset();
}

void Executor::barrier() {
  if (current_) renderer_.flush();
  SparseRange::wipeBuffers();
}

void Executor::beginQuery(query::Pool& pool, uint32_t query, uint32_t stream) {
  queries_.begin(pool, query, stream);
  queriesChanged();
}

void Executor::endQuery(query::Pool& pool, uint32_t query) {
  queries_.end(pool, query, views());
  queriesChanged();
}

void Executor::writeTimestamp(query::Pool& pool, uint32_t query) {
  // A profiler wants the time of the draws between two timestamps, so those before run now.
  renderer_.runNoted();
  queries_.writeTimestamp(pool, query, views());
  queries_.settle();
}

uint32_t Executor::views() const {
  return current_ ? std::max(std::popcount(current_->viewMask), 1) : 1;
}

void Executor::queriesChanged() {
  hasQueries_ = true;
  renderer_.countInto(queries_.counters(), queries_.countsFragments());
  if (!current_) queries_.settle();
}

}  // namespace scoria::icd
