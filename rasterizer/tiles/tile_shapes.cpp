#include "rasterizer/tiles/tile_shapes.h"

#include <algorithm>

SCORIA_BEGIN_KERNELS
namespace {

/// Appends those of the 8 shapes from `first` on that `bits` picks. It writes 8 pointers.
SCORIA_INLINE const Shape** appendShapes(const Shape** target, const Shape* first, uint32_t bits) {
  const auto places = convert<VectorOf<uint64_t, 8>>(load<VectorOf<uint8_t, 8>>(&kSetBits[bits]));
  store(static_cast<void*>(target), places * sizeof(Shape) + bitCast<uint64_t>(first));
  return target + std::popcount(bits);
}

}  // namespace

void TileShapes::assign(std::span<const BinEntry> entries) {
  size_t room = kAhead + kLanes;
  for (const BinEntry& entry : entries) room += static_cast<size_t>(std::popcount(entry.lanes));
  if (shapes_.size() < room) shapes_.resize(room);
  segments_.clear();

  const Shape** const first = shapes_.data();
  const Shape** end = first;
  const ShapeGroup* last = entries[0].group;
  for (const BinEntry& entry : entries) {
    const ShapeGroup& group = *entry.group;
    if (group.draw != last->draw || group.viewport != last->viewport || group.kind != last->kind) {
      segments_.push_back({last, static_cast<uint32_t>(end - first)});
      last = &group;
      __builtin_prefetch(group.draw);
    }
    end = appendShapes(end, group.shapes(), entry.lanes & 0xff);
    end = appendShapes(end, group.shapes() + 8, entry.lanes >> 8);
  }
  segments_.push_back({last, static_cast<uint32_t>(end - first)});
  std::fill_n(end, kAhead + kLanes, end[-1]);
  for (const Shape* shape : std::span(first, kAhead)) __builtin_prefetch(shape);
}

SCORIA_END_KERNELS
