// Allocation callbacks, and running out of memory.
#include <algorithm>
#include <cstring>
#include <map>
#include <memory>
#include <mutex>

#include "tests/vulkan/support/workload.h"

namespace test {
namespace {

/// Allocation callbacks that track what is live, and fail from one allocation on.
class FailingAllocator {
 public:
  explicit FailingAllocator(int allowed) : allowed_(allowed) {}

  VkAllocationCallbacks callbacks{
      .pUserData = this,
      .pfnAllocation =
          [](void* self, size_t bytes, size_t alignment, VkSystemAllocationScope) {
            return static_cast<FailingAllocator*>(self)->move(nullptr, bytes, alignment);
          },
      .pfnReallocation =
          [](void* self, void* old, size_t bytes, size_t alignment, VkSystemAllocationScope) {
            return static_cast<FailingAllocator*>(self)->move(old, bytes, alignment);
          },
      .pfnFree = [](void* self,
                    void* old) { static_cast<FailingAllocator*>(self)->move(old, 0, 1); }};

  size_t liveBlocks() const { return blocks_.size(); }
  int granted() const { return granted_; }
  void allow(int more) { allowed_ = granted_ + more; }

 private:
  struct Block {
    std::vector<std::byte> storage;
    size_t bytes = 0;
  };

  void* move(void* old, size_t bytes, size_t alignment) {
    const std::lock_guard lock(mutex_);
    void* fresh = nullptr;
    if (bytes > 0) {
      if (granted_ >= allowed_) return nullptr;
      ++granted_;
      Block block{std::vector<std::byte>(bytes + alignment), bytes};
      size_t space = block.storage.size();
      fresh = block.storage.data();
      std::align(alignment, bytes, fresh, space);
      if (old) std::memcpy(fresh, old, std::min(bytes, blocks_.at(old).bytes));
      blocks_[fresh] = std::move(block);
    }
    blocks_.erase(old);
    return fresh;
  }

  std::mutex mutex_;
  std::map<void*, Block> blocks_;
  int allowed_;
  int granted_ = 0;
};

TEST_CASE("a failed allocation gives an error and leaks nothing", "[allocator][reliability]") {
  FailingAllocator allocator(INT32_MAX);
  {
    Device device({.allocator = &allocator.callbacks});
    const size_t deviceBlocks = allocator.liveBlocks();
    int allowed = 0;
    for (VkResult result = VK_NOT_READY; result != VK_SUCCESS; ++allowed) {
      CAPTURE(allowed);
      allocator.allow(allowed);
      result = resultOf([&] { checkTriangle(device); });
      REQUIRE((result == VK_SUCCESS || result == VK_ERROR_OUT_OF_HOST_MEMORY));
      REQUIRE(allocator.liveBlocks() == deviceBlocks);
    }
    CHECK(allowed > 10);
  }
  CHECK(allocator.liveBlocks() == 0);
}

TEST_CASE("more device memory than there is gives an error", "[allocator][reliability]") {
  Gpu gpu({}, Validation::Off);
  const VkMemoryAllocateInfo info{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr,
                                  uint64_t{1} << 50};
  CHECK(resultOf([&] { gpu.create(vkAllocateMemory, vkFreeMemory, info); }) ==
        VK_ERROR_OUT_OF_DEVICE_MEMORY);
}

}  // namespace
}  // namespace test
