// A *piece* is what one box of a `SparseLayout` holds, as an ordinary surface with its own origin.
// Transfers and tiles work on images with sparse residency a piece at a time. An ordinary surface
// is its own single piece.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>

#include "common/surface.h"
#include "rasterizer/threads/workers.h"

namespace scoria::raster {

struct Piece {
  Surface surface;
  /// Where it lies in the whole. `z` is negative if the whole starts at one of its later slices.
  VkOffset3D origin{};

  /// A box of the whole, counted from the piece's origin.
  Box local(const Box& box) const {
    return {box.x - origin.x, box.y - origin.y, box.z - origin.z, box.width, box.height, box.depth};
  }
  std::span<std::byte> bytes() const {
    return {surface.base, surface.slicePitchBytes * surface.slices};
  }
};

/// The piece that holds a texel of the surface.
Piece pieceAt(const Surface& whole, uint32_t x, uint32_t y, uint32_t slice);

/// `Surface::texel`, for any surface.
inline std::byte* texelAt(const Surface& whole, uint32_t x, uint32_t y, uint32_t slice) {
  if (!whole.isSparse()) return whole.texel(x, y, slice);
  const Piece piece = pieceAt(whole, x, y, slice);
  const Box local = piece.local({x, y, slice});
  return piece.surface.texel(local.x, local.y, local.z);
}

/// `part` is a box of the whole. The visitor gets the workers, unless they are sharing out pieces.
using PieceVisitor = std::function<void(Workers* workers, const Piece& piece, const Box& part)>;

/// Has `write` write the part of `box` in each piece, and leaves holes as they were.
void writePieces(Workers* workers, const Surface& target, const Box& box,
                 const PieceVisitor& write);

/// Moves a box between two ordinary surfaces, as `copyTexels` does.
using BoxTransfer =
    std::function<void(Workers* workers, const Surface& target, const VkOffset3D& targetOffset,
                       const Surface& source, const Box& sourceBox)>;

/// Runs `transfer` on each pair of pieces that the box joins.
void transferPieces(Workers* workers, const Surface& target, const VkOffset3D& targetOffset,
                    const Surface& source, const Box& sourceBox, const BoxTransfer& transfer);

}  // namespace scoria::raster
