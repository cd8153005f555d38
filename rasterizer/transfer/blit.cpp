#include "rasterizer/transfer/blit.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>

#include "common/format.h"
#include "common/log.h"
#include "rasterizer/transfer/pieces.h"
#include "spirv_jit/routines/transfer.h"

namespace scoria::raster {
namespace {

using jit::Transfer;
using jit::TransferKey;
using jit::TransferKind;

/// Enough work to be worth handing to another thread.
constexpr int32_t kTexelsPerBand = 8192;

/// Tiles resolve one after another in the same way, so each thread remembers its last routine.
jit::TransferRoutine routineFor(const TransferKey& key) {
  thread_local TransferKey lastKey;
  thread_local jit::TransferRoutine lastRoutine = nullptr;
  if (lastRoutine != nullptr && key == lastKey) return lastRoutine;
  for (const VkFormat format : {key.sourceFormat, key.targetFormat}) {
    const FormatInfo& info = formatInfo(format);
    if (info.texelBytes == 0 || info.blockWidth != 1) {
      throw Error(VK_ERROR_FORMAT_NOT_SUPPORTED,
                  std::string("cannot blit or resolve ") + info.name);
    }
  }
  lastRoutine = jit::transferRoutine(key);
  lastKey = key;
  return lastRoutine;
}

TransferKey keyFor(TransferKind kind, const Surface& target, const Surface& source) {
  return {.kind = kind,
          .sourceFormat = source.format,
          .targetFormat = target.format,
          .sourceTiled = source.tiled,
          .targetTiled = target.tiled,
          .isLarge = isBeyond32Bits(source, source.base) || isBeyond32Bits(target, target.base)};
}

Transfer transferBetween(const Surface& target, const Surface& source) {
  return {.targetRowPitchBytes = target.rowPitchBytes,
          .end = {static_cast<int32_t>(target.width), static_cast<int32_t>(target.height)},
          .sourceRowPitchBytes = source.rowPitchBytes,
          .sourceSize = {source.width, source.height, source.slices}};
}

/// Cuts the transfer's rectangle to lie between two coordinates, in either order.
void cut(Transfer& transfer, size_t axis, int64_t from, int64_t to) {
  const auto limited = [&](int64_t x) {
    return static_cast<int32_t>(std::clamp<int64_t>(x, transfer.begin[axis], transfer.end[axis]));
  };
  const int32_t begin = limited(std::min(from, to));
  transfer.end[axis] = limited(std::max(from, to));
  transfer.begin[axis] = begin;
}

/// Runs the routine over each of `slices`, in bands of whole blocks. `aim` sets a slice's pictures.
template <typename Aim>
void run(Workers* workers, const TransferKey& key, const Transfer& whole, uint32_t slices,
         const Aim& aim) {
  const int32_t width = whole.end[0] - whole.begin[0];
  if (width <= 0 || whole.end[1] <= whole.begin[1]) return;
  const jit::TransferRoutine routine = routineFor(key);
  constexpr auto kBandAlignment = static_cast<int32_t>(2 * kBlockSize);
  const int32_t bandRows = (kTexelsPerBand / width / kBandAlignment + 1) * kBandAlignment;
  const int32_t top = whole.begin[1] / kBandAlignment * kBandAlignment;
  const auto bands = static_cast<uint32_t>((whole.end[1] - top + bandRows - 1) / bandRows);
  const auto runBand = [&](uint32_t /*workerIndex*/, uint32_t index) {
    Transfer band = whole;
    const int64_t firstRow = top + int64_t{index % bands} * bandRows;
    cut(band, 1, firstRow, firstRow + bandRows);
    aim(band, index / bands);
    routine(&band);
  };
  if (workers != nullptr) return workers->forEachApart(bands * slices, runBand);
  for (uint32_t index = 0; index < bands * slices; ++index) runBand(0, index);
}

TransferKind kindOfBlit(const Blit& blit, const Transfer& transfer, double depthScale) {
  if (blit.filter == VK_FILTER_NEAREST || formatInfo(blit.source.format).isInteger()) {
    return TransferKind::Nearest;
  }
  if (std::abs(depthScale) != 1.0) return TransferKind::LinearVolume;
  const auto keepsSize = [&](size_t i) { return std::abs(transfer.scale[i]) == 1.0f; };
  if (keepsSize(0) && keepsSize(1)) return TransferKind::Nearest;
  const auto halves = [&](size_t i) {
    return transfer.scale[i] == 2.0f &&
           transfer.sourceOrigin[i] == 2 * int64_t{transfer.targetOrigin[i]} &&
           2 * static_cast<uint32_t>(transfer.end[i]) <= transfer.sourceSize[i];
  };
  const uint32_t texelBytes = blit.source.texelBytes;
  const bool loadsQuickly =
      blit.source.tiled || (std::has_single_bit(texelBytes) && texelBytes <= 8);
  return loadsQuickly && halves(0) && halves(1) ? TransferKind::Halve : TransferKind::Linear;
}

/// Each uncompressed sRGB format lies the same distance after its UNORM twin in VkFormat.
VkFormat unormOf(VkFormat format) {
  if (formatInfo(format).numeric != Numeric::Srgb) return format;
  return static_cast<VkFormat>(format - (VK_FORMAT_R8_SRGB - VK_FORMAT_R8_UNORM));
}

TransferKind kindOfResolve(const Surface& source, VkResolveModeFlagBits mode) {
  if (mode == VK_RESOLVE_MODE_MIN_BIT) return TransferKind::Least;
  if (mode == VK_RESOLVE_MODE_MAX_BIT) return TransferKind::Greatest;
  const bool averages = mode == VK_RESOLVE_MODE_AVERAGE_BIT && source.samples > 1 &&
                        !formatInfo(source.format).isInteger();
  return averages ? TransferKind::Average : TransferKind::FirstSample;
}

}  // namespace

void blit(Workers& workers, const Blit& blit) {
  const auto& [sourceFrom, sourceTo] = blit.sourceCorners;
  const auto& [targetFrom, targetTo] = blit.targetCorners;
  const auto scaleOf = [&](int32_t VkOffset3D::* axis) {
    const auto span = [&](const auto& corners) {
      return static_cast<double>(corners[1].*axis) - corners[0].*axis;
    };
    return span(blit.targetCorners) == 0 ? 1.0
                                         : span(blit.sourceCorners) / span(blit.targetCorners);
  };
  Transfer transfer = transferBetween(blit.target, blit.source);
  cut(transfer, 0, targetFrom.x, targetTo.x);
  cut(transfer, 1, targetFrom.y, targetTo.y);
  transfer.sourcePicturePitchBytes = blit.source.slicePitchBytes;
  transfer.targetOrigin = {targetFrom.x, targetFrom.y};
  transfer.sourceOrigin = {sourceFrom.x, sourceFrom.y};
  transfer.scale = {static_cast<float>(scaleOf(&VkOffset3D::x)),
                    static_cast<float>(scaleOf(&VkOffset3D::y))};

  const auto targetSlice = [&](int32_t z) {
    return static_cast<uint32_t>(std::clamp<int64_t>(z, 0, blit.target.slices));
  };
  const uint32_t firstSlice = targetSlice(std::min(targetFrom.z, targetTo.z));
  const uint32_t slices = targetSlice(std::max(targetFrom.z, targetTo.z)) - firstSlice;
  if (blit.source.slices == 0) return;
  const double depthScale = scaleOf(&VkOffset3D::z);
  const TransferKey key = keyFor(kindOfBlit(blit, transfer, depthScale), blit.target, blit.source);
  const int32_t targetZ = targetFrom.z;
  const int32_t sourceZ = sourceFrom.z;
  run(&workers, key, transfer, slices, [&](Transfer& band, uint32_t index) {
    const uint32_t slice = firstSlice + index;
    const double depth = (slice + 0.5 - targetZ) * depthScale + sourceZ;
    const auto nearest = static_cast<uint32_t>(std::clamp(depth, 0.0, blit.source.slices - 1.0));
    band.target = blit.target.texel(0, 0, slice);
    band.source = blit.source.texel(0, 0, key.kind == TransferKind::LinearVolume ? 0 : nearest);
    band.depth = static_cast<float>(depth);
  });
}

void resolve(Workers* workers, const Surface& target, const VkOffset3D& targetOffset,
             const Surface& source, const Box& sourceBox, VkResolveModeFlagBits mode,
             bool skipsTransferFunction) {
  if (target.isSparse() || source.isSparse()) {
    return transferPieces(
        workers, target, targetOffset, source, sourceBox,
        [&](const auto&... box) { resolve(box..., mode, skipsTransferFunction); });
  }
  const auto within = [](uint32_t size, uint32_t first, uint32_t count) {
    return std::min(count, size - std::min(size, first));
  };
  Transfer transfer = transferBetween(target, source);
  cut(transfer, 0, targetOffset.x,
      int64_t{targetOffset.x} + within(source.width, sourceBox.x, sourceBox.width));
  cut(transfer, 1, targetOffset.y,
      int64_t{targetOffset.y} + within(source.height, sourceBox.y, sourceBox.height));
  transfer.sourcePicturePitchBytes = source.samplePitchBytes;
  transfer.targetOrigin = {targetOffset.x, targetOffset.y};
  transfer.sourceOrigin = {static_cast<int32_t>(sourceBox.x), static_cast<int32_t>(sourceBox.y)};

  TransferKey key = keyFor(kindOfResolve(source, mode), target, source);
  if (skipsTransferFunction) key.sourceFormat = key.targetFormat = unormOf(source.format);
  key.samples = key.kind == TransferKind::FirstSample ? 1 : source.samples;
  key.aligned = source.tiled && (sourceBox.x - targetOffset.x) % kBlockSize == 0 &&
                (sourceBox.y - targetOffset.y) % kBlockSize == 0;
  const auto firstSlice = static_cast<uint32_t>(targetOffset.z);
  const uint32_t slices =
      within(target.slices, firstSlice, within(source.slices, sourceBox.z, sourceBox.depth));
  run(workers, key, transfer, slices, [&](Transfer& band, uint32_t index) {
    band.target = target.texel(0, 0, firstSlice + index);
    band.source = source.texel(0, 0, sourceBox.z + index);
  });
}

}  // namespace scoria::raster
