// Buffers of many gibibytes. Only the pages that a test touches take up memory.
#include <algorithm>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

constexpr uint64_t kGiB = uint64_t{1} << 30;

Buffer largeBuffer(Device& device, uint64_t bytes) {
  requireHeap(device, bytes);
  return createAddressableBuffer(device, bytes);
}

TEST_CASE("a buffer of 16 GiB is filled, copied and addressed at its end", "[limits]") {
  Gpu gpu;
  const Buffer buffer = largeBuffer(gpu, 16 * kGiB + 64);
  run(gpu, [&](const Commands& commands) {
    vkCmdFillBuffer(commands, buffer.handle, 16 * kGiB, VK_WHOLE_SIZE, 7);
    commands.barrier();
    const VkBufferCopy region = {16 * kGiB, 9 * kGiB, 4};
    vkCmdCopyBuffer(commands, buffer.handle, buffer.handle, 1, &region);
  });
  CHECK(buffer.as<uint32_t>().back() == 7);
  const Shader shader = glsl(R"comp(
    #extension GL_EXT_buffer_reference : require
    layout(buffer_reference, std430) buffer Rows { uint rows[][4]; };
    layout(binding = 0) buffer Results { uint results[]; };
    layout(binding = 1) buffer Start { Rows whole; };
    layout(binding = 2) buffer End { uint words[]; };
    void main() {
      results[0] = whole.rows[9 << 26][0];
      results[1] = words[words.length() - 1];
    })comp");
  const Buffer start = createBuffer(gpu, std::vector{addressOf(gpu, buffer)});
  CHECK(compute(gpu, shader, 2, {.bindings = {storage(start), storage(buffer, 15 * kGiB)}}) ==
        Words{7, 7});
}

TEST_CASE("the largest storage range is read and written from end to end", "[limits]") {
  Gpu gpu({.robust = true});
  const uint64_t bytes = gpu.properties.limits.maxStorageBufferRange;
  REQUIRE(bytes >= 4 * kGiB - 512);
  const Buffer buffer = largeBuffer(gpu, bytes + 4096);
  const std::span<uint32_t> words = buffer.as<uint32_t>();
  const auto count = static_cast<uint32_t>(bytes / 4);
  // Each of the three runs of 16 words has 8 on either side of: the start, 2 GiB, and the end.
  const Words firsts = {0u - 8, (1u << 29) - 8, count - 8};
  const auto indexOf = [&](uint32_t i) { return firsts[i / 16] + i % 16; };
  const Shader inRuns = glsl(R"comp(
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Results { uint results[]; };
    layout(binding = 1) buffer Firsts { uint firsts[]; };
    layout(binding = 2) buffer Large { uint words[]; };
    void main() {
      results[gl_GlobalInvocationID.x] = words[firsts[gl_WorkGroupID.x] + gl_LocalInvocationIndex]++;
      results[48] = words.length();
    })comp");
  const Shader scattered = glsl(R"comp(
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Results { uint results[]; };
    layout(binding = 1) buffer Firsts { uint firsts[]; };
    layout(binding = 2) buffer Large { uint words[]; };
    void main() {
      const uint i = gl_GlobalInvocationID.x * 17 % 48;
      const uint index = firsts[i / 16] + i % 16;
      results[i] = words[index];
      atomicAdd(words[index], 1);
      results[48] = words.length();
    })comp");
  const std::vector bindings = {storage(createBuffer(gpu, firsts)), storage(buffer, 0, bytes)};
  for (const Shader& shader : {inRuns, scattered}) {
    for (uint32_t i = 8; i < 48; ++i) words[indexOf(i)] = 100 + i;
    expectEach(compute(gpu, shader, 49, {.groups = 3, .bindings = bindings}), [&](uint32_t i) {
      return i == 48 ? count : indexOf(i) < count ? 100 + i : 0;
    });
    for (uint32_t i = 8; i < 48; ++i) CHECK(words[indexOf(i)] == 100 + i + (indexOf(i) < count));
  }
}

TEST_CASE("vertices and indices are fetched from beyond 4 GiB", "[limits]") {
  Gpu gpu;
  const Buffer buffer = largeBuffer(gpu, 5 * kGiB);
  const Canvas canvas(gpu);
  // The rectangle's two triangles are nearly 5 GiB apart.
  const uint32_t far = 5 * kGiB / sizeof(Corner) - 3;
  const Words indices = {0, 1, 2, far, far + 1, far + 2};
  const std::vector<Corner> corners = rectangle({-1, -1}, {1, 1}, 0, kGreen);
  for (size_t i = 0; i < indices.size(); ++i) buffer.as<Corner>()[indices[i]] = corners[i];
  const uint32_t firstIndex = (1 << 30) + 4;
  std::ranges::copy(indices, buffer.as<uint32_t>().begin() + firstIndex);
  canvas.draw({}, [&](const Commands& commands) {
    commands.bindVertices(buffer);
    vkCmdBindIndexBuffer(commands, buffer.handle, 0, VK_INDEX_TYPE_UINT32);
    vkCmdDrawIndexed(commands, 6, 1, firstIndex, 0, 0);
  });
  canvas.expectAll(kGreen);
}

TEST_CASE("the budget is within the heap, and more than the heap is refused", "[limits]") {
  Gpu gpu({.extensions = {VK_EXT_MEMORY_BUDGET_EXTENSION_NAME}}, Validation::Off);
  VkPhysicalDeviceMemoryBudgetPropertiesEXT budget{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_BUDGET_PROPERTIES_EXT};
  VkPhysicalDeviceMemoryProperties2 memory{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_PROPERTIES_2,
                                           &budget};
  vkGetPhysicalDeviceMemoryProperties2(gpu.physical, &memory);
  const uint64_t heapBytes = memory.memoryProperties.memoryHeaps[0].size;
  CHECK(budget.heapBudget[0] > 0);
  // This process alone uses some of it.
  CHECK(budget.heapBudget[0] < heapBytes);
  const VkMemoryAllocateInfo info{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, heapBytes + 1};
  CHECK(resultOf([&] { gpu.create(vkAllocateMemory, vkFreeMemory, info); }) ==
        VK_ERROR_OUT_OF_DEVICE_MEMORY);
}

}  // namespace
}  // namespace test
