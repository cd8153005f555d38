#include <algorithm>
#include <array>

#include "common/compressed/codecs.h"
#include "rasterizer/transfer/bands.h"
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

}  // namespace scoria::raster
