// A shader that waits for another thread must read memory on every trip of its loop.
#include <atomic>
#include <thread>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

TEST_CASE("a loop that polls memory sees it change", "[memory model]") {
  // Each says that it has started, and gives up after some seconds' worth of trips.
  const Shader shaders[] = {glsl(R"comp(
    #extension GL_KHR_memory_scope_semantics : require
    layout(binding = 0) buffer Data { uint started, flag, seen; };
    void main() {
      atomicExchange(started, 1);
      uint left = ~0u, value;
      do value = atomicLoad(flag, gl_ScopeDevice, 0, 0); while (value == 0 && --left != 0);
      seen = value;
    })comp"),
                            glsl(R"comp(
    layout(binding = 0) buffer Data { uint started; volatile uint flag; uint seen; };
    void main() {
      atomicExchange(started, 1);
      uint left = ~0u, value;
      do value = flag; while (value == 0 && --left != 0);
      seen = value;
    })comp"),
                            glsl(R"comp(
    #pragma use_vulkan_memory_model
    #extension GL_KHR_memory_scope_semantics : require
    layout(binding = 0) volatile buffer Data { uint started, flag, seen; };
    void main() {
      atomicExchange(started, 1);
      uint left = ~0u, value;
      do value = flag; while (value == 0 && --left != 0);
      seen = value;
    })comp")};
  Gpu gpu;
  for (const Shader& shader : shaders) {
    const Buffer buffer = createBuffer(gpu, 3 * sizeof(uint32_t));
    const std::span<uint32_t> words = buffer.as<uint32_t>();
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
