// The driver's side of the small calls that shaders make. The others are in debug_printf.cpp,
// ray_queries.cpp and routines/image/.
#include "spirv_jit/thread_state.h"

#include <chrono>
#include <thread>

namespace scoria::jit {

uint64_t readShaderClock() noexcept {
  return std::chrono::steady_clock::now().time_since_epoch() / std::chrono::nanoseconds(1);
}

void yieldFromShader() noexcept { std::this_thread::yield(); }

void noteOutOfBounds(ThreadState* thread, const char* access) noexcept {
  if (thread->accessOutOfBounds == nullptr) thread->accessOutOfBounds = access;
}

}  // namespace scoria::jit
