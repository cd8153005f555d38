// A shader that waits for another thread must read memory on every trip of its loop.
#include <algorithm>
#include <atomic>
#include <thread>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

TEST_CASE("a loop that polls memory sees it change", "[memory model]") {
  // Each says that it has started, and gives up after some seconds' worth of trips.
  const Shader shaders[] = {glsl(R"comp(
    #extension GL_KHR_memory_scope_semantics : require
    #extension GL_EXT_buffer_reference : require
    layout(buffer_reference) buffer Flag { uint value; };
    layout(binding = 0) buffer Data { uint started, value, seen; Flag flag; };
    void main() {
      Flag polled = flag;
      atomicExchange(started, 1);
      uint left = ~0u, sum = 0, last;
      do {
        sum += last = atomicLoad(polled.value, gl_ScopeDevice, 0, 0);
        --left;
      } while (last == 0 && left != 0);
      seen = sum;
    })comp"),
                            glsl(R"comp(
    #extension GL_EXT_buffer_reference : require
    layout(buffer_reference) buffer Flag { volatile uint value; };
    layout(binding = 0) buffer Data { uint started, value, seen; Flag flag; };
    void main() {
      Flag polled = flag;
      atomicExchange(started, 1);
      uint left = ~0u, sum = 0, last;
      do {
        sum += last = polled.value;
        --left;
      } while (last == 0 && left != 0);
      seen = sum;
    })comp"),
                            glsl(R"comp(
    #pragma use_vulkan_memory_model
    #extension GL_KHR_memory_scope_semantics : require
    #extension GL_EXT_buffer_reference : require
    layout(buffer_reference) buffer Flag { volatile uint value; };
    layout(binding = 0) buffer Data { uint started, value, seen; Flag flag; };
    void main() {
      Flag polled = flag;
      atomicExchange(started, 1);
      uint left = ~0u, sum = 0, last;
      do {
        sum += last = polled.value;
        --left;
      } while (last == 0 && left != 0);
      seen = sum;
    })comp")};
  Gpu gpu;
  for (const Shader& shader : shaders) {
    const Buffer buffer = createAddressableBuffer(gpu, 6 * sizeof(uint32_t));
    const std::span<uint32_t> words = buffer.as<uint32_t>();
    std::ranges::fill(words, 0);
    buffer.as<VkDeviceAddress>()[2] = addressOf(gpu, buffer) + sizeof(uint32_t);
    const std::jthread host([&](const std::stop_token& stop) {
      while (std::atomic_ref(words[0]) == 0 && !stop.stop_requested()) std::this_thread::yield();
      // A load that was hoisted out of the loop has run by then.
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
      std::atomic_ref(words[1]).store(1);
    });
    const DescriptorSet set = createSet(gpu, {storage(buffer)});
    const Pipeline pipeline = createComputePipeline(gpu, {shader, {set}});
    run(gpu, [&](const Commands& commands) {
      commands.bind(pipeline);
      commands.bind(pipeline, set);
      vkCmdDispatch(commands, 1, 1, 1);
    });
    CHECK(words[2] == 1);
  }
}

}  // namespace
}  // namespace test
