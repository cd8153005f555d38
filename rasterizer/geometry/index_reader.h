#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "rasterizer/simd/kernels.h"
#include "rasterizer/work/work.h"

namespace scoria::raster {

/// The indices of a draw, counted from its first. Without an index buffer, they are the numbers of
/// its vertices.
class IndexReader {
 public:
  IndexReader(const GraphicsState& state, const Draw& draw, const Kernels& kernels)
      : draw_(draw), kernels_(kernels), restarts_(state.input.primitiveRestart) {
    const uint64_t skippedBytes = uint64_t{draw.first} * draw.indexBytes;
    if (draw.indexBytes == 0 || skippedBytes >= draw.indices.size()) return;
    first_ = draw.indices.data() + skippedBytes;
    const uint64_t held = (draw.indices.size() - skippedBytes) >> draw.indexBytes / 2;
    held_ = static_cast<uint32_t>(std::min<uint64_t>(held, draw.count));
  }

  /// Indices past the end of the buffer read as 0.
  void read(uint32_t begin, std::span<uint32_t> target) const {
    if (draw_.indexBytes == 0) {
      for (uint32_t& index : target) index = draw_.first + begin++;
      return;
    }
    const size_t held = std::min<size_t>(target.size(), held_ - std::min(begin, held_));
    if (held != 0) kernels_.widenIndices(at(begin), draw_.indexBytes, target.first(held));
    std::ranges::fill(target.subspan(held), 0);
  }

  /// The place of the first restart from `begin` on, or `end` if there is none before.
  uint32_t findRestart(uint32_t begin, uint32_t end) const {
    const uint32_t heldEnd = std::min(end, held_);
    if (!restarts_ || begin >= heldEnd) return end;
    const uint32_t found = begin + kernels_.findRestart(at(begin), draw_.indexBytes,
                                                        heldEnd - begin, draw_.restartIndex);
    return found == heldEnd ? end : found;
  }

 private:
  const std::byte* at(uint32_t place) const { return first_ + size_t{place} * draw_.indexBytes; }

  const Draw& draw_;
  const Kernels& kernels_;
  bool restarts_;
  const std::byte* first_ = nullptr;
  uint32_t held_ = 0;
};

}  // namespace scoria::raster
