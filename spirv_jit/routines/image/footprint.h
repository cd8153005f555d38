// Reads the *footprint* of each lane: the four texels, or *taps*, around its point.
//
//              x0      x1
//       y0   tap 0   tap 1     Neighbours in a row are one load, so only taps 0 and 2 need an
//       y1   tap 2   tap 3     address. A packet with a lane at a seam loads taps 1 and 3 again.
//
// An address is one dot product of 16-bit pairs. For the texel (1, 3), with 4-byte texels in rows
// 64 bytes apart, it is (1, 3) . (1, 16) = 49 texels, or 196 bytes, from the start of the slice.
#pragma once

#include <array>
#include <optional>

#include "spirv_jit/routines/image/level.h"

namespace scoria::jit {

/// The texels (x0, y0), (x1, y0), (x0, y1) and (x1, y1).
using Footprint = std::array<TexelWords, 4>;

/// The texels must be in range in every lane.
struct FootprintPlace {
  /// (x0, y0) and (x1, y1) as pairs, x | y << 16.
  ir::Value first;
  ir::Value last;
  /// For x and y: the image wraps between the two texels, so they are not neighbours in memory.
  std::array<ir::Value, 2> isAtSeam;
  /// x1 is x0, and its texel matters.
  ir::Value isSameColumn;
  /// Away from a seam, x1 is the column after x0, or else its texel does not matter.
  bool isRegular = false;
};

/// Making one finds the addresses and ends the phase. So a batch has the addresses of all packets
/// before it loads for any.
class FootprintReader {
 public:
  FootprintReader(ir::Builder& builder, const ImageLevel& level, ir::Value sliceOffsetBytes,
                  const FootprintPlace& place);

  /// (x0, y0) alone.
  TexelWords readFirst() const;
  /// Of rows 0 and 1, those from `begin` up to `end`. The other texels are empty.
  Footprint readRows(size_t begin = 0, size_t end = 2) const;
  /// Of the pairs of texels in rows 0 and 1. None unless they are offsets from the level's base.
  std::optional<std::array<ir::Value, 2>> pairOffsets() const;
  /// The mask of the lanes in which those pairs are not the whole footprint.
  ir::Value lanesAtSeam() const { return lanesAtSeam_; }

 private:
  /// A window for each half of the lanes: see footprint.cpp.
  struct Windows {
    /// Every lane finds its texels in them.
    ir::Value holdAll;
    std::array<ir::Value, 2> addresses;
    /// Of the lane's first texel in its window.
    ir::Value index;
  };

  ir::Address locateTap(size_t tap) const;
  std::optional<Windows> findWindows() const;
  Footprint readWindows(const Windows& windows, size_t begin, size_t end) const;
  Footprint readEachLane(size_t begin, size_t end) const;

  ir::Builder& builder_;
  const ImageLevel& level_;
  ir::Value sliceOffsetBytes_;
  FootprintPlace place_;
  /// One load fetches both texels of a row. Then only taps 0 and 2 have an address.
  bool loadsPairs_;
  std::array<ir::Address, 4> addresses_;
  ir::Value lanesAtSeam_;
  std::optional<Windows> windows_;
};

}  // namespace scoria::jit
