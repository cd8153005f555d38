#include <algorithm>
#include <array>
#include <vector>

#include "common/compressed/codecs.h"
#include "common/limits.h"
#include "rasterizer/transfer/bands.h"
#include "rasterizer/transfer/blit.h"
#include "rasterizer/transfer/copy.h"

namespace scoria::raster {
namespace {

/// Decoding a texel takes about as long as copying this many bytes.
constexpr uint64_t kBytesPerDecodedTexel = 16;

/// Decodes a run of blocks at a time into rows that stay in the cache, and copies those into place.
void decodeBand(const Surface& decoded, const Surface& compressed, const Box& band) {
  constexpr uint32_t kRunBlocks = 16;
  constexpr size_t kLargestBlockBytes = size_t{12} * 12 * 8;
  alignas(64) std::array<std::byte, kRunBlocks * kLargestBlockBytes> bytes;

  const FormatInfo& format = formatInfo(compressed.format);
  codecs::Decoder* decode = codecs::decoderOf(format);
  const uint32_t texelBytes = formatInfo(format.decodedFormat).texelBytes;
  const uint32_t blockRowBytes = format.blockWidth * texelBytes;
  const Surface run{.base = bytes.data(),
                    .texelBytes = texelBytes,
                    .width = kRunBlocks * format.blockWidth,
                    .height = format.blockHeight,
                    .slices = 1,
                    .rowPitchBytes = kRunBlocks * blockRowBytes};
  for (uint32_t y = band.y; y < band.y + band.height; ++y) {
    for (uint32_t x = band.x; x < band.x + band.width; x += kRunBlocks) {
      const uint32_t count = std::min(kRunBlocks, band.x + band.width - x);
      for (uint32_t i = 0; i < count; ++i) {
        decode(compressed.texel(x + i, y, band.z), format,
               {&bytes[size_t{i} * blockRowBytes], run.rowPitchBytes});
      }
      const VkOffset3D place = {static_cast<int32_t>(x * format.blockWidth),
                                static_cast<int32_t>(y * format.blockHeight),
                                static_cast<int32_t>(band.z)};
      copyTexels(nullptr, decoded, place, run, {0, 0, 0, count * format.blockWidth, run.height});
    }
  }
}

}  // namespace

void decodeBlocks(Workers* workers, const Surface& decoded, const Surface& compressed,
                  const Box& blocks) {
  const FormatInfo& format = formatInfo(compressed.format);
  if (format.compression == Compression::None) return;
  forEachBand(workers, clipBox(blocks, compressed),
              kBytesPerDecodedTexel * format.blockWidth * format.blockHeight,
              [&](const Box& band) { decodeBand(decoded, compressed, band); });
}

// It decodes the blocks that the blit reads into a surface of their own, and blits from that.
void blitCompressed(Workers& workers, const Blit& whole, const VkExtent3D& sourcePixels) {
  const auto& [from, to] = whole.sourceCorners;
  const auto& [targetFrom, targetTo] = whole.targetCorners;
  if (to.z - from.z > 1 && to.z - from.z == targetTo.z - targetFrom.z) {
    // Layers go one at a time, which bounds the memory.
    for (int32_t i = 0; i < to.z - from.z; ++i) {
      Blit layer = whole;
      layer.sourceCorners[1].z = (layer.sourceCorners[0].z += i) + 1;
      layer.targetCorners[1].z = (layer.targetCorners[0].z += i) + 1;
      blitCompressed(workers, layer, sourcePixels);
    }
    return;
  }

  // A filter reads one pixel beyond the corners, unless the sizes are the same.
  struct Range {
    uint32_t first, count;
  };
  const auto rangeOf = [](int64_t a, int64_t b, int64_t margin, uint32_t size, uint32_t blockSize) {
    const auto low = static_cast<uint32_t>(std::clamp<int64_t>(std::min(a, b) - margin, 0, size));
    const auto high = static_cast<uint32_t>(std::clamp<int64_t>(std::max(a, b) + margin, 0, size));
    return Range{low / blockSize * blockSize, high - low / blockSize * blockSize};
  };
  const FormatInfo& format = formatInfo(whole.source.format);
  const Range x = rangeOf(from.x, to.x, 1, sourcePixels.width, format.blockWidth);
  const Range y = rangeOf(from.y, to.y, 1, sourcePixels.height, format.blockHeight);
  const Range z = rangeOf(from.z, to.z, to.z - from.z == targetTo.z - targetFrom.z ? 0 : 1,
                          whole.source.slices, 1);
  if (x.count == 0 || y.count == 0 || z.count == 0) return;

  const uint32_t texelBytes = formatInfo(format.decodedFormat).texelBytes;
  const uint64_t sliceBytes = uint64_t{x.count} * y.count * texelBytes;
  std::vector<std::byte> bytes(sliceBytes * z.count + kOverreadBytes);
  Blit decoded = whole;
  decoded.source = {.base = bytes.data(),
                    .format = format.decodedFormat,
                    .texelBytes = texelBytes,
                    .width = x.count,
                    .height = y.count,
                    .slices = z.count,
                    .rowPitchBytes = x.count * texelBytes,
                    .samplePitchBytes = sliceBytes,
                    .slicePitchBytes = sliceBytes};
  for (VkOffset3D& corner : decoded.sourceCorners) {
    corner = {corner.x - static_cast<int32_t>(x.first), corner.y - static_cast<int32_t>(y.first),
              corner.z - static_cast<int32_t>(z.first)};
  }
  Surface blocks = whole.source;
  blocks.base = blocks.texel(x.first / format.blockWidth, y.first / format.blockHeight, z.first);
  decodeBlocks(&workers, decoded.source, blocks,
               {.width = static_cast<uint32_t>(divideRoundingUp(x.count, format.blockWidth)),
                .height = static_cast<uint32_t>(divideRoundingUp(y.count, format.blockHeight)),
                .depth = z.count});
  blit(workers, decoded);
}

}  // namespace scoria::raster
