#include "spirv_jit/routines/image/level.h"

#include <algorithm>

#include "common/settings.h"
#include "common/surface.h"
#include "spirv_jit/routines/image/windows.h"

namespace scoria::jit {

namespace {

using namespace ir;

// As in `TexelLayout`, but for vectors, where one permute finds the place within a block.
bool hasPermutes(const TexelLayout& layout) {
  return layout.tiled && settings().isa != Isa::Baseline;
}

Value columnOffsets(Builder& builder, const TexelLayout& layout, Value x) {
  if (!hasPermutes(layout)) return layout.columnOffset(x);
  const auto evenly = [&](Value column) { return column * (kBlockSize * layout.texelBytes); };
  const Value inBlock = builder.lane() % kBlockSize;
  return evenly(x) + shuffle(layout.columnOffset(inBlock) - evenly(inBlock), x);
}

Value rowOffsets(Builder& builder, const TexelLayout& layout, Value y) {
  if (!hasPermutes(layout)) return layout.rowOffset(y);
  const TexelLayout oneBlock = {layout.texelBytes, true, 0};
  return y / kBlockSize * layout.rowPitchBytes + shuffle(oneBlock.rowOffset(builder.lane()), y);
}

}  // namespace

Value isTexelRun(Builder& builder, const ImageLevel& level, Value offsetBytes, Value valid) {
  const Value inRun = shuffle(offsetBytes, 0) + builder.lane() * level.layout.texelBytes;
  return allLanes((offsetBytes == inRun) & valid);
}

TexelWords readTexels(Builder& builder, const ImageLevel& level, Value offsetBytes, Value valid) {
  const uint32_t texelBytes = level.layout.texelBytes;
  return builder.choose(
      isTexelRun(builder, level, offsetBytes, valid),
      [&] {
        return loadTexelRun(builder, texelBytes, advance(level.base, shuffle(offsetBytes, 0)));
      },
      [&] { return loadTexels(builder, texelBytes, {level.base, offsetBytes, 0, valid}); });
}

Footprint readFootprint(Builder& builder, const ImageLevel& level, Value sliceOffset,
                        const std::array<Value, 2>& x, const std::array<Value, 2>& y,
                        Value activeLanes, Value packet) {
  const TexelLayout& layout = level.layout;
  const auto locate = [&](const std::array<Value, 2>& columns, const std::array<Value, 2>& rows) {
    std::array<Value, 4> offsets;
    for (size_t tap = 0; tap < offsets.size(); ++tap) {
      offsets[tap] = sliceOffset + rowOffsets(builder, layout, rows[tap / 2]) +
                     columnOffsets(builder, layout, columns[tap % 2]);
    }
    return offsets;
  };
  const auto gather = [&](const std::array<Value, 4>& offsets) {
    Footprint footprint;
    std::ranges::transform(offsets, footprint.begin(), [&](Value offset) {
      return loadTexels(builder, layout.texelBytes, {level.base, offset}, kAllLanes);
    });
    return footprint;
  };

  // In a batch, every packet asks for the texels at its corners before any reads them.
  if (!QuadWindows::suits(level)) {
    const std::array<Value, 4> offsets = locate(x, y);
    if (!packet.exists()) return gather(offsets);
    for (uint32_t tap = 0; tap < offsets.size(); ++tap) {
      builder.prefetch(advance(level.base, shuffle(offsets[tap], 4 * tap + tap)));
    }
    builder.endStep();
    return gather(offsets);
  }
  const QuadWindows windows(builder, level, sliceOffset, x, y, activeLanes, packet);
  const Value misses = windows.misses();
  if (packet.exists()) {
    windows.prefetch();
    builder.endStep();
  }
  return chooseFootprint(
      builder, misses, [&] { return gather(locate(windows.columns(), windows.rows())); },
      [&] { return windows.read(); });
}

Footprint chooseFootprint(Builder& builder, Value condition,
                          const std::function<Footprint()>& seldom,
                          const std::function<Footprint()>& often) {
  const auto flattened = [](const std::function<Footprint()>& read) {
    return [&read] {
      Values words;
      for (const TexelWords& texel : read()) words.insert(words.end(), texel.begin(), texel.end());
      return words;
    };
  };
  const Values words = builder.choose(condition, flattened(seldom), flattened(often), kUnlikely);
  Footprint footprint;
  for (size_t i = 0; i < words.size(); ++i) footprint[i * 4 / words.size()].push_back(words[i]);
  return footprint;
}

}  // namespace scoria::jit
