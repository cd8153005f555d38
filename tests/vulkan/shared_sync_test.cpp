// Fences and semaphores that are shared as file descriptors.
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <unistd.h>

#include <thread>

#include "tests/vulkan/support/process.h"
#include "tests/vulkan/support/submitting.h"

namespace test {
namespace {

constexpr auto kOpaque = VK_EXTERNAL_FENCE_HANDLE_TYPE_OPAQUE_FD_BIT;
constexpr auto kSyncFile = VK_EXTERNAL_FENCE_HANDLE_TYPE_SYNC_FD_BIT;

/// The validation layer cannot follow a payload from one device to another.
struct Sharer : Gpu {
  Sharer()
      : Gpu({.extensions = {VK_KHR_EXTERNAL_FENCE_FD_EXTENSION_NAME,
                            VK_KHR_EXTERNAL_SEMAPHORE_FD_EXTENSION_NAME}},
            Validation::Off) {}

  VkFence exportableFence(VkExternalFenceHandleTypeFlags type) {
    const VkExportFenceCreateInfo info{VK_STRUCTURE_TYPE_EXPORT_FENCE_CREATE_INFO, nullptr, type};
    return createFence(*this, &info);
  }

  int exportFence(VkFence fence, VkExternalFenceHandleTypeFlagBits type) const {
    const VkFenceGetFdInfoKHR info{VK_STRUCTURE_TYPE_FENCE_GET_FD_INFO_KHR, nullptr, fence, type};
    int fd = -2;
    KIT_CHECK(KIT_COMMAND(*this, vkGetFenceFdKHR)(handle, &info, &fd));
    return fd;
  }

  VkFence importFence(int fd, VkExternalFenceHandleTypeFlagBits type) {
    const VkImportFenceFdInfoKHR info{
        VK_STRUCTURE_TYPE_IMPORT_FENCE_FD_INFO_KHR,
        nullptr,
        createFence(*this),
        type == kSyncFile ? VkFlags{VK_FENCE_IMPORT_TEMPORARY_BIT} : 0,
        type,
        fd};
    KIT_CHECK(KIT_COMMAND(*this, vkImportFenceFdKHR)(handle, &info));
    return info.fence;
  }
};

bool isSignalled(int syncFile, int timeoutMs) {
  pollfd file = {syncFile, POLLIN};
  return syncFile == -1 || poll(&file, 1, timeoutMs) == 1;
}

/// Waits for a fence that `signal` signals only later, and gives how often the thread went to
/// sleep.
long sleepsWhileWaiting(const Device& device, VkFence fence, const std::function<void()>& signal) {
  const auto sleeps = [] {
    rusage usage{};
    getrusage(RUSAGE_THREAD, &usage);
    return usage.ru_nvcsw;
  };
  CHECK(vkWaitForFences(device.handle, 1, &fence, VK_TRUE, 1000) == VK_TIMEOUT);
  const std::jthread later([&] {
    std::this_thread::sleep_for(std::chrono::milliseconds(200));
    signal();
  });
  const long before = sleeps();
  CHECK(waitFor(device, fence) == VK_SUCCESS);
  return sleeps() - before;
}

TEST_CASE("a wait for a shared fence sleeps until the signal", "[external][sync]") {
  constexpr long kFewSleeps = 30;
  Sharer signaller;
  Sharer waiter;
  VkFence sent = signaller.exportableFence(kOpaque);
  VkFence received = waiter.importFence(signaller.exportFence(sent, kOpaque), kOpaque);
  const auto signal = [&] { enqueue(signaller.queue, {.fence = sent}); };
  CHECK(sleepsWhileWaiting(waiter, received, signal) < kFewSleeps);
  KIT_CHECK(vkResetFences(waiter.handle, 1, &received));
  CHECK(vkGetFenceStatus(signaller.handle, sent) == VK_NOT_READY);

  // An eventfd becomes readable as a sync file does.
  const int event = eventfd(0, 0);
  CHECK(sleepsWhileWaiting(waiter, waiter.importFence(event, kSyncFile),
                           [&] { eventfd_write(event, 1); }) < kFewSleeps);
}

TEST_CASE("an exported sync file takes the signal from its fence", "[external][sync]") {
  Sharer gpu;
  VkFence fence = gpu.exportableFence(kSyncFile);
  enqueue(gpu.queue, {.fence = fence});
  const int file = gpu.exportFence(fence, kSyncFile);
  CHECK(isSignalled(file, 30'000));
  close(file);
  KIT_CHECK(vkQueueWaitIdle(gpu.queue));
  CHECK(vkGetFenceStatus(gpu.handle, fence) == VK_NOT_READY);
  enqueue(gpu.queue, {.fence = fence});
  CHECK(waitFor(gpu, fence) == VK_SUCCESS);
}

TEST_CASE("where the kernel makes sync files, an export comes before the signal",
          "[external][sync]") {
  if (isSanitized()) SKIP("a sanitizer's runtime must be the first library to load");
  if (handedToChild({"LD_PRELOAD=" FAKE_SW_SYNC})) return;
  // An export that waited would never return.
  alarm(60);
  Sharer gpu;
  const Gate gate(gpu);
  VkFence fence = gpu.exportableFence(kSyncFile);
  constexpr auto kType = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT;
  const VkExportSemaphoreCreateInfo exportable{VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_CREATE_INFO,
                                               nullptr, kType};
  const VkSemaphoreGetFdInfoKHR get{VK_STRUCTURE_TYPE_SEMAPHORE_GET_FD_INFO_KHR, nullptr,
                                    createSemaphore(gpu, &exportable), kType};
  enqueue(gpu.queue, {.wait = gate.semaphore, .signal = get.semaphore, .fence = fence});
  std::array files = {gpu.exportFence(fence, kSyncFile), -1};
  KIT_CHECK(KIT_COMMAND(gpu, vkGetSemaphoreFdKHR)(gpu.handle, &get, &files[1]));
  for (const int file : files) CHECK(!isSignalled(file, 0));
  gate.open();
  for (const int file : files) CHECK(isSignalled(file, 30'000));
  KIT_CHECK(vkQueueWaitIdle(gpu.queue));
  CHECK(vkGetFenceStatus(gpu.handle, fence) == VK_NOT_READY);
}

}  // namespace
}  // namespace test
