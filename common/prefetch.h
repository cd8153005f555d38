#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

namespace scoria {

inline constexpr size_t kCacheLineBytes = 64;

/// Asks for the lines of some bytes that will be read soon. They need not exist.
inline void prefetchBytes(const void* first, size_t bytes) {
  for (size_t offset = 0; offset < bytes; offset += kCacheLineBytes) {
    __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<uintptr_t>(first) + offset));
  }
}

/// Asks for a line that will be written soon, which takes it from other cores' caches.
inline void prefetchToWrite(uintptr_t address) {
#ifdef __x86_64__
  // Compilers use this instruction only when told that every CPU has it. Others ignore it.
  asm("prefetchw (%0)" : : "r"(address));
#else
  __builtin_prefetch(reinterpret_cast<const void*>(address), 1);
#endif
}

/// For a thread that fills memory in order, when other cores have read it since it last did: each
/// line must first be taken from their caches. This asks for the lines ahead, each once, and a few
/// at a time so that other work hides the wait.
template <size_t kAheadBytes>
class WriteAhead {
 public:
  /// `room` is the memory that will be filled next.
  void advance(std::span<const std::byte> room) {
    const auto first = reinterpret_cast<uintptr_t>(room.data());
    if (asked_ - first > room.size()) asked_ = first;
    const uintptr_t end =
        std::min(first + std::min(room.size(), kAheadBytes), asked_ + kBytesAtOnce);
    for (; asked_ + kCacheLineBytes <= end; asked_ += kCacheLineBytes) prefetchToWrite(asked_);
  }

 private:
  static constexpr size_t kBytesAtOnce = 36 * kCacheLineBytes;

  uintptr_t asked_ = 0;
};

}  // namespace scoria
