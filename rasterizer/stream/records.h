// A record is what a shader wrote for one vertex, mesh primitive or patch: see `jit::RecordHeader`.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

#include "common/arena.h"
#include "rasterizer/threads/scratch.h"
#include "spirv_jit/abi.h"
#include "spirv_jit/shader_info.h"

namespace scoria::raster {

/// Records that lie one after another.
struct Records {
  /// The address of the first.
  const std::byte* first = nullptr;
  uint32_t count = 0;
  jit::RecordLayout layout;

  const std::byte* operator[](uint32_t index) const {
    return first + size_t{index} * layout.strideBytes;
  }

  /// Returns the address of the first record of a copy.
  const std::byte* copyTo(Arena& arena) const {
    const size_t bytes = size_t{count} * layout.strideBytes;
    std::byte* copy = arena.allocate(jit::kReadableBeforeRecordBytes + bytes, 16) +
                      jit::kReadableBeforeRecordBytes;
    std::memcpy(copy, first - layout.headerBytes, bytes);
    return copy + layout.headerBytes;
  }
};

/// Scratch memory that a shader writes records to.
class RecordBuffer {
 public:
  /// Room for `count` records, and for all that a shader may write or read around them. Returns the
  /// address of the first.
  std::byte* reserve(const jit::RecordLayout& layout, size_t count) {
    const size_t bytes = jit::kReadableBeforeRecordBytes + (count + kLanes) * layout.strideBytes +
                         jit::kReadableAfterRecordBytes;
    return bytes_.reserve(bytes) + jit::kReadableBeforeRecordBytes + layout.headerBytes;
  }

 private:
  Scratch<std::byte> bytes_;
};

}  // namespace scoria::raster
