// Sparse buffers: binds, aliases, and holes that read as zero whatever is written to them.
#include <algorithm>
#include <fstream>
#include <random>

#include "tests/vulkan/support/sparse.h"
#include "tests/vulkan/support/submitting.h"

namespace test {
namespace {

constexpr uint32_t kBlockWords = kSparseBlockBytes / sizeof(uint32_t);

Buffer createSparseBuffer(Device& device, uint64_t blocks) {
  Buffer buffer = {.bytes = blocks * kSparseBlockBytes};
  buffer.handle = device.create(
      vkCreateBuffer, vkDestroyBuffer,
      {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
       .flags = VK_BUFFER_CREATE_SPARSE_BINDING_BIT | VK_BUFFER_CREATE_SPARSE_RESIDENCY_BIT |
                VK_BUFFER_CREATE_SPARSE_ALIASED_BIT,
       .size = buffer.bytes,
       .usage = VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT | VK_BUFFER_USAGE_STORAGE_BUFFER_BIT |
                VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT});
  return buffer;
}

/// All in sparse blocks.
VkSparseMemoryBind blocksAt(uint64_t first, uint64_t count, VkDeviceMemory memory,
                            uint64_t firstInMemory = 0) {
  return {first * kSparseBlockBytes, count * kSparseBlockBytes, memory,
          firstInMemory * kSparseBlockBytes};
}

void bindBuffer(const Device& device, const Buffer& buffer,
                const std::vector<VkSparseMemoryBind>& binds) {
  const VkSparseBufferMemoryBindInfo info = {buffer.handle, static_cast<uint32_t>(binds.size()),
                                             binds.data()};
  bindSparse(device, {.bufferBindCount = 1, .pBufferBinds = &info});
}

/// The last word of each of the first `count` blocks, after `before` and a barrier.
Words lastWords(Device& device, const Buffer& buffer, uint32_t count, const Recorder& before = {}) {
  const Device::Scope scope(device);
  const Buffer words = createBuffer(device, count * sizeof(uint32_t));
  run(device, [&](const Commands& commands) {
    if (before) before(commands);
    commands.barrier();
    for (uint64_t i = 0; i < count; ++i) {
      const VkBufferCopy region = {(i + 1) * kSparseBlockBytes - 4, 4 * i, 4};
      vkCmdCopyBuffer(commands, buffer.handle, words.handle, 1, &region);
    }
  });
  return words.read<uint32_t>();
}

TEST_CASE("random binds show the blocks that they name, which stay mapped", "[sparse]") {
  constexpr uint32_t kBlocks = 16;
  Gpu gpu;
  VkDeviceMemory memory = allocateSparseBlocks(gpu, kBlocks);
  void* mapped = nullptr;
  KIT_CHECK(vkMapMemory(gpu.handle, memory, 0, VK_WHOLE_SIZE, 0, &mapped));
  const auto lastWordOf = [&](uint32_t block) -> uint32_t& {
    return static_cast<uint32_t*>(mapped)[(block + 1) * kBlockWords - 1];
  };
  for (uint32_t i = 0; i < kBlocks; ++i) lastWordOf(i) = 100 + i;

  const Buffer buffer = createSparseBuffer(gpu, kBlocks);
  std::vector<int> bound(kBlocks, -1);
  std::mt19937 random(1);
  for (uint32_t round = 0; round < 20; ++round) {
    std::vector<VkSparseMemoryBind> binds;
    // The binds of one submission must not overlap.
    for (uint32_t first = random() % 4; first + 3 <= kBlocks; first += 3 + random() % 2) {
      const uint32_t count = 1 + random() % 3;
      const uint32_t source = random() % (kBlocks - count + 1);
      const bool unbinds = random() % 3 == 0;
      binds.push_back(blocksAt(first, count, unbinds ? VK_NULL_HANDLE : memory, source));
      for (uint32_t i = 0; i < count; ++i)
        bound[first + i] = unbinds ? -1 : static_cast<int>(source + i);
    }
    bindBuffer(gpu, buffer, binds);
    for (uint32_t i = 0; i < kBlocks; ++i) lastWordOf(i) += 100;
    expectEach(lastWords(gpu, buffer, kBlocks),
               [&](uint32_t i) { return bound[i] < 0 ? 0 : 100 * (round + 2) + bound[i]; });
  }
}

TEST_CASE("a bind waits for its semaphore", "[sparse]") {
  Gpu gpu({.queueCount = 2});
  VkDeviceMemory memory = allocateSparseBlocks(gpu, 1);
  const Buffer buffer = createSparseBuffer(gpu, 2);
  bindBuffer(gpu, buffer, {blocksAt(0, 1, memory)});
  const Gate gate(gpu);
  const uint64_t one = 1;
  const VkTimelineSemaphoreSubmitInfo value = {VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO,
                                               nullptr, 1, &one};
  const VkSparseMemoryBind alias = blocksAt(1, 1, memory);
  const VkSparseBufferMemoryBindInfo binds = {buffer.handle, 1, &alias};
  const VkBindSparseInfo info = {
      VK_STRUCTURE_TYPE_BIND_SPARSE_INFO, &value, 1, &gate.semaphore, 1, &binds};
  VkQueue second{};
  vkGetDeviceQueue(gpu.handle, 0, 1, &second);
  VkFence fence = createFence(gpu);
  KIT_CHECK(vkQueueBindSparse(second, 1, &info, fence));

  CHECK(lastWords(gpu, buffer, 2, [&](const Commands& commands) {
          vkCmdFillBuffer(commands, buffer.handle, 0, kSparseBlockBytes, 7);
        }) == Words{7, 0});
  gate.open();
  REQUIRE(waitFor(gpu, fence) == VK_SUCCESS);
  CHECK(lastWords(gpu, buffer, 2) == Words{7, 7});
}

TEST_CASE("stores and atomics through an address leave a hole zero", "[sparse]") {
  Gpu gpu;
  const Buffer buffer = createSparseBuffer(gpu, 3);
  bindBuffer(gpu, buffer, {blocksAt(1, 1, allocateSparseBlocks(gpu, 1))});
  const Buffer seen = createBuffer(gpu, 6 * sizeof(uint32_t));
  const DescriptorSet set = createSet(gpu, {storage(seen)});
  const Pipeline pipeline = createComputePipeline(gpu, {glsl(R"comp(
    #extension GL_EXT_buffer_reference : require
    layout(local_size_x = 3) in;
    layout(buffer_reference) volatile buffer Words { uint words[]; };
    layout(push_constant) uniform Constants { Words sparse; };
    layout(binding = 0) buffer Seen { uvec2 seen[]; };
    void main() {
      const uint block = gl_LocalInvocationIndex, last = (block + 1) * 16384 - 1;
      sparse.words[last] = 5;
      const uint before = atomicAdd(sparse.words[last], 2);
      seen[block] = uvec2(before, sparse.words[last]);
    })comp"),
                                                        {set}});
  CHECK(lastWords(gpu, buffer, 3, [&](const Commands& commands) {
          commands.bind(pipeline);
          commands.bind(pipeline, set);
          commands.push(pipeline, addressOf(gpu, buffer));
          vkCmdDispatch(commands, 1, 1, 1);
        }) == Words{0, 7, 0});
  CHECK(seen.read<uint32_t>() == Words{0, 0, 5, 7, 0, 0});
}

TEST_CASE("filling a sparse buffer of 256 GiB touches only what is bound", "[sparse]") {
  Gpu gpu;
  const Buffer buffer = createSparseBuffer(gpu, 1 << 22);
  bindBuffer(gpu, buffer, {blocksAt(1, 1, allocateSparseBlocks(gpu, 1))});
  CHECK(lastWords(gpu, buffer, 3, [&](const Commands& commands) {
          vkCmdFillBuffer(commands, buffer.handle, 0, VK_WHOLE_SIZE, 9);
        }) == Words{0, 9, 0});
}

TEST_CASE("binds that would use up the process's mappings fail, and change nothing", "[sparse]") {
  uint32_t limit = 0;
  std::ifstream("/proc/sys/vm/max_map_count") >> limit;
  if (limit == 0 || limit > 1 << 20) SKIP("vm.max_map_count is unknown, or too high to reach");
  Gpu gpu({}, Validation::Off);
  VkDeviceMemory memory = allocateSparseBlocks(gpu, 1);
  const Buffer buffer = createSparseBuffer(gpu, limit);
  const auto fill = [&](const Commands& commands) {
    vkCmdFillBuffer(commands, buffer.handle, 0, 2 * kSparseBlockBytes, 3);
  };
  std::vector<VkSparseMemoryBind> binds;
  for (uint32_t i = 0; i < limit; ++i) binds.push_back(blocksAt(i, 1, memory));
  CHECK(resultOf([&] { bindBuffer(gpu, buffer, binds); }) == VK_ERROR_OUT_OF_DEVICE_MEMORY);
  CHECK(gpu.driverLog().find("vm.max_map_count") != std::string::npos);
  CHECK(lastWords(gpu, buffer, 2, fill) == Words{0, 0});

  // Another buffer gets the mappings that the failed call had set aside.
  binds.resize(std::min(limit / 10 * 7, 50'000u));
  const Buffer other = createSparseBuffer(gpu, binds.size());
  bindBuffer(gpu, other, binds);
  bindBuffer(gpu, buffer, {binds[1]});
  CHECK(lastWords(gpu, other, 1000, fill) == Words(1000, 3));
}

TEST_CASE("a bind outside its buffer or its memory is refused", "[sparse]") {
  Gpu gpu({}, Validation::Off);
  VkDeviceMemory memory = allocateSparseBlocks(gpu, 2);
  const Buffer buffer = createSparseBuffer(gpu, 2);
  for (const VkSparseMemoryBind& bind : {blocksAt(1, 2, memory), blocksAt(0, 2, memory, 1)}) {
    CHECK(resultOf([&] { bindBuffer(gpu, buffer, {bind}); }) == VK_ERROR_UNKNOWN);
  }
  CHECK(gpu.driverLog().find("do not lie in its resource") != std::string::npos);
  CHECK(gpu.driverLog().find("do not lie in its memory") != std::string::npos);
}

}  // namespace
}  // namespace test
