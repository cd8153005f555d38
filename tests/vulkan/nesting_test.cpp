// SPIR-V allows constructs to nest 1,023 deep, and the application's threads may have small stacks.
#include <pthread.h>

#include "tests/vulkan/support/fixture.h"

namespace test {
namespace {

/// What Catch2 asserts on another thread is not safe, so `work` only throws.
void onSmallStack(std::function<void()> work) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  REQUIRE(pthread_attr_setstacksize(&attributes, 128 << 10) == 0);
  const auto start = [](void* erased) -> void* {
    (*static_cast<std::function<void()>*>(erased))();
    return nullptr;
  };
  pthread_t thread;
  REQUIRE(pthread_create(&thread, &attributes, start, &work) == 0);
  pthread_join(thread, nullptr);
  pthread_attr_destroy(&attributes);
}

TEST_CASE("1,023 nested branches compile and run from a thread with 128 KiB of stack", "[flow]") {
  const Shader shader = glsl(R"comp(
    layout(local_size_x = 16) in;
    layout(binding = 0) buffer Result { uint result[]; };
    #define ARMS1(n) if (id == n) result[id] = 3 * (n) + 1; else
    #define ARMS3(n) ARMS1(n) ARMS1(n + 1) ARMS1(n + 2)
    #define ARMS15(n) ARMS3(n) ARMS3(n + 3) ARMS3(n + 6) ARMS3(n + 9) ARMS3(n + 12)
    #define ARMS63(n) ARMS15(n) ARMS15(n + 15) ARMS15(n + 30) ARMS15(n + 45) ARMS3(n + 60)
    #define ARMS255(n) ARMS63(n) ARMS63(n + 63) ARMS63(n + 126) ARMS63(n + 189) ARMS3(n + 252)
    void main() {
      uint id = gl_GlobalInvocationID.x;
      ARMS255(0) ARMS255(255) ARMS255(510) ARMS255(765) ARMS3(1020) result[id] = 7;
    })comp");
  // The validation layer's own stack is not small.
  Gpu gpu({}, Validation::Off);
  Words words;
  VkResult result = VK_ERROR_UNKNOWN;
  onSmallStack(
      [&] { result = resultOf([&] { words = compute(gpu, shader, 1040, {.groups = 65}); }); });
  REQUIRE(result == VK_SUCCESS);
  expectEach(words, [](uint32_t id) { return id < 1023 ? 3 * id + 1 : 7; });
}

}  // namespace
}  // namespace test
