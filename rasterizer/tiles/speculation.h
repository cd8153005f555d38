// Speculative hidden-surface removal, for draws that may not be opaque but have always been so.
//
// Many programs end every shader in `if (alpha <= 0) discard;` or leave blending on, and then give
// only an alpha of 1. That alone would have every hidden fragment shaded. So their shapes are drawn
// as if they were opaque, after taking a copy of the tile's depths:
//
//   save depths -> test and write early -> shade what is in front -+-> all were opaque: done
//                                                                  +-> restore depths, draw again
//
// The result is the same either way. Under one comparison, the last fragment to write a sample is
// the nearest that is not discarded. If the nearest of all proves opaque, it does not matter what
// the others would have done. Colours need no copy: those that a failed attempt wrote are of such
// fragments, and will be written again.
#pragma once

#include <vector>

#include "rasterizer/state/prepared_state.h"
#include "rasterizer/tiles/tile_target.h"

namespace scoria::raster {

class Speculation {
 public:
  /// Whether draws of this state may be tried. Which are tried changes only the time.
  bool mayTry(const PreparedState& state) const {
    return state.shading.mayProveOpaque &&
           failures_[placeOf(state.shading.shader)] != state.shading.shader;
  }

  void begin(const TileTarget& target, uint32_t samples);
  /// Puts the depths back as they were at `begin`, because `shader` has not proved opaque.
  void undo(const jit::Shader* shader);

 private:
  static size_t placeOf(const jit::Shader* shader) {
    return std::bit_cast<uintptr_t>(shader) * 0x9e3779b97f4a7c15 >> 56;
  }

  /// The rows of blocks of each sample, and a copy of them.
  std::vector<std::byte*> rows_;
  size_t rowBytes_ = 0;
  Scratch<std::byte> saved_;
  /// A hash table, in which a newer shader pushes an older one out.
  std::array<const jit::Shader*, 256> failures_{};
};

}  // namespace scoria::raster
