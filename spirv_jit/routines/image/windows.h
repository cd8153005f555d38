// Gathers are slow, but neighbouring pixels filter neighbouring texels. A window is two columns and
// two rows of a tiled level's blocks: AVX-512 loads it whole, and permutes the texels out of it.
#pragma once

#include <array>

#include "spirv_jit/routines/image/level.h"

namespace scoria::jit {

/// One window for all lanes. It serves where pixels are no larger than texels.
class PacketWindow {
 public:
  static bool suits(const ImageLevel& level);

  /// `position` is that of each footprint's first texel, in sub-texels, and may be anything.
  PacketWindow(ir::Builder& builder, const ImageLevel& level, ir::Value sliceOffset,
               const std::array<ir::Value, 2>& position);

  /// Whether the footprints of these lanes lie in the window, and that within the level's edges.
  ir::Value holds(ir::Value lanes) const;
  Footprint read() const;
  /// From the window's corner, so with the same fractions as before.
  const std::array<ir::Value, 2>& positions() const { return inWindow_; }

 private:
  ir::Builder& builder_;
  const ImageLevel& level_;
  ir::Value sliceOffset_;
  std::array<ir::Value, 2> inWindow_;
  /// The window's first column and row of blocks.
  std::array<ir::Value, 2> block_;
};

/// A window for each quad. It serves up to three texels a pixel, and for quads of different levels.
/// It is the block of the quad's first texel, and those in one other column and one other row. They
/// need not be neighbours, so it spans the seam of a repeating texture.
class QuadWindows {
 public:
  static bool suits(const ImageLevel& level);

  /// The coordinates must be in range in every lane. `packet` is that of `ImageRoutine`.
  QuadWindows(ir::Builder& builder, const ImageLevel& level, ir::Value sliceOffset,
              const std::array<ir::Value, 2>& x, const std::array<ir::Value, 2>& y, ir::Value lanes,
              ir::Value packet);

  /// Whether a texel of one of the lanes lies outside its quad's window.
  ir::Value misses() const;
  /// Asks for the blocks at the packet's corners.
  void prefetch() const;
  Footprint read() const;

  /// The coordinates again, from half as many values.
  std::array<ir::Value, 2> columns() const { return {corners_[0] & 0xffff, corners_[1] & 0xffff}; }
  std::array<ir::Value, 2> rows() const { return {corners_[0] >> 16, corners_[1] >> 16}; }

 private:
  ir::Value blockOffset() const;
  ir::Value placesInWindow() const;
  ir::Value blockAddress(uint32_t lane) const;

  ir::Builder& builder_;
  const ImageLevel& level_;
  ir::Value sliceOffset_;
  ir::Value lanes_;
  /// The first and last texel of each footprint. These and the rest are pairs, x | y << 16.
  std::array<ir::Value, 2> corners_;
  ir::Value anchor_;
  /// The bits in which the window's other column and row differ from the anchor's.
  ir::Value step_;
  /// Where `blockOffset` lies in memory, from which its lanes load sooner than they are extracted.
  ir::Value blocks_;
  ir::Value places_;
};

}  // namespace scoria::jit
