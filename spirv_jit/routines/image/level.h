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

/// A level's size as samplers want it: see these members of `ImagePlane`.
struct SamplingSize {
  std::array<ir::Value, 2> subTexels;
  ir::Value lastTexel;
  ir::Value texelStrides;
};

/// A level's `SparseLayout`. The pitches have the type of the level's offsets.
struct SparseLevel {
  std::array<ir::Value, 3> bits;
  ir::Value firstSlice;
  ir::Value rowPitchBytes;
  ir::Value slicePitchBytes;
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
  LaneLayout laneLayout = LaneLayout::Block;
  /// The view has no other.
  bool isOnlyLevel = false;
  /// With it, linear filtering is quicker.
  std::optional<SamplingSize> sampling;
  /// Null unless the format is compressed.
  const FormatInfo* compressed = nullptr;
  /// The address of the `ThreadState`.
  ir::Value thread;
  std::optional<SparseLevel> sparse;
  /// See `ImageOperation::readsHoles`. Then `format` is R32_SFLOAT.
  bool readsHoles = false;

  /// Neighbouring texels need not be neighbours in memory.
  bool isScattered() const { return sparse || readsHoles; }
  ir::Value sliceOffset(ir::Value slice) const;
  ir::Value offsetOf(const TexelPlace& place) const;
};

/// A guess that the lanes' texels lie side by side, as the level's `laneLayout` says.
struct RunGuess {
  /// It holds in all lanes, active or not.
  ir::Value holds;
  /// Emits the search for the runs' addresses.
  std::function<TexelRuns()> runs;
};
/// None where the layout has no runs. It holds only if the slices are valid, and x and y in range.
std::optional<RunGuess> guessRuns(ir::Builder& builder, const ImageLevel& level,
                                  const TexelPlace& place, ir::Value isSliceValid);

ir::Address locate(ir::Builder& builder, const ImageLevel& level, const TexelPlace& place);

/// Whether x and y are in range.
ir::Value isInLevel(const ImageLevel& level, const TexelPlace& place);

/// One texel a lane. The place must be in range in every lane.
TexelWords readScattered(ir::Builder& builder, const ImageLevel& level, const TexelPlace& place);
/// The same by way of `guessRuns`. If `isSliceValid` exists the place may be anything, and texels
/// out of range are zero.
TexelWords readTexels(ir::Builder& builder, const ImageLevel& level, const TexelPlace& place,
                      ir::Value isSliceValid = {});

}  // namespace scoria::jit
