#include "tests/vulkan/support/sparse.h"

namespace test {

VkDeviceMemory allocateSparseBlocks(Device& device, uint64_t count) {
  const VkMemoryAllocateFlagsInfo flags{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_FLAGS_INFO, nullptr,
                                        VK_MEMORY_ALLOCATE_DEVICE_ADDRESS_BIT};
  return device.create(vkAllocateMemory, vkFreeMemory,
                       {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, &flags, count * kSparseBlockBytes});
}

void bindSparse(const Device& device, VkBindSparseInfo info) {
  info.sType = VK_STRUCTURE_TYPE_BIND_SPARSE_INFO;
  KIT_CHECK(vkQueueBindSparse(device.queue, 1, &info, VK_NULL_HANDLE));
  KIT_CHECK(vkQueueWaitIdle(device.queue));
}

}  // namespace test
