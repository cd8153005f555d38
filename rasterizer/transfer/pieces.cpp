#include "rasterizer/transfer/pieces.h"

#include <algorithm>

#include "common/holes.h"
#include "rasterizer/transfer/bands.h"

namespace scoria::raster {
namespace {

/// The cuts between pieces along one axis of a box.
class Cuts {
 public:
  /// The whole starts `skipped` texels into its level.
  Cuts(uint32_t first, uint32_t size, uint32_t bits, uint32_t skipped = 0)
      : begin_(first + skipped), end_(begin_ + size), bits_(bits), skipped_(skipped) {}

  uint32_t parts() const { return ((end_ - 1) >> bits_) - (begin_ >> bits_) + 1; }
  uint32_t startOf(uint32_t part) const {
    return std::clamp(((begin_ >> bits_) + part) << bits_, begin_, end_) - skipped_;
  }
  uint32_t sizeOf(uint32_t part) const { return startOf(part + 1) - startOf(part); }

 private:
  uint32_t begin_;
  uint32_t end_;
  uint32_t bits_;
  uint32_t skipped_;
};

void forEachPiece(Workers* workers, const Surface& whole, const Box& anyBox,
                  const PieceVisitor& visit) {
  const Box box = clipBox(anyBox, whole);
  if (box.width == 0 || box.height == 0 || box.depth == 0) return;
  if (!whole.isSparse()) return visit(workers, {whole}, box);
  const Cuts across(box.x, box.width, whole.sparse.bits[0]);
  const Cuts down(box.y, box.height, whole.sparse.bits[1]);
  const Cuts deep(box.z, box.depth, whole.sparse.bits[2], whole.sparse.firstSlice);
  const uint64_t count = uint64_t{across.parts()} * down.parts() * deep.parts();
  forEachRun(workers, count, kSparseBlockBytes, [&](uint64_t first, uint64_t inRun) {
    for (uint64_t i = first; i < first + inRun; ++i) {
      const auto x = static_cast<uint32_t>(i % across.parts());
      const auto y = static_cast<uint32_t>(i / across.parts() % down.parts());
      const auto z = static_cast<uint32_t>(i / across.parts() / down.parts());
      const Box part = {across.startOf(x), down.startOf(y), deep.startOf(z),
                        across.sizeOf(x),  down.sizeOf(y),  deep.sizeOf(z)};
      visit(inRun == count ? workers : nullptr, pieceAt(whole, part.x, part.y, part.z), part);
    }
  });
}

VkOffset3D cornerOf(const Box& box) {
  return {static_cast<int32_t>(box.x), static_cast<int32_t>(box.y), static_cast<int32_t>(box.z)};
}

/// `box`, moved as a transfer moves `from` to `to`.
Box moved(Box box, const Box& from, const Box& to) {
  box.x += to.x - from.x;
  box.y += to.y - from.y;
  box.z += to.z - from.z;
  return box;
}

}  // namespace

Piece pieceAt(const Surface& whole, uint32_t x, uint32_t y, uint32_t slice) {
  if (!whole.isSparse()) return {whole};
  const SparseLayout& sparse = whole.sparse;
  const auto [widthBits, heightBits, depthBits] = sparse.bits;
  const uint64_t column = x >> widthBits;
  const uint64_t row = y >> heightBits;
  const uint64_t layer = (slice + sparse.firstSlice) >> depthBits;
  Piece piece = {
      whole,
      {static_cast<int32_t>(column << widthBits), static_cast<int32_t>(row << heightBits),
       static_cast<int32_t>((layer << depthBits) - sparse.firstSlice)}};
  Surface& surface = piece.surface;
  surface.sparse = {};
  surface.base +=
      column * kSparseBlockBytes + row * sparse.rowPitchBytes + layer * sparse.slicePitchBytes;
  surface.width = std::min(1u << widthBits, whole.width - piece.origin.x);
  surface.height = std::min(1u << heightBits, whole.height - piece.origin.y);
  surface.slices = std::min(1u << depthBits, whole.slices - piece.origin.z);
  return piece;
}

void writePieces(Workers* workers, const Surface& target, const Box& box,
                 const PieceVisitor& write) {
  forEachPiece(workers, target, box, [&](Workers* spare, const Piece& piece, const Box& part) {
    const Residency residency = target.isSparse() ? residencyOf(piece.bytes()) : Residency::Whole;
    if (residency != Residency::None) write(spare, piece, part);
    // Only a level of the mip tail can lie in several sparse blocks.
    if (residency == Residency::Partial) wipeHolesIn(piece.bytes());
  });
}

void transferPieces(Workers* workers, const Surface& target, const VkOffset3D& targetOffset,
                    const Surface& source, const Box& sourceBox, const BoxTransfer& transfer) {
  const Box targetBox =
      moved(sourceBox, sourceBox,
            {static_cast<uint32_t>(targetOffset.x), static_cast<uint32_t>(targetOffset.y),
             static_cast<uint32_t>(targetOffset.z)});
  writePieces(workers, target, targetBox, [&](Workers* spare, const Piece& to, const Box& written) {
    forEachPiece(spare, source, moved(written, targetBox, sourceBox),
                 [&](Workers* stillSpare, const Piece& from, const Box& read) {
                   transfer(stillSpare, to.surface,
                            cornerOf(to.local(moved(read, sourceBox, targetBox))), from.surface,
                            from.local(read));
                 });
  });
}

}  // namespace scoria::raster
