// Memory and semaphores that two devices share through file descriptors.
#include <sys/mman.h>
#include <unistd.h>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

constexpr size_t kPageBytes = 4096;

constexpr uint64_t kTenSecondsNs = 10'000'000'000;

VkDeviceMemory allocatePage(Device& device, const void* next) {
  return device.create(vkAllocateMemory, vkFreeMemory,
                       {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, next, kPageBytes});
}

uint32_t* map(const Device& device, VkDeviceMemory memory) {
  void* data = nullptr;
  KIT_CHECK(vkMapMemory(device.handle, memory, 0, VK_WHOLE_SIZE, 0, &data));
  return static_cast<uint32_t*>(data);
}

TEST_CASE("two devices share memory through a file descriptor", "[external]") {
  constexpr auto kType = VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT;
  Gpu first({.extensions = {VK_KHR_EXTERNAL_MEMORY_FD_EXTENSION_NAME}});
  Gpu second({.extensions = {VK_KHR_EXTERNAL_MEMORY_FD_EXTENSION_NAME}});
  const VkExportMemoryAllocateInfo exported{VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO, nullptr,
                                            kType};
  const VkMemoryGetFdInfoKHR get{VK_STRUCTURE_TYPE_MEMORY_GET_FD_INFO_KHR, nullptr,
                                 allocatePage(first, &exported), kType};
  VkImportMemoryFdInfoKHR imported{VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR, nullptr, kType};
  KIT_CHECK(KIT_COMMAND(first, vkGetMemoryFdKHR)(first.handle, &get, &imported.fd));
  const uint32_t* seen = map(second, allocatePage(second, &imported));
  map(first, get.memory)[1023] = 77;
  CHECK(seen[1023] == 77);
}

TEST_CASE("a file that is too short is refused, and stays the caller's", "[external]") {
  Gpu gpu({.extensions = {VK_KHR_EXTERNAL_MEMORY_FD_EXTENSION_NAME}}, Validation::Off);
  const VkImportMemoryFdInfoKHR imported{VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR, nullptr,
                                         VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT,
                                         memfd_create("empty", 0)};
  CHECK(resultOf([&] { allocatePage(gpu, &imported); }) == VK_ERROR_INVALID_EXTERNAL_HANDLE);
  CHECK(close(imported.fd) == 0);
}

TEST_CASE("one device waits for another's timeline semaphore", "[external][sync]") {
  constexpr auto kType = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT;
  Gpu first({.extensions = {VK_KHR_EXTERNAL_SEMAPHORE_FD_EXTENSION_NAME}}, Validation::Off);
  Gpu second({.extensions = {VK_KHR_EXTERNAL_SEMAPHORE_FD_EXTENSION_NAME}}, Validation::Off);
  const VkExportSemaphoreCreateInfo exported{VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_CREATE_INFO,
                                             nullptr, kType};
  const VkSemaphoreTypeCreateInfo timeline{VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, &exported,
                                           VK_SEMAPHORE_TYPE_TIMELINE, 3};
  const VkSemaphoreCreateInfo info{VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &timeline};
  VkSemaphore sent = first.create(vkCreateSemaphore, vkDestroySemaphore, info);
  VkSemaphore received = second.create(vkCreateSemaphore, vkDestroySemaphore, info);
  const VkSemaphoreGetFdInfoKHR get{VK_STRUCTURE_TYPE_SEMAPHORE_GET_FD_INFO_KHR, nullptr, sent,
                                    kType};
  VkImportSemaphoreFdInfoKHR imported{VK_STRUCTURE_TYPE_IMPORT_SEMAPHORE_FD_INFO_KHR, nullptr,
                                      received, 0, kType};
  KIT_CHECK(KIT_COMMAND(first, vkGetSemaphoreFdKHR)(first.handle, &get, &imported.fd));
  KIT_CHECK(KIT_COMMAND(second, vkImportSemaphoreFdKHR)(second.handle, &imported));

  const VkSemaphoreSubmitInfo signal{VK_STRUCTURE_TYPE_SEMAPHORE_SUBMIT_INFO, nullptr, sent, 8};
  const VkSubmitInfo2 submission{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO_2,
                                 .signalSemaphoreInfoCount = 1,
                                 .pSignalSemaphoreInfos = &signal};
  const VkSemaphoreWaitInfo wait{
      VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO, nullptr, 0, 1, &received, &signal.value};
  CHECK(vkWaitSemaphores(second.handle, &wait, 0) == VK_TIMEOUT);
  KIT_CHECK(vkQueueSubmit2(first.queue, 1, &submission, VK_NULL_HANDLE));
  CHECK(vkWaitSemaphores(second.handle, &wait, kTenSecondsNs) == VK_SUCCESS);
  KIT_CHECK(vkQueueWaitIdle(first.queue));
}

}  // namespace
}  // namespace test
