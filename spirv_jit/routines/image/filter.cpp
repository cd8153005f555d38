#include "spirv_jit/routines/image/filter.h"

#include <algorithm>

#include "spirv_jit/routines/image/average.h"
#include "spirv_jit/routines/image/cube.h"

namespace scoria::jit {
namespace {

using namespace ir;

bool isFalse(Value condition) { return condition.instruction()->isConstant(0); }

Value compare(VkCompareOp op, Value reference, Value depth) {
  switch (op) {
    case VK_COMPARE_OP_LESS: return reference < depth;
    case VK_COMPARE_OP_EQUAL: return reference == depth;
    case VK_COMPARE_OP_LESS_OR_EQUAL: return reference <= depth;
    case VK_COMPARE_OP_GREATER: return reference > depth;
    case VK_COMPARE_OP_NOT_EQUAL: return reference != depth;
    case VK_COMPARE_OP_GREATER_OR_EQUAL: return reference >= depth;
    default: return reference.builder()->typed(op == VK_COMPARE_OP_ALWAYS);
  }
}

}  // namespace

struct LevelFilter::Texels {
  std::array<AxisTexels, 3> axes;
  /// The first two axes again, as `FootprintReader` takes them.
  FootprintPlace place;
  /// It suits `averageFootprint`.
  bool isPlain = false;
};

/// One picture of the level: a layer, a face, or one of the two depths that are filtered.
struct LevelFilter::Slice {
  Value offsetBytes;
  Value isBorder;
};

Axis LevelFilter::axis(uint32_t i) const {
  return {setup_.addressModes[i], level_.size[i], setup_.normalized, setup_.offset[i],
          level_.sampling && i < 2 ? level_.sampling->subTexels[i] : Value()};
}

Value LevelFilter::layerOffset() const {
  return level_.sliceOffset(setup_.face.exists() ? setup_.layer + setup_.face : setup_.layer);
}

LevelFilter::Texels LevelFilter::findAllTexels(const Position& position) const {
  const Value zero = builder_.typed(0);
  Texels texels;
  texels.axes.fill({{zero, zero}, {zero, zero}, zero});
  for (uint32_t i = 0; i < setup_.dimensions; ++i) {
    texels.axes[i] = findTexels(axis(i), position[i], setup_.isLinear);
  }
  texels.place = placeOf(texels.axes[0], texels.axes[1]);
  return texels;
}

/// Whatever the quick way replaces goes unused, and the passes drop it.
LevelFilter::Texels LevelFilter::findTexelsToFilter(const Position& position) const {
  Texels texels = findAllTexels(position);
  std::array axes = {axis(0), axis(1)};
  const bool hasRows = setup_.dimensions > 1;
  if (!hasRows) axes[1] = {.size = builder_.typed(1)};
  if (!level_.sampling || !setup_.isLinear.instruction()->isConstant(1) || replacesTexels() ||
      !std::ranges::all_of(axes, QuickFootprint::suits)) {
    return texels;
  }
  const QuickFootprint quick(axes, {position[0], hasRows ? position[1] : builder_.typed(0.0f)},
                             level_.sampling->lastTexel);
  texels.place = quick.place;
  for (size_t i = 0; i < axes.size(); ++i) texels.axes[i].fraction = quick.fractions[i];
  texels.isPlain = reduction_.isAverage() && !setup_.reference.exists() && !setup_.packedLuma &&
                   level_.format.numeric != Numeric::Srgb;
  texels.place.isRegular = hasRows;
  return texels;
}

LevelFilter::Slice LevelFilter::sliceOf(const Texels& texels, size_t which) const {
  if (setup_.dimensions < 3) return {layerOffset(), builder_.typed(false)};
  return {level_.sliceOffset(texels.axes[2].wrapped[which]),
          isOutside(texels, 2, which) & replacesTexelsAlong(2)};
}

Value LevelFilter::isOutside(const Texels& texels, uint32_t axis, size_t which) const {
  return texels.axes[axis].unclamped[which] != texels.axes[axis].wrapped[which];
}

Value LevelFilter::isBorder(const Texels& texels, const Slice& slice, size_t tap) const {
  Value result = slice.isBorder;
  for (uint32_t axis = 0; axis < std::min(setup_.dimensions, 2u); ++axis) {
    if (setup_.addressModes[axis] != VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER) continue;
    result = result | isOutside(texels, axis, tap >> axis & 1);
  }
  return result;
}

/// With the border's colour, or with texels of another face.
bool LevelFilter::replacesTexelsAlong(uint32_t axis) const {
  return axis < setup_.dimensions &&
         (setup_.seamless || setup_.addressModes[axis] == VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER);
}

bool LevelFilter::replacesTexels() const {
  return replacesTexelsAlong(0) || replacesTexelsAlong(1) || replacesTexelsAlong(2);
}

TexelWords LevelFilter::readOne(const Slice& slice, Value x, Value y) const {
  TexelWords words =
      readTexels(builder_, level_, {slice.offsetBytes, setup_.packedLuma ? x >> 1 : x, y});
  if (setup_.packedLuma) {
    // The second sample lies half a block on.
    words[0] = select((x & 1) != 0, words.size() == 1 ? words[0] >> 16 : words[1], words[0]);
  }
  return words;
}

Footprint LevelFilter::read(const Texels& texels, const Slice& slice) const {
  const std::array<Value, 2>& x = texels.axes[0].wrapped;
  const std::array<Value, 2>& y = texels.axes[1].wrapped;
  if (setup_.packedLuma) {
    return {readOne(slice, x[0], y[0]), readOne(slice, x[1], y[0]), readOne(slice, x[0], y[1]),
            readOne(slice, x[1], y[1])};
  }
  if (setup_.seamless) return readAroundCube(texels);
  // In one dimension nothing uses the second row, so it is never read.
  return FootprintReader(builder_, level_, slice.offsetBytes, texels.place).readRows();
}

Footprint LevelFilter::readAroundCube(const Texels& texels) const {
  const Value size = level_.size[0];
  const auto along = [&](uint32_t axis, size_t which) {
    const Value overEdge = clamp(texels.axes[axis].unclamped[which], -1, size);
    return select(setup_.isLinear, overEdge, texels.axes[axis].wrapped[which]);
  };
  Footprint footprint;
  for (size_t tap = 0; tap < footprint.size(); ++tap) {
    const auto [x, y, face] =
        wrapAroundCube({along(0, tap % 2), along(1, tap / 2), setup_.face}, size);
    footprint[tap] =
        readScattered(builder_, level_, {level_.sliceOffset(setup_.layer + face), x, y});
  }
  return footprint;
}

// Vulkan "Border Replacement" and "Depth Compare Operation".
Color LevelFilter::colorOf(const TexelWords& words, Value isBorder) const {
  Color color = decodeTexel(builder_, level_.format, words);
  for (size_t i = 0; i < color.size(); ++i) {
    if (level_.format.channels[i].bits == 0 || isFalse(isBorder)) continue;
    color[i] = select(isBorder, setup_.border[i], color[i]);
  }
  if (setup_.reference.exists()) {
    color[0] = select(compare(setup_.compareOp, setup_.reference, color[0]), 1.0f, 0.0f);
  }
  return color;
}

std::array<Color, 4> LevelFilter::colorsOf(const Texels& texels, const Slice& slice) const {
  const Footprint footprint = read(texels, slice);
  // Decoding four sRGB texels is a phase's worth of work in itself.
  if (level_.format.numeric == Numeric::Srgb) builder_.endPhase();
  std::array<Color, 4> colors;
  for (size_t tap = 0; tap < colors.size(); ++tap) {
    colors[tap] = colorOf(footprint[tap], isBorder(texels, slice, tap));
  }
  if (!setup_.seamless || level_.format.isInteger() || !reduction_.isAverage()) return colors;

  // No texel lies beyond a cube's corner. The average of the other three stands for it.
  std::array<Value, 4> isCorner;
  Values channels;
  for (size_t tap = 0; tap < colors.size(); ++tap) {
    isCorner[tap] = isOutside(texels, 0, tap % 2) & isOutside(texels, 1, tap / 2) & setup_.isLinear;
    channels.insert(channels.end(), colors[tap].begin(), colors[tap].end());
  }
  const auto averaged = [&] {
    Values mended = channels;
    for (size_t i = 0; i < mended.size(); ++i) {
      const Value first = channels[i ^ 4];
      const Value spread = (channels[i ^ 8] - first) + (channels[i ^ 12] - first);
      mended[i] = select(isCorner[i / 4], fma(spread, 1.0f / 3, first), channels[i]);
    }
    return mended;
  };
  const Value hasCorner = anyLane(isCorner[0] | isCorner[1] | isCorner[2] | isCorner[3]);
  const Values chosen = builder_.choose(hasCorner, averaged, [&] { return channels; }, kUnlikely);
  for (size_t i = 0; i < chosen.size(); ++i) {
    if (!channels[i].isConstant()) colors[i / 4][i % 4] = chosen[i];
  }
  return colors;
}

Color LevelFilter::filterSlice(const Texels& texels, const Slice& slice) const {
  if (isFalse(setup_.isLinear)) {
    const TexelWords words = readOne(slice, texels.axes[0].wrapped[0], texels.axes[1].wrapped[0]);
    return colorOf(words, isBorder(texels, slice, 0));
  }
  const std::array fractions = {texels.axes[0].fraction, texels.axes[1].fraction};
  const bool hasRows = setup_.dimensions > 1;
  if (texels.isPlain) {
    return averageFootprint(builder_, level_, setup_.dimensions, slice.offsetBytes, texels.place,
                            fractions);
  }
  if (isUnorm8(level_.format) && reduction_.isAverage() && hasRows && !setup_.reference.exists() &&
      !replacesTexels()) {
    return filterUnorm8(builder_, level_.format, read(texels, slice), fractions);
  }
  const std::array<Color, 4> colors = colorsOf(texels, slice);
  Color total;
  for (size_t tap = 0; tap < (hasRows ? 4 : 2); ++tap) {
    const Value row = hasRows ? weightsOf(fractions[1])[tap / 2] : Value();
    total =
        reduction_.add(total, combineWeights(row, weightsOf(fractions[0])[tap % 2]), colors[tap]);
  }
  return total;
}

Color LevelFilter::filterTexels(const Position& position) const {
  const Texels texels = findTexelsToFilter(position);
  const Color first = filterSlice(texels, sliceOf(texels, 0));
  if (setup_.dimensions < 3 || isFalse(setup_.isLinear)) return first;
  const auto [near, far] = weightsOf(texels.axes[2].fraction);
  return reduction_.add(reduction_.add({}, near, first), far,
                        filterSlice(texels, sliceOf(texels, 1)));
}

// Few footprints reach a border or another face. So it first filters as if they were clamped to the
// edge, and then does those few again. No lane's colour depends on what the others need.
Color LevelFilter::filter(const Position& position) const {
  if (isFalse(setup_.isLinear) || !replacesTexels()) return filterTexels(position);
  FilterSetup clamped = setup_;
  clamped.seamless = false;
  Value isAtEdge = builder_.typed(false);
  for (uint32_t i = 0; i < setup_.dimensions; ++i) {
    if (!replacesTexelsAlong(i)) continue;
    clamped.addressModes[i] = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE;
    isAtEdge = isAtEdge | isNearEdge(axis(i), position[i]);
  }
  const Value lanesAtEdge = ballot(isAtEdge) & level_.activeLanes;
  const Color color = LevelFilter(builder_, clamped, level_).filterTexels(position);

  const auto mended = [&] {
    Color atEdge = filterTexels(position);
    for (size_t i = 0; i < color.size(); ++i) {
      atEdge[i] = select(laneBit(lanesAtEdge), atEdge[i], color[i]);
    }
    return atEdge;
  };
  return chooseColor(builder_, lanesAtEdge != 0, mended, [&] { return color; }, kUnlikely);
}

std::array<Color, 4> LevelFilter::gather(const Position& position) const {
  const Texels texels = findAllTexels(position);
  return colorsOf(texels, sliceOf(texels, 0));
}

}  // namespace scoria::jit
