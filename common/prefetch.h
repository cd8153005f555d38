#pragma once

#include <cstddef>
#include <cstdint>

namespace scoria {

inline constexpr size_t kCacheLineBytes = 64;

/// Asks for the lines of some bytes that will be read soon. They need not exist.
inline void prefetchBytes(const void* first, size_t bytes) {
  for (size_t offset = 0; offset < bytes; offset += kCacheLineBytes) {
    __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<uintptr_t>(first) + offset));
  }
}

/// For a thread that fills memory in order, when other cores have read it since it last did: each
/// line must first be taken from their caches. This asks for the lines some way ahead, each once.
class WriteAhead {
 public:
  void reach(const void* end) {
    const uintptr_t goal = reinterpret_cast<uintptr_t>(end) + kAheadBytes;
    if (goal - asked_ > kAheadBytes) asked_ = goal - kAheadBytes;
    for (; asked_ + kCacheLineBytes <= goal; asked_ += kCacheLineBytes) {
#ifdef __x86_64__
      // Compilers use this instruction only when told that every CPU has it. Others ignore it.
      asm("prefetchw (%0)" : : "r"(asked_));
#else
      __builtin_prefetch(reinterpret_cast<const void*>(asked_), 1);
#endif
    }
  }

 private:
  static constexpr uintptr_t kAheadBytes = 8192;

  uintptr_t asked_ = 0;
};

}  // namespace scoria
