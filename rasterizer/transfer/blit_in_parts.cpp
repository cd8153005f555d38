// Blits that a routine cannot do at once. A sparse target is written a piece at a time. What is
// read of a compressed or sparse source first goes to an ordinary surface of its own.
#include <algorithm>
#include <cmath>
#include <vector>

#include "common/limits.h"
#include "rasterizer/transfer/bands.h"
#include "rasterizer/transfer/blit.h"
#include "rasterizer/transfer/copy.h"
#include "rasterizer/transfer/pieces.h"

namespace scoria::raster {
namespace {

using Axis = int32_t VkOffset3D::*;

struct Range {
  uint32_t first = 0;
  uint32_t count = 0;
};

/// A surface with memory of its own.
class Staging {
 public:
  Staging(VkFormat format, const Box& size)
      : surface_{.format = format,
                 .texelBytes = formatInfo(format).texelBytes,
                 .width = size.width,
                 .height = size.height,
                 .slices = size.depth} {
    surface_.rowPitchBytes = size.width * surface_.texelBytes;
    surface_.slicePitchBytes = uint64_t{surface_.rowPitchBytes} * size.height;
    surface_.samplePitchBytes = surface_.slicePitchBytes;
    bytes_.resize(surface_.slicePitchBytes * size.depth + kOverreadBytes);
    surface_.base = bytes_.data();
  }

  const Surface& surface() const { return surface_; }

 private:
  Surface surface_;
  std::vector<std::byte> bytes_;
};

void shift(std::array<VkOffset3D, 2>& corners, int64_t x, int64_t y, int64_t z) {
  for (VkOffset3D& corner : corners) {
    corner = {static_cast<int32_t>(corner.x + x), static_cast<int32_t>(corner.y + y),
              static_cast<int32_t>(corner.z + z)};
  }
}

/// What lies between `a` and `b`, in either order, and also between 0 and `size`.
Range between(int64_t a, int64_t b, uint32_t size) {
  const auto low = static_cast<uint32_t>(std::clamp<int64_t>(std::min(a, b), 0, size));
  return {low, static_cast<uint32_t>(std::clamp<int64_t>(std::max(a, b), 0, size)) - low};
}

Range rangeWritten(const Blit& blit, Axis axis, uint32_t targetSize) {
  return between(blit.targetCorners[0].*axis, blit.targetCorners[1].*axis, targetSize);
}

/// It starts with a whole compressed block.
Range rangeRead(const Blit& blit, Axis axis, uint32_t targetSize, uint32_t sourceSize,
                uint32_t blockSize) {
  const Range written = rangeWritten(blit, axis, targetSize);
  if (written.count == 0) return {};
  const double sourceFrom = blit.sourceCorners[0].*axis;
  const double targetFrom = blit.targetCorners[0].*axis;
  const double scale =
      (blit.sourceCorners[1].*axis - sourceFrom) / (blit.targetCorners[1].*axis - targetFrom);
  const double a = sourceFrom + (written.first - targetFrom) * scale;
  const double b = a + written.count * scale;
  // A filter reads one pixel further, unless the sizes are the same.
  const double margin = scale == 1.0 ? 0 : 1;
  const Range read = between(std::llround(std::floor(std::min(a, b) - margin)),
                             std::llround(std::ceil(std::max(a, b) + margin)), sourceSize);
  return {read.first / blockSize * blockSize, read.count + read.first % blockSize};
}

void blitToPieces(Workers& workers, const Blit& whole, const VkExtent3D& sourcePixels) {
  const Range x = rangeWritten(whole, &VkOffset3D::x, whole.target.width);
  const Range y = rangeWritten(whole, &VkOffset3D::y, whole.target.height);
  const Range z = rangeWritten(whole, &VkOffset3D::z, whole.target.slices);
  writePieces(nullptr, whole.target, {x.first, y.first, z.first, x.count, y.count, z.count},
              [&](Workers*, const Piece& piece, const Box&) {
                Blit part = whole;
                part.target = piece.surface;
                shift(part.targetCorners, -piece.origin.x, -piece.origin.y, -piece.origin.z);
                blitInParts(workers, part, sourcePixels);
              });
}

void blitFromStaging(Workers& workers, const Blit& whole, const VkExtent3D& sourcePixels) {
  const FormatInfo& format = formatInfo(whole.source.format);
  const Surface& target = whole.target;
  const Range x =
      rangeRead(whole, &VkOffset3D::x, target.width, sourcePixels.width, format.blockWidth);
  const Range y =
      rangeRead(whole, &VkOffset3D::y, target.height, sourcePixels.height, format.blockHeight);
  const Range z = rangeRead(whole, &VkOffset3D::z, target.slices, whole.source.slices, 1);
  if (x.count == 0 || y.count == 0 || z.count == 0) return;

  const Box size = {.width = static_cast<uint32_t>(divideRoundingUp(x.count, format.blockWidth)),
                    .height = static_cast<uint32_t>(divideRoundingUp(y.count, format.blockHeight)),
                    .depth = z.count};
  const Staging copied(format.format, size);
  copyTexels(&workers, copied.surface(), {}, whole.source,
             {x.first / format.blockWidth, y.first / format.blockHeight, z.first, size.width,
              size.height, size.depth});
  Blit staged = whole;
  staged.source = copied.surface();
  shift(staged.sourceCorners, -int64_t{x.first}, -int64_t{y.first}, -int64_t{z.first});
  if (format.compression == Compression::None) return blit(workers, staged);

  const Staging decoded(format.decodedFormat, {0, 0, 0, x.count, y.count, z.count});
  decodeBlocks(&workers, decoded.surface(), copied.surface(), size);
  staged.source = decoded.surface();
  blit(workers, staged);
}

}  // namespace

void blitInParts(Workers& workers, const Blit& whole, const VkExtent3D& sourcePixels) {
  if (whole.target.isSparse()) return blitToPieces(workers, whole, sourcePixels);
  if (!whole.source.isSparse() &&
      formatInfo(whole.source.format).compression == Compression::None) {
    return blit(workers, whole);
  }
  const auto& [from, to] = whole.sourceCorners;
  const auto& [targetFrom, targetTo] = whole.targetCorners;
  if (to.z - from.z <= 1 || to.z - from.z != targetTo.z - targetFrom.z) {
    return blitFromStaging(workers, whole, sourcePixels);
  }
  // Layers go one at a time, which bounds the memory.
  for (int32_t i = 0; i < to.z - from.z; ++i) {
    Blit layer = whole;
    layer.sourceCorners[1].z = (layer.sourceCorners[0].z += i) + 1;
    layer.targetCorners[1].z = (layer.targetCorners[0].z += i) + 1;
    blitFromStaging(workers, layer, sourcePixels);
  }
}

}  // namespace scoria::raster
