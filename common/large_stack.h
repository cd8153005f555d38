// The compiler recurses as deep as a shader nests, and generated code has frames that grow with the
// shader. The application's threads may have little stack, so both run on a stack of the driver's.
#pragma once

#include <cstddef>

namespace scoria {

/// Of address space. Only the pages that are touched take memory.
inline constexpr size_t kLargeStackBytes = size_t{64} << 20;

/// Calls `function(argument)` on this thread's large stack, which is made on first use and goes
/// when the thread ends. Calls may nest, and exceptions pass through. Throws std::bad_alloc.
void callOnLargeStack(void (*function)(void*), void* argument);

/// What is left of the large stack below the caller, which must be on it.
size_t largeStackBytesLeft();

template <typename Body>
void onLargeStack(Body body) {
  callOnLargeStack([](void* erased) { (*static_cast<Body*>(erased))(); }, &body);
}

}  // namespace scoria
