#include "rasterizer/transfer/copy.h"

#include <algorithm>
#include <cstring>

#include "common/holes.h"
#include "rasterizer/transfer/bands.h"
#include "rasterizer/transfer/pieces.h"
#include "rasterizer/transfer/tiling.h"

namespace scoria::raster {
namespace {

constexpr uint32_t kBlockTexels = kBlockSize * kBlockSize;

void copyTexel(std::byte* target, const std::byte* source, uint32_t texelBytes) {
  if (texelBytes == sizeof(uint32_t)) {
    std::memcpy(target, source, sizeof(uint32_t));
  } else {
    std::memcpy(target, source, texelBytes);
  }
}

/// One sample of one slice, as a surface of its own.
Surface pictureOf(Surface surface, uint32_t slice, uint32_t sample) {
  surface.base = surface.texel(0, 0, slice, sample);
  return surface;
}

/// Copies between two pictures. The shift leads from a source texel to its target, and may wrap.
struct PictureCopy {
  Surface target;
  Surface source;
  uint32_t shiftX = 0;
  uint32_t shiftY = 0;

  std::byte* targetOf(uint32_t x, uint32_t y) const { return target.texel(x + shiftX, y + shiftY); }

  void copy(const Box& band) const {
    if (!source.tiled && !target.tiled) return copyRows(band);
    if (!source.tiled) return tile(band);
    if (!target.tiled) return untile(band);
    if ((shiftX | shiftY) % kBlockSize == 0) return copyBlocks(band);
    copyThroughRows(band);
  }

  void copyRows(const Box& band) const {
    const size_t rowBytes = size_t{band.width} * source.texelBytes;
    const bool gapless = rowBytes == source.rowPitchBytes && rowBytes == target.rowPitchBytes;
    const uint32_t rowsAtOnce = gapless ? band.height : 1;
    for (uint32_t y = band.y; y < band.y + band.height; y += rowsAtOnce) {
      std::memmove(targetOf(band.x, y), source.texel(band.x, y), rowBytes * rowsAtOnce);
    }
  }

  /// Calls `blocks(target, source, count)` on the whole blocks of `band`, which lies at
  /// (`originX`, `originY`) in the tiled picture, and copies the texels around them.
  template <typename Blocks>
  void walk(Box band, uint32_t originX, uint32_t originY, const Blocks& blocks) const {
    const uint32_t toSourceX = band.x - originX;
    const uint32_t toSourceY = band.y - originY;
    band.x = originX;
    band.y = originY;
    const auto from = [&](uint32_t x, uint32_t y) {
      return source.texel(x + toSourceX, y + toSourceY);
    };
    const auto to = [&](uint32_t x, uint32_t y) { return targetOf(x + toSourceX, y + toSourceY); };
    forBlocksAndFringe(
        band, [&](uint32_t x, uint32_t y, uint32_t count) { blocks(to(x, y), from(x, y), count); },
        [&](uint32_t x, uint32_t y) { copyTexel(to(x, y), from(x, y), source.texelBytes); });
  }

  void tile(const Box& band) const {
    const auto kernel = tilingKernels(source.texelBytes).tile;
    walk(band, band.x + shiftX, band.y + shiftY,
         [&](std::byte* blocks, const std::byte* rows, uint32_t count) {
           kernel(blocks, rows, source.rowPitchBytes, count);
         });
  }

  void untile(const Box& band) const {
    const auto kernel = tilingKernels(source.texelBytes).untile;
    walk(band, band.x, band.y, [&](std::byte* rows, const std::byte* blocks, uint32_t count) {
      kernel(rows, blocks, target.rowPitchBytes, count);
    });
  }

  void copyBlocks(const Box& band) const {
    walk(band, band.x, band.y, [&](std::byte* to, const std::byte* from, uint32_t count) {
      std::memmove(to, from, size_t{count} * kBlockTexels * source.texelBytes);
    });
  }

  /// The blocks of the two pictures do not line up, so pieces go through a linear one.
  void copyThroughRows(const Box& band) const {
    constexpr uint32_t kPieceSize = 64;
    constexpr uint32_t kRowBytes = kPieceSize * sizeof(uint64_t);
    alignas(64) std::array<std::byte, size_t{kPieceSize} * kRowBytes> bytes;
    const Surface rows{
        .base = bytes.data(), .texelBytes = source.texelBytes, .rowPitchBytes = kRowBytes};
    const uint32_t pieceWidth = kRowBytes / source.texelBytes;
    for (uint32_t y = band.y; y < band.y + band.height; y += kPieceSize) {
      for (uint32_t x = band.x; x < band.x + band.width; x += pieceWidth) {
        const uint32_t width = std::min(pieceWidth, band.x + band.width - x);
        const uint32_t height = std::min(kPieceSize, band.y + band.height - y);
        PictureCopy{rows, source, -x, -y}.untile({x, y, 0, width, height});
        PictureCopy{target, rows, x + shiftX, y + shiftY}.tile({0, 0, 0, width, height});
      }
    }
  }
};

/// A texel repeated, to fill memory with.
class Pattern {
 public:
  explicit Pattern(std::span<const std::byte> texel)
      : plain_(std::ranges::count(texel, texel[0]) == std::ssize(texel)) {
    std::ranges::copy(texel, bytes_.begin());
    for (size_t done = texel.size(); done < bytes_.size(); done *= 2) {
      std::memcpy(&bytes_[done], bytes_.data(), std::min(done, bytes_.size() - done));
    }
  }

  void fill(std::byte* target, size_t bytes) const {
    if (plain_) {
      std::memset(target, std::to_integer<int>(bytes_[0]), bytes);
      return;
    }
    const auto local = bytes_;
    for (; bytes >= local.size(); bytes -= local.size(), target += local.size()) {
      std::memcpy(target, local.data(), local.size());
    }
    std::memcpy(target, bytes_.data(), bytes);
  }

 private:
  /// A multiple of every texel size, and of a cache line.
  std::array<std::byte, 192> bytes_{};
  /// All the bytes are the same.
  bool plain_;
};

void fillBand(const Surface& picture, const Box& band, const Pattern& pattern, const Texel& texel) {
  const size_t texelBytes = picture.texelBytes;
  if (!picture.tiled) {
    for (uint32_t y = band.y; y < band.y + band.height; ++y) {
      pattern.fill(picture.texel(band.x, y), band.width * texelBytes);
    }
    return;
  }
  forBlocksAndFringe(
      band,
      [&](uint32_t x, uint32_t y, uint32_t count) {
        pattern.fill(picture.texel(x, y), texelBytes * kBlockTexels * count);
      },
      [&](uint32_t x, uint32_t y) {
        copyTexel(picture.texel(x, y), texel.data(), picture.texelBytes);
      });
}

/// It leaves out holes, which may be far larger than the machine's memory.
template <typename Job>
void forEachTargetRun(Workers* workers, std::span<std::byte> target, const Job& job) {
  forEachResidentRun(target, [workers, &job](std::span<std::byte> resident) {
    forEachRun(workers, resident.size(), 1,
               [&](uint64_t first, uint64_t count) { job(resident.subspan(first, count)); });
  });
}

bool hasKnownTexelSize(const Surface& surface) {
  return tilingKernels(surface.texelBytes).tile != nullptr;
}

}  // namespace

void copyBytes(Workers* workers, std::byte* target, const std::byte* source, size_t bytes) {
  forEachTargetRun(workers, {target, bytes}, [&](std::span<std::byte> run) {
    std::memmove(run.data(), source + (run.data() - target), run.size());
  });
}

void fillWords(Workers* workers, std::span<std::byte> target, uint32_t word) {
  const Pattern pattern(std::as_bytes(std::span(&word, 1)));
  forEachTargetRun(workers, target,
                   [&](std::span<std::byte> run) { pattern.fill(run.data(), run.size()); });
}

void copyTexels(Workers* workers, const Surface& target, const VkOffset3D& targetOffset,
                const Surface& source, const Box& sourceBox) {
  if (source.texelBytes != target.texelBytes || !hasKnownTexelSize(source)) return;
  if (target.isSparse() || source.isSparse()) {
    return transferPieces(workers, target, targetOffset, source, sourceBox, copyTexels);
  }
  const Box held = clipBox(sourceBox, source);
  const Box to =
      clipBox({static_cast<uint32_t>(targetOffset.x), static_cast<uint32_t>(targetOffset.y),
               static_cast<uint32_t>(targetOffset.z), held.width, held.height, held.depth},
              target);
  const Box from = {held.x, held.y, held.z, to.width, to.height, to.depth};
  const uint32_t samples = std::min(source.samples, target.samples);
  forEachBand(workers, from, uint64_t{source.texelBytes} * samples, [&](const Box& band) {
    for (uint32_t sample = 0; sample < samples; ++sample) {
      PictureCopy{pictureOf(target, band.z - from.z + to.z, sample),
                  pictureOf(source, band.z, sample), to.x - from.x, to.y - from.y}
          .copy(band);
    }
  });
}

void fillTexels(Workers* workers, const Surface& target, const Box& box, const Texel& texel) {
  if (!hasKnownTexelSize(target)) return;
  if (target.isSparse()) {
    return writePieces(workers, target, box,
                       [&](Workers* spare, const Piece& piece, const Box& part) {
                         fillTexels(spare, piece.surface, piece.local(part), texel);
                       });
  }
  const Pattern pattern({texel.data(), target.texelBytes});
  const uint64_t bytesPerTexel = uint64_t{target.texelBytes} * target.samples;
  forEachBand(workers, clipBox(box, target), bytesPerTexel, [&](const Box& band) {
    for (uint32_t sample = 0; sample < target.samples; ++sample) {
      fillBand(pictureOf(target, band.z, sample), band, pattern, texel);
    }
  });
}

}  // namespace scoria::raster
