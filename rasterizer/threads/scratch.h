#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "common/limits.h"

namespace scoria::raster {

/// Working memory that one thread uses over and over. It is aligned for vectors and only grows.
/// Growing keeps its contents.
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

}  // namespace scoria::raster
