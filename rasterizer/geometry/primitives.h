// The primitive stream: what each geometry stage hands to the next, and the last one to transform
// feedback and setup.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>
#include <vector>

#include "common/arena.h"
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

/// Some primitives of one draw, in API order. What it points at is a stage's scratch memory, and
/// holds only for the call that it is passed to.
struct Primitives {
  Records vertices;
  uint32_t count = 0;
  /// The vertices of one primitive.
  uint32_t cornerCount = 0;
  /// For each primitive in turn, the offsets of its vertices from `vertices.first`. They are in the
  /// order of Vulkan "Barycentric Interpolation", where the provoking vertex is the first or the
  /// last, as the mode says.
  const uint32_t* corners = nullptr;
  /// PrimitiveId of each; from a mesh shader, its place in `perPrimitive`. A vector more may be
  /// read.
  const uint32_t* ids = nullptr;
  /// Of stippled lines: whether each carries on the strip of the one before. Null for none.
  const uint8_t* continuesStrip = nullptr;
  Records perPrimitive;
  uint32_t stream = 0;

  const std::byte* vertex(uint32_t primitive, uint32_t corner) const {
    return vertices.first + corners[size_t{primitive} * cornerCount + corner];
  }
};

using PrimitiveConsumer = std::function<void(const Primitives&)>;

/// Scratch memory that only grows, aligned for vectors. Growing keeps its contents.
template <typename T>
class Scratch {
 public:
  /// Room for `count` values, and for a vector more.
  T* reserve(size_t count) {
    const size_t lines = (count + kLanes) * sizeof(T) / sizeof(Line) + 1;
    if (lines > lines_.size()) lines_.resize(lines);
    return data();
  }

  T* data() { return reinterpret_cast<T*>(lines_.data()); }

 private:
  struct alignas(64) Line {
    std::array<std::byte, 64> bytes;
  };

  std::vector<Line> lines_;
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
