#include "common/arena.h"

#include <algorithm>

namespace scoria {
namespace {

constexpr size_t kChunkAlignment = 64;
constexpr size_t kReadableTailBytes = 1024;
/// Chunks double in size, so a small arena stays small and a large one wastes little.
constexpr size_t kFirstChunkBytes = 4096;
constexpr size_t kDoublings = 7;

}  // namespace

void Arena::reset() {
  nextChunk_ = 0;
  chunk_ = nullptr;
  chunkBytes_ = usedBytes_ = retiredBytes_ = 0;
}

void Arena::release() {
  reset();
  chunks_.clear();
}

std::byte* Arena::allocateInNextChunk(size_t bytes) {
  if (bytes > PTRDIFF_MAX / 2) throw std::bad_alloc();
  // A kept chunk that is too small is replaced, so the chunks never outnumber those of one use.
  if (nextChunk_ == chunks_.size()) chunks_.push_back({nullptr, 0});
  Chunk& chunk = chunks_[nextChunk_];
  if (chunk.bytes <= bytes) {
    const size_t size = std::max(kFirstChunkBytes << std::min(nextChunk_, kDoublings), bytes + 1);
    const size_t padded = size + kChunkAlignment + kReadableTailBytes;
    chunk = {std::make_unique_for_overwrite<std::byte[]>(padded), size};
  }
  ++nextChunk_;
  retiredBytes_ += chunkBytes_;
  chunk_ =
      chunk.storage.get() + -reinterpret_cast<uintptr_t>(chunk.storage.get()) % kChunkAlignment;
  chunkBytes_ = chunk.bytes;
  usedBytes_ = bytes;
  return chunk_;
}

}  // namespace scoria
