#include "spirv_jit/routines/image/filter.h"

#include <algorithm>
#include <limits>

#include "spirv_jit/routines/image/cube.h"
#include "spirv_jit/routines/image/windows.h"

namespace scoria::jit {
namespace {

using namespace ir;

bool isFalse(Value condition) { return condition.instruction()->isConstant(0); }

/// The weights of the two texels along an axis.
std::array<Value, 2> weightsOf(Value fraction) {
  const Value second = toFloat(fraction & kSubTexelMask) * (1.0f / (1 << kSubTexelBits));
  return {1.0f - second, second};
}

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

/// Filters bytes two at a time, as 16-bit numbers with eight bits of fraction.
Color filterUnorm8(Builder& builder, const FormatInfo& format, const Footprint& footprint,
                   const std::array<Value, 2>& fractions) {
  const Value right = pickBytes(fractions[0], {0, kZeroByte, 0, kZeroByte});
  const Value left = 0x0100'0100 - right;
  const Value lower = pickBytes(fractions[1], {kZeroByte, 0, kZeroByte, 0});
  const auto filterPair = [&](bool odd) {
    const auto bytes = [&](size_t tap) {
      const Value word = footprint[tap][0];
      return odd ? oddBytes(word) : evenBytes(word);
    };
    const auto row = [&](size_t tap) {
      return apply(Op::PairMul, bytes(tap), left) + apply(Op::PairMul, bytes(tap + 1), right);
    };
    return row(0) - apply(Op::PairMulHighU, row(0), lower) + apply(Op::PairMulHighU, row(2), lower);
  };
  Color color;
  for (size_t i = 0; i < color.size(); ++i) {
    const auto [bits, shift] = format.channels[i];
    const Value pair = filterPair(shift % 16 != 0);
    color[i] = bits == 0 ? channelConstant(builder, format, i == kAlpha ? 1 : 0)
                         : toFloat(shift < 16 ? pair & 0xffff : pair >> 16) * (1.0f / 255 / 256);
  }
  return color;
}

}  // namespace

Color Reduction::add(const Color& total, Value weight, const Color& color) const {
  if (!total[0].exists() && !weight.exists()) return color;
  const bool least = mode_ == VK_SAMPLER_REDUCTION_MODE_MIN;
  Color result;
  for (size_t i = 0; i < result.size(); ++i) {
    if (color[i].isConstant()) {
      // A missing channel is the same in every texel.
      result[i] = color[i];
    } else if (!total[i].exists()) {
      // The first texel of a footprint always has some weight.
      result[i] = isAverage() ? weight * color[i] : color[i];
    } else if (isAverage()) {
      result[i] = weight.exists() ? fma(weight, color[i], total[i]) : total[i] + color[i];
    } else {
      const Value extreme = least ? min(color[i], total[i]) : max(color[i], total[i]);
      result[i] = weight.exists() ? select(weight > 0.0f, extreme, total[i]) : extreme;
    }
  }
  return result;
}

Color Reduction::repeat(Value count, const Color& total,
                        const std::function<Color(Value, const Color&)>& body) const {
  const RunningTotal running(builder_, mode_, total);
  builder_.repeat(count, [&](Value trip) { running.set(body(trip, running.get())); });
  return running.get();
}

RunningTotal::RunningTotal(Builder& builder, VkSamplerReductionMode mode, const Color& initial) {
  constexpr float kInfinity = std::numeric_limits<float>::infinity();
  const float ofNothing = mode == VK_SAMPLER_REDUCTION_MODE_MIN   ? kInfinity
                          : mode == VK_SAMPLER_REDUCTION_MODE_MAX ? -kInfinity
                                                                  : 0.0f;
  for (size_t i = 0; i < channels_.size(); ++i) {
    channels_[i] = builder.variable(initial[i].exists() ? initial[i] : ofNothing);
  }
}

Color RunningTotal::get() const {
  return {channels_[0].get(), channels_[1].get(), channels_[2].get(), channels_[3].get()};
}

void RunningTotal::set(const Color& total) const {
  for (size_t i = 0; i < channels_.size(); ++i) channels_[i].set(total[i]);
}

Value combineWeights(Value a, Value b) { return !a.exists() ? b : !b.exists() ? a : a * b; }

/// One picture of the level: a layer, a face, or one of the two depths that are filtered.
struct LevelFilter::Slice {
  Value offsetBytes;
  Value isBorder;
};

Axis LevelFilter::axis(uint32_t i) const {
  return {setup_.addressModes[i], level_.size[i], setup_.normalized, setup_.offset[i]};
}

Value LevelFilter::layerOffset() const {
  return level_.sliceOffset(setup_.face.exists() ? setup_.layer + setup_.face : setup_.layer);
}

LevelFilter::Texels LevelFilter::findAllTexels(const Position& position) const {
  const Value zero = builder_.typed(0);
  Texels texels;
  texels.fill({{zero, zero}, {zero, zero}, zero});
  for (uint32_t i = 0; i < setup_.dimensions; ++i) {
    texels[i] = findTexels(axis(i), position[i], setup_.isLinear);
  }
  return texels;
}

LevelFilter::Slice LevelFilter::sliceOf(const Texels& texels, Value second) const {
  if (setup_.dimensions < 3) return {layerOffset(), builder_.typed(false)};
  const bool hasBorder = setup_.addressModes[2] == VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER;
  return {level_.sliceOffset(select(second, texels[2].wrapped[1], texels[2].wrapped[0])),
          select(second, isOutside(texels, 2, 1), isOutside(texels, 2, 0)) & hasBorder};
}

Value LevelFilter::isOutside(const Texels& texels, uint32_t axis, size_t which) const {
  return texels[axis].unclamped[which] != texels[axis].wrapped[which];
}

Value LevelFilter::isBorder(const Texels& texels, const Slice& slice, size_t tap) const {
  Value result = slice.isBorder;
  for (uint32_t axis = 0; axis < std::min(setup_.dimensions, 2u); ++axis) {
    if (setup_.addressModes[axis] != VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER) continue;
    result = result | isOutside(texels, axis, tap >> axis & 1);
  }
  return result;
}

bool LevelFilter::replacesTexels() const {
  const auto modes = std::span(setup_.addressModes).first(setup_.dimensions);
  return setup_.seamless || std::ranges::count(modes, VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER) != 0;
}

Value LevelFilter::crossesEdge(const Texels& texels) const {
  const Value outside = isOutside(texels, 0, 0) | isOutside(texels, 0, 1) |
                        isOutside(texels, 1, 0) | isOutside(texels, 1, 1);
  return (ballot(outside & setup_.isLinear) & setup_.activeLanes) != 0;
}

TexelWords LevelFilter::readOne(const Slice& slice, Value x, Value y) const {
  const Value offset = slice.offsetBytes + level_.layout.offset(setup_.packedLuma ? x >> 1 : x, y);
  TexelWords words = readTexels(builder_, level_, offset, builder_.typed(true));
  if (setup_.packedLuma) {
    // The second sample lies half a block on.
    words[0] = select((x & 1) != 0, words.size() == 1 ? words[0] >> 16 : words[1], words[0]);
  }
  return words;
}

Footprint LevelFilter::read(const Texels& texels, const Slice& slice) const {
  const std::array<Value, 2>& x = texels[0].wrapped;
  const std::array<Value, 2>& y = texels[1].wrapped;
  if (setup_.dimensions == 1 || setup_.packedLuma) {
    // In one dimension nothing uses the second row, so it is never read.
    return {readOne(slice, x[0], y[0]), readOne(slice, x[1], y[0]), readOne(slice, x[0], y[1]),
            readOne(slice, x[1], y[1])};
  }
  const auto withinFace = [&] {
    return readFootprint(builder_, level_, slice.offsetBytes, x, y, setup_.activeLanes,
                         setup_.packet);
  };
  if (!setup_.seamless) return withinFace();
  return chooseFootprint(
      builder_, crossesEdge(texels), [&] { return readAroundCube(texels); }, withinFace);
}

Footprint LevelFilter::readAroundCube(const Texels& texels) const {
  const Value size = level_.size[0];
  const auto along = [&](uint32_t axis, size_t which) {
    const Value overEdge = clamp(texels[axis].unclamped[which], -1, size);
    return select(setup_.isLinear, overEdge, texels[axis].wrapped[which]);
  };
  Footprint footprint;
  for (size_t tap = 0; tap < footprint.size(); ++tap) {
    const auto [x, y, face] =
        wrapAroundCube({along(0, tap % 2), along(1, tap / 2), setup_.face}, size);
    const Value offset = level_.sliceOffset(setup_.layer + face) + level_.layout.offset(x, y);
    footprint[tap] = loadTexels(builder_, level_.layout.texelBytes, {level_.base, offset});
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
  const Values chosen =
      builder_.choose(crossesEdge(texels), averaged, [&] { return channels; }, kUnlikely);
  for (size_t i = 0; i < chosen.size(); ++i) {
    if (!channels[i].isConstant()) colors[i / 4][i % 4] = chosen[i];
  }
  return colors;
}

Color LevelFilter::addColors(Color total, Value weight, const std::array<Color, 4>& colors,
                             const std::array<Value, 2>& fractions) const {
  const bool hasRows = setup_.dimensions > 1;
  for (size_t tap = 0; tap < (hasRows ? 4 : 2); ++tap) {
    const Value row = hasRows ? combineWeights(weight, weightsOf(fractions[1])[tap / 2]) : weight;
    total =
        reduction_.add(total, combineWeights(row, weightsOf(fractions[0])[tap % 2]), colors[tap]);
  }
  return total;
}

Color LevelFilter::addFootprint(const Color& total, Value weight, const Footprint& footprint,
                                const std::array<Value, 2>& fractions) const {
  // A border or a cube's corner needs floats, and a pixel must not depend on its neighbours' path.
  if (isUnorm8(level_.format) && reduction_.isAverage() && setup_.dimensions > 1 &&
      !setup_.reference.exists() && !replacesTexels()) {
    return reduction_.add(total, weight,
                          filterUnorm8(builder_, level_.format, footprint, fractions));
  }
  std::array<Color, 4> colors;
  std::ranges::transform(footprint, colors.begin(), [&](const TexelWords& words) {
    return colorOf(words, builder_.typed(false));
  });
  return addColors(total, weight, colors, fractions);
}

Color LevelFilter::addSlice(const Color& total, Value weight, const Texels& texels,
                            const Slice& slice) const {
  if (isFalse(setup_.isLinear)) {
    const TexelWords words = readOne(slice, texels[0].wrapped[0], texels[1].wrapped[0]);
    return reduction_.add(total, weight, colorOf(words, isBorder(texels, slice, 0)));
  }
  const std::array fractions = {texels[0].fraction, texels[1].fraction};
  if (replacesTexels()) {
    return addColors(total, weight, colorsOf(texels, slice), fractions);
  }
  const Footprint footprint = read(texels, slice);
  // Decoding four sRGB texels is a step's worth of work in itself.
  if (level_.format.numeric == Numeric::Srgb && setup_.packet.exists()) builder_.endStep();
  return addFootprint(total, weight, footprint, fractions);
}

bool LevelFilter::mayUseWindow() const {
  return setup_.dimensions == 2 && setup_.isLinear.isConstant() && !setup_.packedLuma &&
         channelType(level_.format) == Type::F32 && PacketWindow::suits(level_);
}

void LevelFilter::addInWindow(const Color& total, Value weight, const Position& position,
                              const ColorSink& sink) const {
  const bool isLinear = !isFalse(setup_.isLinear);
  const PacketWindow window(builder_, level_, layerOffset(),
                            {findInnerPosition(axis(0), position[0], isLinear),
                             findInnerPosition(axis(1), position[1], isLinear)});
  const Value holds = window.holds(setup_.activeLanes);
  if (setup_.packet.exists()) builder_.endStep();
  builder_.when(holds, [&] {
    const Footprint footprint = window.read();
    sink(isLinear ? addFootprint(total, weight, footprint, window.positions())
                  : reduction_.add(total, weight, colorOf(footprint[0], builder_.typed(false))));
  });
}

Color LevelFilter::add(const Color& total, Value weight, const Position& position) const {
  const Texels texels = findAllTexels(position);
  if (setup_.dimensions < 3 || isFalse(setup_.isLinear)) {
    return addSlice(total, weight, texels, sliceOf(texels, builder_.typed(false)));
  }
  const Value fraction = texels[2].fraction;
  const Value count =
      select((ballot((fraction & kSubTexelMask) != 0) & setup_.activeLanes) != 0, 2, 1);
  return reduction_.repeat(count, total, [&](Value trip, const Color& soFar) {
    const Value second = trip != 0;
    const Value share = select(second, weightsOf(fraction)[1], weightsOf(fraction)[0]);
    return addSlice(soFar, combineWeights(weight, share), texels, sliceOf(texels, second));
  });
}

std::array<Color, 4> LevelFilter::gather(const Position& position) const {
  const Texels texels = findAllTexels(position);
  return colorsOf(texels, sliceOf(texels, builder_.typed(false)));
}

}  // namespace scoria::jit
