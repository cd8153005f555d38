#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>

#include "icd/api/object.h"
#include "icd/resources/image.h"
#include "icd/resources/memory.h"
#include "icd/wsi/window.h"

namespace scoria::icd {

/// Ordinary images that are used in rotation. Presenting is work on the queue: it copies the image
/// to the window, if there is one, and frees it at once.
class Swapchain : public Object {
 public:
  Swapchain(Device& device, const VkSwapchainCreateInfoKHR& info);
  /// Waits for the presents that are queued.
  ~Swapchain();

  VkResult listImages(uint32_t& count, VkImage* images);
  /// For VkBindImageMemorySwapchainInfoKHR.
  std::byte* memory(uint32_t index) const { return entries_.at(index).memory.data(); }

  /// Waits for a free image, which is ready for use on return.
  VkResult acquire(uint64_t timeoutNs, uint32_t& index);
  void release(uint32_t index) { entries_.at(index).state = State::Free; }

  /// The mode of this present and those after it.
  void setMode(VkPresentModeKHR mode) { mode_ = mode; }
  /// Takes an image back, and returns the queue's work that shows it. `region` may be null, and
  /// an `id` of 0 is none.
  std::function<void()> beginPresent(uint32_t index, const VkPresentRegionKHR* region, uint64_t id);
  /// Call when that work is queued. Returns what the presents so far have found.
  VkResult endPresent(uint32_t index);
  /// Waits until the window system has been given the frame with this id, or a later one. Any
  /// thread may call it at any time.
  VkResult awaitPresent(uint64_t id, uint64_t timeoutNs) const;

 private:
  enum class State { Free, Acquired, Queued };

  struct Entry {
    explicit Entry(const VkImageCreateInfo& info);

    Image image;
    DeviceMemory memory;
    std::atomic<State> state = State::Free;
  };

  void show(const wsi::Frame& frame, uint64_t id) noexcept;
  /// Asks the window system for the window's size.
  void checkWindow() noexcept;
  /// Keeps the exception being handled as the swapchain's error.
  void fail(const char* command) noexcept;
  VkResult status() const;
  VkResult awaitShown(const Entry& entry) const;

  Device& device_;
  std::deque<Entry> entries_;
  uint32_t nextEntry_ = 0;
  VkPresentModeKHR mode_;
  bool presentsSynchronously_;
  bool hasPresented_ = false;
  /// Several queues may present.
  std::mutex showing_;
  std::unique_ptr<wsi::Presenter> presenter_;
  /// The greatest present id that has been shown.
  std::atomic<uint64_t> shownId_ = 0;
  /// As of the last acquire.
  bool isSuboptimal_ = false;
  /// An error here stays.
  std::atomic<VkResult> error_ = VK_SUCCESS;
};

}  // namespace scoria::icd
