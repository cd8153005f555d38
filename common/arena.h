#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <span>
#include <type_traits>
#include <vector>

namespace scoria {

/// Bump allocation for things that die together. Nothing moves, and no destructor runs.
/// One thread at a time may allocate. Throws std::bad_alloc.
class Arena {
 public:
  /// Uninitialised bytes, followed by at least 1 KiB that may be read, and written until the next
  /// allocation. `alignment` is at most 64.
  std::byte* allocate(size_t bytes, size_t alignment) {
    const size_t start = (usedBytes_ + alignment - 1) & ~(alignment - 1);
    if (start + bytes >= chunkBytes_) [[unlikely]]
      return allocateInNextChunk(bytes);
    usedBytes_ = start + bytes;
    return chunk_ + start;
  }

  template <typename T>
  std::span<T> uninitialized(size_t count) {
    static_assert(std::is_trivially_destructible_v<T>);
    return {reinterpret_cast<T*>(allocate(count * sizeof(T), alignof(T))), count};
  }

  template <typename T>
  T* copy(const T& value) {
    return new (uninitialized<T>(1).data()) T(value);
  }

  template <typename T>
  std::span<T> copy(const T* values, size_t count) {
    const std::span<T> result = uninitialized<T>(count);
    std::uninitialized_copy_n(values, count, result.data());
    return result;
  }

  /// What the next allocations will take, unless they need a new chunk.
  std::span<std::byte> room() const { return {chunk_ + usedBytes_, chunk_ + chunkBytes_}; }

  /// Bytes taken since the last reset, with the unused ends of full chunks.
  size_t spentBytes() const { return retiredBytes_ + usedBytes_; }

  /// Forgets every allocation and keeps the memory for the next ones.
  void reset();
  /// Forgets every allocation and gives the memory back.
  void release();

 private:
  struct Chunk {
    std::unique_ptr<std::byte[]> storage;
    size_t bytes;
  };

  std::byte* allocateInNextChunk(size_t bytes);

  std::vector<Chunk> chunks_;
  size_t nextChunk_ = 0;
  std::byte* chunk_ = nullptr;
  size_t chunkBytes_ = 0;
  size_t usedBytes_ = 0;
  size_t retiredBytes_ = 0;
};

}  // namespace scoria
