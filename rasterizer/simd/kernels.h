// The rasterizer's inner loops, which are built once for each instruction set.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "common/settings.h"

namespace scoria::raster {

class Setup;
class TileRenderer;
struct ShapeGroup;
class BinWriter;

/// The least and the greatest of some indices.
struct IndexRange {
  uint32_t lowest = 0;
  uint32_t highest = 0;
};

struct Kernels {
  /// Widens indices of `indexBytes` each to 32 bits.
  void (*widenIndices)(const std::byte* source, uint32_t indexBytes, std::span<uint32_t> target);
  /// The position of the first index that equals the low bytes of `restartIndex`, or `count`.
  uint32_t (*findRestart)(const std::byte* source, uint32_t indexBytes, uint32_t count,
                          uint32_t restartIndex);
  IndexRange (*rangeOfIndices)(std::span<const uint32_t> indices);
  /// target[i] = source[i] * scale + shift, modulo 2^32. `target` may be `source`.
  void (*mapIndices)(const uint32_t* source, std::span<uint32_t> target, uint32_t scale,
                     uint32_t shift);

  /// Each culls, sets up and bins some of the primitives that `setup` has in hand. Outlines are
  /// triangles whose polygon mode is lines or points. No line is smooth or stippled.
  void (*setUpTriangles)(Setup& setup, uint32_t first, uint32_t count);
  void (*setUpOutlines)(Setup& setup, uint32_t first, uint32_t count);
  void (*setUpLines)(Setup& setup, uint32_t first, uint32_t count);
  void (*setUpPoints)(Setup& setup, uint32_t first, uint32_t count);
  /// Bins a group whose shapes are written.
  void (*binShapes)(BinWriter& bins, const ShapeGroup& group);

  /// A renderer for draws of up to `samples` samples: 1, 4 or 8.
  std::unique_ptr<TileRenderer> (*makeTileRenderer)(uint32_t samples);
};

/// The kernels of an instruction set that the CPU has.
const Kernels& kernels(Isa isa = settings().isa);

}  // namespace scoria::raster
