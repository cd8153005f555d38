#include "icd/wsi/swapchain.h"

#include <algorithm>
#include <vector>

#include "common/log.h"
#include "common/stats.h"
#include "common/trace.h"
#include "icd/device/device.h"
#include "icd/queue/queue.h"
#include "icd/wsi/capture.h"
#include "icd/wsi/surface.h"
#include "rasterizer/history/frames.h"

namespace scoria::icd {
namespace {

// Vulkan "WSI Swapchain" gives the image that a swapchain's images are equivalent to.
VkImageCreateInfo imageInfo(const VkSwapchainCreateInfoKHR& swapchain) {
  auto info = blank<VkImageCreateInfo>();
  if (swapchain.flags & VK_SWAPCHAIN_CREATE_MUTABLE_FORMAT_BIT_KHR) {
    info.flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT;
  }
  if (swapchain.flags & VK_SWAPCHAIN_CREATE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_BIT_EXT) {
    info.flags |= VK_IMAGE_CREATE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_BIT_EXT;
  }
  info.imageType = VK_IMAGE_TYPE_2D;
  info.format = swapchain.imageFormat;
  info.extent = {swapchain.imageExtent.width, swapchain.imageExtent.height, 1};
  info.mipLevels = 1;
  info.arrayLayers = swapchain.imageArrayLayers;
  info.samples = VK_SAMPLE_COUNT_1_BIT;
  info.tiling = VK_IMAGE_TILING_OPTIMAL;
  info.usage = swapchain.imageUsage;
  return info;
}

/// The box around the rectangles of VK_KHR_incremental_present; the whole image if there are none.
Box damageOf(const Surface& image, const VkPresentRegionKHR* region) {
  if (!region) return wholeBox(image);
  uint32_t left = image.width, top = image.height, right = 0, bottom = 0;
  for (const VkRectLayerKHR& rectangle : spanOf(region->pRectangles, region->rectangleCount)) {
    const uint32_t x = std::max(rectangle.offset.x, 0), y = std::max(rectangle.offset.y, 0);
    left = std::min(left, x);
    top = std::min(top, y);
    right = std::max(right, std::min(x + rectangle.extent.width, image.width));
    bottom = std::max(bottom, std::min(y + rectangle.extent.height, image.height));
  }
  if (left >= right || top >= bottom) return wholeBox(image);
  return {.x = left, .y = top, .width = right - left, .height = bottom - top};
}

/// Vulkan `vkQueuePresentKHR`: an error outranks VK_SUBOPTIMAL_KHR, and a lost device the rest.
VkResult worse(VkResult a, VkResult b) {
  if (a == VK_ERROR_DEVICE_LOST || b == VK_ERROR_DEVICE_LOST) return VK_ERROR_DEVICE_LOST;
  return a < 0 || b == VK_SUCCESS ? a : b;
}

/// The id that either version of VK_KHR_present_id gives a swapchain's frame, or 0.
uint64_t presentIdOf(const VkPresentInfoKHR& info, uint32_t swapchain) {
  const auto idIn = [&](const auto* ids) {
    return ids && ids->pPresentIds ? ids->pPresentIds[swapchain] : 0;
  };
  return std::max(idIn(findNext<VkPresentIdKHR>(info)), idIn(findNext<VkPresentId2KHR>(info)));
}

}  // namespace

Swapchain::Entry::Entry(const VkImageCreateInfo& info)
    : image(info),
      memory(
          {.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, .allocationSize = image.sizeBytes()}) {
  image.bind(memory.data());
}

Swapchain::Swapchain(Device& device, const VkSwapchainCreateInfoKHR& info)
    : device_(device),
      mode_(info.presentMode),
      presentsSynchronously_(windowOf(from(info.surface)).presentsSynchronously()) {
  const wsi::NativeWindow& window = windowOf(from(info.surface));
  if (std::ranges::count(window.formats(), info.imageFormat) == 0) {
    throw Error(VK_ERROR_INITIALIZATION_FAILED,
                std::string("the surface cannot show ") + formatInfo(info.imageFormat).name);
  }
  if (info.imageExtent.width == 0 || info.imageExtent.height == 0) {
    throw Error(VK_ERROR_INITIALIZATION_FAILED, "the image extent is empty");
  }
  while (entries_.size() < std::max(info.minImageCount, 1U)) entries_.emplace_back(imageInfo(info));
  presenter_ = window.makePresenter(info.imageExtent, info.compositeAlpha);
  raster::noteSwapchain();
}

Swapchain::~Swapchain() {
  for (const Entry& entry : entries_) awaitShown(entry);
}

VkResult Swapchain::listImages(uint32_t& count, VkImage* images) {
  std::vector<VkImage> handles;
  for (Entry& entry : entries_) handles.push_back(handleOf(&entry.image));
  return enumerate(handles, count, images);
}

VkResult Swapchain::acquire(uint64_t timeoutNs, uint32_t& index) {
  const auto findFree = [&] {
    for (size_t tried = 0; tried < entries_.size(); ++tried) {
      index = (nextEntry_ + tried) % entries_.size();
      if (entries_[index].state == State::Free) return true;
    }
    return error_ < 0;
  };
  const VkResult waited = device_.monitor().waitUntil(findFree, {.timeoutNs = timeoutNs});
  if (waited == VK_TIMEOUT) return timeoutNs == 0 ? VK_NOT_READY : VK_TIMEOUT;
  checkWindow();
  const VkResult result = worse(device_.monitor().status(), status());
  if (result < 0) return result;
  entries_[index].state = State::Acquired;
  nextEntry_ = index + 1;
  return result;
}

std::function<void()> Swapchain::beginPresent(uint32_t index, const VkPresentRegionKHR* region,
                                              uint64_t id) {
  Entry& entry = entries_.at(index);
  const Surface image = entry.image.surface();
  const wsi::Frame frame = {image, damageOf(image, hasPresented_ ? region : nullptr), mode_};
  hasPresented_ = true;
  return [this, &entry, frame, id, &monitor = device_.monitor()] {
    show(frame, id);
    // From here on the swapchain may be destroyed.
    entry.state = State::Free;
    monitor.notify();
  };
}

VkResult Swapchain::endPresent(uint32_t index) {
  // The queue may have freed the image already.
  State acquired = State::Acquired;
  entries_[index].state.compare_exchange_strong(acquired, State::Queued);
  const VkResult waited = presentsSynchronously_ ? awaitShown(entries_[index]) : VK_SUCCESS;
  return worse(waited, status());
}

VkResult Swapchain::awaitPresent(uint64_t id, uint64_t timeoutNs) const {
  const VkResult waited = device_.monitor().waitUntil([&] { return shownId_ >= id || error_ < 0; },
                                                      {.timeoutNs = timeoutNs});
  return shownId_ >= id ? VK_SUCCESS : worse(waited, error_);
}

VkResult Swapchain::awaitShown(const Entry& entry) const {
  return device_.monitor().waitUntil([&] { return entry.state != State::Queued; }, {});
}

void Swapchain::show(const wsi::Frame& frame, uint64_t id) noexcept {
  const std::scoped_lock lock(showing_);
  if (error_ < 0) return;
  try {
    const TraceScope scope("present");
    countFrame();
    raster::notePresent();
    wsi::captureFrame(device_.workers(), frame.image);
    presenter_->show(device_.workers(), frame);
    if (id > shownId_) shownId_ = id;
  } catch (...) {
    fail("vkQueuePresentKHR");
  }
}

void Swapchain::checkWindow() noexcept {
  try {
    isSuboptimal_ = error_ == VK_SUCCESS && presenter_->isWindowResized();
  } catch (...) {
    fail("vkAcquireNextImageKHR");
    device_.monitor().notify();
  }
}

void Swapchain::fail(const char* command) noexcept {
  try {
    throw;
  } catch (const Error& error) {
    // Closing a window with a frame in flight is how many programs end, and needs no message.
    const bool closed = error.result() == VK_ERROR_SURFACE_LOST_KHR;
    error_ = closed ? error.result() : reportFailure(command);
  } catch (...) {
    error_ = reportFailure(command);
  }
}

VkResult Swapchain::status() const {
  return worse(error_, isSuboptimal_ ? VK_SUBOPTIMAL_KHR : VK_SUCCESS);
}

VkResult createSwapchain(Device& device, const VkSwapchainCreateInfoKHR& info,
                         const VkAllocationCallbacks* callbacks, VkSwapchainKHR& swapchain) {
  return device.create(callbacks, swapchain, device, info);
}

void destroySwapchain(Device& device, Swapchain* swapchain,
                      const VkAllocationCallbacks* callbacks) {
  device.destroy(swapchain, callbacks);
}

VkResult getSwapchainImages(Device&, Swapchain& swapchain, uint32_t& count, VkImage* images) {
  return swapchain.listImages(count, images);
}

VkResult acquireNextImage(Device& device, Swapchain& swapchain, uint64_t timeoutNs,
                          Semaphore* semaphore, Fence* fence, uint32_t& index) {
  const VkResult result = swapchain.acquire(timeoutNs, index);
  if (result != VK_SUCCESS && result != VK_SUBOPTIMAL_KHR) return result;
  if (semaphore) semaphore->signalNow(device);
  if (fence) fence->signalNow(device);
  return result;
}

VkResult acquireNextImage2(Device& device, const VkAcquireNextImageInfoKHR& info, uint32_t& index) {
  return acquireNextImage(device, *from(info.swapchain), info.timeout, from(info.semaphore),
                          from(info.fence), index);
}

VkResult releaseSwapchainImages(Device&, const VkReleaseSwapchainImagesInfoKHR& info) {
  for (const uint32_t index : spanOf(info.pImageIndices, info.imageIndexCount)) {
    from(info.swapchain)->release(index);
  }
  return VK_SUCCESS;
}

VkResult waitForPresent(Device&, Swapchain& swapchain, uint64_t id, uint64_t timeoutNs) {
  return swapchain.awaitPresent(id, timeoutNs);
}

VkResult waitForPresent2(Device&, Swapchain& swapchain, const VkPresentWait2InfoKHR& info) {
  return swapchain.awaitPresent(info.presentId, info.timeout);
}

// The metadata is a hint for an HDR display, and every surface offers only sRGB.
void setHdrMetadata(Device&, std::span<const VkSwapchainKHR>, std::span<const VkHdrMetadataEXT>) {}

// The semaphores are consumed and the fences signalled even for a window that is gone.
VkResult queuePresent(Queue& queue, const VkPresentInfoKHR& info) {
  const auto* fences = findNext<VkSwapchainPresentFenceInfoKHR>(info);
  const auto* modes = findNext<VkSwapchainPresentModeInfoKHR>(info);
  const auto* regions = findNext<VkPresentRegionsKHR>(info);
  std::vector<SyncPoint> waits;
  for (VkSemaphore semaphore : spanOf(info.pWaitSemaphores, info.waitSemaphoreCount)) {
    waits.push_back(from(semaphore)->consumeWaitPoint());
  }

  VkResult overall = VK_SUCCESS;
  for (uint32_t i = 0; i < info.swapchainCount; ++i) {
    Swapchain& swapchain = *from(info.pSwapchains[i]);
    if (modes) swapchain.setMode(modes->pPresentModes[i]);
    const auto* region = regions && regions->pRegions ? &regions->pRegions[i] : nullptr;
    Submission submission = {
        .waits = std::exchange(waits, {}),
        .task = swapchain.beginPresent(info.pImageIndices[i], region, presentIdOf(info, i))};
    if (fences && fences->pFences[i]) {
      submission.signals.push_back(from(fences->pFences[i])->signalPoint());
    }
    VkResult result = queue.submit(std::move(submission));
    if (result == VK_SUCCESS) result = swapchain.endPresent(info.pImageIndices[i]);
    if (info.pResults) info.pResults[i] = result;
    overall = worse(overall, result);
  }
  return overall;
}

}  // namespace scoria::icd
