// Routines are small generated functions that depend on state and not on a shader: vertex fetch,
// image access, blending. Each is compiled once, kept in the disk cache, and never unloaded.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string_view>
#include <type_traits>

#include "spirv_jit/side_work.h"

namespace scoria::jit {

namespace ir {
class Builder;
}

/// The code of the routine that `name` and `key` identify. On a miss, `emit` adds its arguments
/// and its body, and calls `finish`. Any thread may call this; it takes a lock. With
/// `Waiting::No` it is null while another thread compiles it. Throws Error.
const void* findRoutine(std::string_view name, std::span<const std::byte> key,
                        const std::function<void(ir::Builder&)>& emit,
                        Waiting waiting = Waiting::Yes);

template <typename Key>
const void* findRoutine(std::string_view name, const Key& key,
                        void (*emit)(ir::Builder&, const Key&), Waiting waiting = Waiting::Yes) {
  static_assert(std::has_unique_object_representations_v<Key>, "padding would enter the key");
  return findRoutine(
      name, std::as_bytes(std::span(&key, 1)), [&](ir::Builder& builder) { emit(builder, key); },
      waiting);
}

/// A routine as the pointer to a function that it is.
template <typename FunctionPointer>
FunctionPointer asFunction(const void* routine) {
  return reinterpret_cast<FunctionPointer>(const_cast<void*>(routine));
}

}  // namespace scoria::jit
