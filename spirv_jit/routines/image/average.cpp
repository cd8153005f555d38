// Image filters often sample at the centres of texels, or between two of one row. Where a whole
// packet does, the other texels are not read. The colours are the same either way.
//
//   x and y at centres    y at centres    neither
//         X .                 X X           X X
//         . .                 . .           X X
#include "spirv_jit/routines/image/average.h"

#include "common/settings.h"
#include "spirv_jit/routines/image/wrap.h"

namespace scoria::jit {
namespace {

using namespace ir;

Value isZero(Value fraction) { return (fraction & kSubTexelMask) == 0; }

/// What `filterUnorm8` makes of one texel that has all the weight.
Color unpackUnorm8(Builder& builder, const FormatInfo& format, Value word) {
  Color color;
  for (size_t i = 0; i < color.size(); ++i) {
    const auto [bits, shift] = format.channels[i];
    color[i] = bits == 0 ? channelConstant(builder, format, i == kAlpha ? 1 : 0)
                         : toFloat(word >> shift & 0xff) * (1.0f / 255);
  }
  return color;
}

/// Adds the texels of some rows, with their weights. It takes a texel without weight as zero in the
/// second column, where it may lie outside the image, and in a row that it would skip if it could.
Color addRows(Builder& builder, const FormatInfo& format, const Footprint& footprint,
              const Fractions& fractions, Color total) {
  const bool maySkipRow = total[0].exists();
  for (size_t tap = 0; tap < footprint.size(); ++tap) {
    TexelWords words = footprint[tap];
    if (words.empty()) continue;
    if (!isFinite(format)) {
      const Value isUnused =
          (isZero(fractions[0]) & (tap % 2 == 1)) | (isZero(fractions[1]) & maySkipRow);
      for (Value& word : words) word = select(isUnused, 0, word);
    }
    const Value weight = weightsOf(fractions[1])[tap / 2] * weightsOf(fractions[0])[tap % 2];
    const Color color = decodeTexel(builder, format, words);
    for (size_t i = 0; i < total.size(); ++i) {
      const Value before = total[i].exists() ? total[i] : builder.typed(0.0f);
      total[i] = color[i].isConstant() ? color[i] : fma(weight, color[i], before);
    }
  }
  return total;
}

/// For RGBA16F. It blends the rows first, which AVX2 does best before it transposes the texels.
Color averageHalves(Builder& builder, const ImageLevel& level, const FootprintReader& reader,
                    const Fractions& fractions, bool ignoresUnusedRow) {
  const Value isRowUnused = isZero(fractions[1]) & ignoresUnusedRow;
  const std::array<Value, 2> down = weightsOf(fractions[1]);
  const auto transposeFirst = [&] {
    Footprint texels = reader.readRows();
    Values columns;
    for (size_t tap = 0; tap < 2; ++tap) {
      for (Value& word : texels[tap + 2]) word = select(isRowUnused, 0, word);
      const Color upper = decodeTexel(builder, level.format, texels[tap]);
      const Color lower = decodeTexel(builder, level.format, texels[tap + 2]);
      for (size_t i = 0; i < upper.size(); ++i)
        columns.push_back(fma(down[1], lower[i], down[0] * upper[i]));
    }
    return columns;
  };
  const std::optional<std::array<Value, 2>> offsets = reader.pairOffsets();
  const auto blendFirst = [&] {
    // In place of an unused row, it takes half of the other twice.
    const auto [upper, lower] = offsets.value();
    const Value share = select(isRowUnused, 0.5f, down[1]);
    return builder.loadWeighted(level.base, {upper, select(isRowUnused, upper, lower)},
                                {1.0f - share, share});
  };
  const Values columns =
      offsets && settings().isa == Isa::Avx2
          ? builder.choose(reader.lanesAtSeam() != 0, transposeFirst, blendFirst, kUnlikely)
          : transposeFirst();
  const auto [left, right] = weightsOf(fractions[0]);
  Color color;
  for (size_t i = 0; i < color.size(); ++i) {
    const Value second = asFloat(select(isZero(fractions[0]), 0, asBits(columns[4 + i])));
    color[i] = fma(right, second, fma(left, columns[i], 0.0f));
  }
  return color;
}

}  // namespace

Color chooseColor(Builder& builder, Value condition, const std::function<Color()>& ifTrue,
                  const std::function<Color()>& ifFalse, Flags flags) {
  Color color;
  const auto channelsOf = [&](const std::function<Color()>& emit) {
    color = emit();
    return Values(color.begin(), color.end());
  };
  const Values chosen = builder.choose(
      condition, [&] { return channelsOf(ifTrue); }, [&] { return channelsOf(ifFalse); }, flags);
  for (size_t i = 0; i < color.size(); ++i) {
    if (!color[i].isConstant()) color[i] = chosen[i];
  }
  return color;
}

std::array<Value, 2> weightsOf(Value fraction) {
  const Value second = toFloat(fraction & kSubTexelMask) * (1.0f / (1 << kSubTexelBits));
  return {1.0f - second, second};
}

Color filterUnorm8(Builder& builder, const FormatInfo& format, const Footprint& footprint,
                   const Fractions& fractions) {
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

Color averageFootprint(Builder& builder, const ImageLevel& level, uint32_t dimensions,
                       Value sliceOffsetBytes, const FootprintPlace& place,
                       const Fractions& fractions) {
  const FormatInfo& format = level.format;
  const Value zero = builder.typed(0);
  // Mipmapped images are for surfaces in perspective, where the tests would only cost time.
  const bool mayBeCentred = dimensions == 2 && level.isOnlyLevel && level.compressed == nullptr;
  const Value isInRow = holdsInEveryLane(isZero(fractions[1]));
  const Value isCentred = holdsInEveryLane(isZero(fractions[0] | fractions[1]));
  const FootprintReader reader(builder, level, sliceOffsetBytes, place);

  const auto add = [&](const Footprint& texels, const Fractions& weights, const Color& total = {}) {
    return addRows(builder, format, texels, weights, total);
  };
  if (dimensions == 1) return add(reader.readRows(0, 1), {fractions[0], zero});
  const auto average = [&] {
    if (isUnorm8(format)) return filterUnorm8(builder, format, reader.readRows(), fractions);
    if (format.format == VK_FORMAT_R16G16B16A16_SFLOAT)
      return averageHalves(builder, level, reader, fractions, mayBeCentred);
    if (!mayBeCentred) return add(reader.readRows(), fractions);
    const Color upper = add(reader.readRows(0, 1), fractions);
    return chooseColor(
        builder, isInRow, [&] { return upper; },
        [&] { return add(reader.readRows(1, 2), fractions, upper); });
  };
  if (!mayBeCentred) return average();
  const auto centre = [&] {
    const TexelWords words = reader.readFirst();
    if (isUnorm8(format)) return unpackUnorm8(builder, format, words[0]);
    return add({words}, {zero, zero});
  };
  return chooseColor(builder, isCentred, centre, average);
}

}  // namespace scoria::jit
