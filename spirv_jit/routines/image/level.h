// One mip level of an image as each lane sees it, and the quickest ways to read its texels.
#pragma once

#include <array>
#include <functional>
#include <optional>

#include "spirv_jit/routines/image_access.h"
#include "spirv_jit/routines/texel_memory.h"

namespace scoria::jit {

/// A texel for each lane. The offset is that of its slice and sample, from the level's base.
struct TexelPlace {
  ir::Value sliceOffsetBytes;
  ir::Value x;
  ir::Value y;
};

/// A level's size in the forms that `ImagePlane` has for samplers.
struct SamplingSize {
  std::array<ir::Value, 2> subTexels;
  ir::Value lastTexel;
  ir::Value texelSteps;
};

/// Only `base` and `thread` are sure to be uniform.
struct ImageLevel {
  /// What a compressed format decodes to; otherwise the format in memory.
  const FormatInfo& format;
  ir::Value base;
  ir::Value offsetBytes;
  /// Of a compressed format, that of its blocks.
  TexelLayout layout;
  ir::Value slicePitchBytes;
  /// Width, height and slices.
  std::array<ir::Value, 3> size;
  /// The mask of the lanes whose texels matter.
  ir::Value activeLanes;
  LaneShape shape = LaneShape::Block;
  /// The view has no other.
  bool isOnlyLevel = false;
  /// With it, linear filtering is quicker.
  std::optional<SamplingSize> sampling;
  /// Null unless the format is compressed. Then `thread` is the address of the `ThreadState`.
  const FormatInfo* compressed = nullptr;
  ir::Value thread;

  ir::Value sliceOffset(ir::Value slice) const {
    return offsetBytes + layout.widen(slice) * slicePitchBytes;
  }
  ir::Value offsetOf(const TexelPlace& place) const {
    return place.sliceOffsetBytes + layout.offset(place.x, place.y);
  }
};

/// A guess that the lanes' texels lie side by side, in the level's `shape`.
struct RunGuess {
  /// It holds in all lanes, active or not.
  ir::Value holds;
  /// Emits the search for the runs' addresses.
  std::function<TexelRuns()> runs;
};
/// None where the layout has no runs. It holds only if the slices are valid, and x and y in range.
std::optional<RunGuess> guessRuns(ir::Builder& builder, const ImageLevel& level,
                                  const TexelPlace& place, ir::Value isSliceValid);

/// Whether x and y are in range.
ir::Value isInLevel(const ImageLevel& level, const TexelPlace& place);

/// One texel a lane. The place must be in range in every lane.
TexelWords readScattered(ir::Builder& builder, const ImageLevel& level, const TexelPlace& place);
/// The same by way of `guessRuns`. If `isSliceValid` exists the place may be anything, and texels
/// out of range are zero.
TexelWords readTexels(ir::Builder& builder, const ImageLevel& level, const TexelPlace& place,
                      ir::Value isSliceValid = {});

/// The texels (x0, y0), (x1, y0), (x0, y1) and (x1, y1).
using Footprint = std::array<TexelWords, 4>;

/// The texels must be in range in every lane.
struct FootprintPlace {
  /// (x0, y0) and (x1, y1) as pairs, x | y << 16.
  ir::Value first;
  ir::Value last;
  /// For x and y: the second texel is not the one after the first, and not `isSameColumn` either.
  std::array<ir::Value, 2> isAtSeam;
  /// x1 is x0, and its texel matters.
  ir::Value isSameColumn;
};

/// Making one finds the addresses and ends the step. So a batch has the addresses of all packets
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
  ir::Address locateTap(size_t tap) const;

  ir::Builder& builder_;
  const ImageLevel& level_;
  ir::Value sliceOffsetBytes_;
  FootprintPlace place_;
  /// One load fetches both texels of a row. Then only taps 0 and 2 have an address.
  bool loadsPairs_;
  std::array<ir::Address, 4> addresses_;
  ir::Value lanesAtSeam_;
};

}  // namespace scoria::jit
