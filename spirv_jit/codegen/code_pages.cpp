// Segregated free lists: each mapping is cut into equal chunks, whose size is a power of two. A
// free chunk keeps its addresses and gives its memory back.
#include "spirv_jit/codegen/code_pages.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <map>
#include <new>
#include <vector>

#include "common/process_wide.h"

namespace scoria::jit::codegen {
namespace {

constexpr size_t kMappingBytes = 1 << 20;
constexpr int kWritable = PROT_READ | PROT_WRITE;
constexpr int kExecutable = PROT_READ | PROT_EXEC;

struct Chunks {
  /// It has room for all the chunks, so giving one back cannot fail.
  std::vector<char*> free;
  size_t count = 0;
};

using ChunksBySize = ProcessWide<std::map<size_t, Chunks>>;

void addMapping(Chunks& chunks, size_t chunkBytes) {
  const size_t bytes = std::max(chunkBytes, kMappingBytes);
  chunks.free.reserve(std::bit_ceil(chunks.count + bytes / chunkBytes));
  void* mapping = mmap(nullptr, bytes, kWritable, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) throw std::bad_alloc();
  madvise(mapping, bytes, MADV_NOHUGEPAGE);
  // Linux joins the parts of a mapping again only if it was written to before it was split.
  *static_cast<volatile char*>(mapping) = 0;
  if (mprotect(mapping, bytes, kExecutable) != 0) {
    munmap(mapping, bytes);
    throw std::bad_alloc();
  }
  for (size_t end = bytes; end != 0; end -= chunkBytes) {
    chunks.free.push_back(static_cast<char*>(mapping) + end - chunkBytes);
    ++chunks.count;
  }
}

}  // namespace

CodePages::CodePages(size_t bytes) : bytes_(std::bit_ceil(std::max<size_t>(bytes, getpagesize()))) {
  const ChunksBySize all;
  Chunks& chunks = (*all)[bytes_];
  if (chunks.free.empty()) addMapping(chunks, bytes_);
  data_ = chunks.free.back();
  if (mprotect(data_, bytes_, kWritable) != 0) throw std::bad_alloc();
  chunks.free.pop_back();
}

CodePages::~CodePages() {
  if (isWritable_) makeExecutable();
  madvise(data_, bytes_, MADV_DONTNEED);
  ChunksBySize()->find(bytes_)->second.free.push_back(data_);
}

bool CodePages::makeExecutable() {
  __builtin___clear_cache(data_, data_ + bytes_);
  isWritable_ = mprotect(data_, bytes_, kExecutable) != 0;
  return !isWritable_;
}

}  // namespace scoria::jit::codegen
