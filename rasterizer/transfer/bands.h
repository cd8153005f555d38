// Cuts a transfer into jobs.
#pragma once

#include <algorithm>
#include <cstdint>

#include "common/surface.h"
#include "rasterizer/threads/workers.h"

namespace scoria::raster {

/// The bytes that one job moves: enough to be worth waking a thread for.
inline constexpr uint64_t kTransferJobBytes = uint64_t{256} * 1024;

constexpr uint64_t divideRoundingUp(uint64_t value, uint64_t divisor) {
  return (value + divisor - 1) / divisor;
}

/// The part of `box` that lies in `surface`.
inline Box clipBox(const Box& box, const Surface& surface) {
  const auto clip = [](uint32_t start, uint32_t size, uint32_t limit) {
    return std::min(size, limit - std::min(start, limit));
  };
  return {box.x,
          box.y,
          box.z,
          clip(box.x, box.width, surface.width),
          clip(box.y, box.height, surface.height),
          clip(box.z, box.depth, surface.slices)};
}

/// Calls `job(first, count)` on runs that cover `items`, each of which costs `itemBytes`.
template <typename Job>
void forEachRun(Workers* workers, uint64_t items, uint64_t itemBytes, const Job& job) {
  if (workers == nullptr || items < 2 * divideRoundingUp(kTransferJobBytes, itemBytes))
    return job(0, items);
  // With many threads the jobs are smaller, so that each thread has a few.
  const uint64_t jobBytes = std::clamp(items * itemBytes / workers->threads() / 2,
                                       kTransferJobBytes / 8, kTransferJobBytes);
  const uint64_t perRun = divideRoundingUp(jobBytes, itemBytes);
  workers->forEachApart(static_cast<uint32_t>(divideRoundingUp(items, perRun)),
                        [&](uint32_t /*workerIndex*/, uint32_t run) {
                          job(run * perRun, std::min(perRun, items - run * perRun));
                        });
}

/// Calls `job(band)` on boxes of one slice that cover `box`. They are as wide as it is, and are cut
/// between rows of blocks.
template <typename Job>
void forEachBand(Workers* workers, const Box& box, uint64_t bytesPerTexel, const Job& job) {
  if (box.width == 0 || box.height == 0 || bytesPerTexel == 0) return;
  const uint32_t top = box.y / kBlockSize * kBlockSize;
  const uint32_t bottom = box.y + box.height;
  const uint64_t rowsPerSlice = divideRoundingUp(bottom - top, kBlockSize);
  const uint64_t rowBytes = bytesPerTexel * box.width * std::min(box.height, kBlockSize);
  forEachRun(workers, rowsPerSlice * box.depth, rowBytes, [&](uint64_t first, uint64_t count) {
    while (count != 0) {
      const uint64_t row = first % rowsPerSlice;
      const uint64_t rows = std::min(count, rowsPerSlice - row);
      Box band = box;
      band.y = std::max(box.y, static_cast<uint32_t>(top + row * kBlockSize));
      band.height =
          std::min(bottom, static_cast<uint32_t>(top + (row + rows) * kBlockSize)) - band.y;
      band.z += static_cast<uint32_t>(first / rowsPerSlice);
      band.depth = 1;
      job(band);
      first += rows;
      count -= rows;
    }
  });
}

/// Walks a band of a tiled surface: `blocks(x, y, count)` for each run of whole blocks, and
/// `texel(x, y)` for the texels around them.
template <typename Blocks, typename Texels>
void forBlocksAndFringe(const Box& band, const Blocks& blocks, const Texels& texel) {
  const uint32_t right = band.x + band.width;
  const uint32_t bottom = band.y + band.height;
  const uint32_t innerLeft = std::min(right, (band.x + kBlockSize - 1) / kBlockSize * kBlockSize);
  const uint32_t innerRight = std::max(innerLeft, right / kBlockSize * kBlockSize);
  const auto fringe = [&](uint32_t y, uint32_t begin, uint32_t end) {
    for (uint32_t x = begin; x < end; ++x) texel(x, y);
  };
  for (uint32_t y = band.y; y < bottom;) {
    if (y % kBlockSize != 0 || y + kBlockSize > bottom) {
      fringe(y++, band.x, right);
      continue;
    }
    if (innerRight > innerLeft) blocks(innerLeft, y, (innerRight - innerLeft) / kBlockSize);
    for (const uint32_t end = y + kBlockSize; y < end; ++y) {
      fringe(y, band.x, innerLeft);
      fringe(y, innerRight, right);
    }
  }
}

}  // namespace scoria::raster
