// One mip level of an image as each lane sees it, and the quickest ways to read its texels.
#pragma once

#include <array>
#include <functional>

#include "spirv_jit/routines/texel_memory.h"

namespace scoria::jit {

/// Takes a result on each path that has one. In a batch that spares a step in which they would
/// join.
using ColorSink = std::function<void(const Color&)>;

/// Only `base` is sure to be uniform.
struct ImageLevel {
  const FormatInfo& format;
  ir::Value base;
  ir::Value offsetBytes;
  TexelLayout layout;
  ir::Value slicePitchBytes;
  /// Width, height and slices.
  std::array<ir::Value, 3> size;

  ir::Value sliceOffset(ir::Value slice) const { return offsetBytes + slice * slicePitchBytes; }
};

/// Whether all lanes, active or not, are `valid` and have texels that follow each other in memory.
/// They do wherever a tiled image is read pixel for pixel.
ir::Value isTexelRun(ir::Builder& builder, const ImageLevel& level, ir::Value offsetBytes,
                     ir::Value valid);

/// One texel a lane, or zeroes where it is not `valid`.
TexelWords readTexels(ir::Builder& builder, const ImageLevel& level, ir::Value offsetBytes,
                      ir::Value valid);

/// The texels (x0, y0), (x1, y0), (x0, y1) and (x1, y1).
using Footprint = std::array<TexelWords, 4>;

/// The coordinates must be in range in every lane. Only `activeLanes` are sure to get their own
/// texels. `packet` is that of `ImageRoutine`.
Footprint readFootprint(ir::Builder& builder, const ImageLevel& level, ir::Value sliceOffset,
                        const std::array<ir::Value, 2>& x, const std::array<ir::Value, 2>& y,
                        ir::Value activeLanes, ir::Value packet);

/// `Builder::choose` for footprints.
Footprint chooseFootprint(ir::Builder& builder, ir::Value condition,
                          const std::function<Footprint()>& seldom,
                          const std::function<Footprint()>& often);

}  // namespace scoria::jit
