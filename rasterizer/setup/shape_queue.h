#pragma once

#include "rasterizer/setup/setup.h"
#include "rasterizer/setup/shape_vectors.h"

SCORIA_BEGIN_KERNELS

/// The last five words of a `Shape`, apart from its place in its group.
struct Origins {
  Ints flags;
  Ints first, second, third;
  Ints id;
};

/// Holds the shapes that survive culling, a word at a time, so that groups are full however many
/// lanes were culled.
class ShapeQueue {
 public:
  ShapeQueue(Setup& setup, ShapeKind kind) : setup_(setup), kind_(kind) {}

  /// Adds the shapes of `lanes`. Their bounds are not empty.
  SCORIA_INLINE void add(uint32_t lanes, const Figures& figures, const DepthPlanes& depths,
                         const Origins& origins) {
    const Compaction kept(lanes);
    const size_t end = count_;
    const auto& [corners, pixels] = figures;
    const Ints words[kWords] = {corners.x0,
                                corners.x1,
                                corners.x2,
                                pixels.minX | pixels.minY << 16,
                                corners.y0,
                                corners.y1,
                                corners.y2,
                                pixels.maxX | pixels.maxY << 16,
                                bitCast<Ints>(depths.atFirst),
                                bitCast<Ints>(depths.perX),
                                bitCast<Ints>(depths.perY),
                                origins.flags,
                                origins.first,
                                origins.second,
                                origins.third,
                                origins.id};
#pragma GCC unroll 16
    for (size_t word = 0; word < kWords; ++word) kept.write(&words_[word][end], words[word]);
    count_ = static_cast<uint32_t>(end) + kept.count();
    if (count_ > kCapacity - kRegisterLanes) flush();
  }

  /// Makes groups of all the shapes, and bins those.
  void flush();

 private:
  static constexpr size_t kWords = sizeof(Shape) / sizeof(uint32_t);
  static constexpr uint32_t kCapacity = 9 * kLanes;

  void writeShapes(uint32_t first, Shape* shapes) const;

  Setup& setup_;
  ShapeKind kind_;
  uint32_t count_ = 0;
  alignas(64) std::array<std::array<uint32_t, kCapacity>, kWords> words_;
};

SCORIA_END_KERNELS
