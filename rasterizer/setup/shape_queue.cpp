#include "rasterizer/setup/shape_queue.h"

#include "rasterizer/setup/binning.h"

SCORIA_BEGIN_KERNELS

/// Writes a register of shapes, from the queue's `first` on.
SCORIA_INLINE void ShapeQueue::writeShapes(uint32_t first, Shape* shapes) const {
  const Ints places = laneNumbers<Ints>() + static_cast<int32_t>(first % kLanes);
#pragma GCC unroll 4
  for (size_t word = 0; word < kWords; word += 4) {
    const auto addressOf = [&](uint32_t lane) {
      return reinterpret_cast<uint32_t*>(shapes + lane) + word;
    };
    const bool hasFlags = word + 3 == offsetof(Shape, flags) / sizeof(uint32_t);
    storeColumns(addressOf, load<Ints>(&words_[word][first]), load<Ints>(&words_[word + 1][first]),
                 load<Ints>(&words_[word + 2][first]),
                 load<Ints>(&words_[word + 3][first]) | (hasFlags ? places : Ints{}));
  }
}

void ShapeQueue::flush() {
  const auto& minPixels = words_[offsetof(Shape, minPixel) / sizeof(uint32_t)];
  const auto& maxPixels = words_[offsetof(Shape, maxPixel) / sizeof(uint32_t)];
  for (uint32_t first = 0; first < count_; first += kLanes) {
    const uint32_t count = std::min(count_ - first, kLanes);
    Shape* shapes = setup_.allocateShapes(kind_, count);
    for (uint32_t lane = 0; lane < count; lane += kRegisterLanes) {
      writeShapes(first + lane, shapes + lane);
    }
    bin(setup_.bins(), Shape::groupBefore(shapes), &minPixels[first], &maxPixels[first]);
  }
  count_ = 0;
}

SCORIA_END_KERNELS
