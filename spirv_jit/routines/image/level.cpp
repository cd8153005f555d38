// Gathers are slow. The sixteen texels that the four pixels of a quad filter nearly always lie in
// two columns and two rows of blocks, so AVX-512 loads that window and permutes them out of it.
#include "spirv_jit/routines/image/level.h"

#include <span>

#include "common/limits.h"
#include "common/settings.h"
#include "common/surface.h"

namespace scoria::jit {
namespace {

using namespace ir;

/// Element `index` of a power of two of vectors, two or more.
Value pick(std::span<const Value> vectors, Value index) {
  if (vectors.size() == 2) return shuffle2(vectors[0], vectors[1], index);
  const size_t half = vectors.size() / 2;
  return select((index & half * kLanes) != 0, pick(vectors.subspan(half), index),
                pick(vectors.first(half), index));
}

/// Quad j of result i is quad i of vector j.
std::array<Value, 4> transposeQuads(Builder& builder, std::array<Value, 4> vectors) {
  const Value evenQuads = builder.lane() + (builder.lane() & ~3);
  for (int round = 0; round < 2; ++round) {
    const auto [a, b, c, d] = vectors;
    vectors = {shuffle2(a, b, evenQuads), shuffle2(c, d, evenQuads), shuffle2(a, b, evenQuads + 4),
               shuffle2(c, d, evenQuads + 4)};
  }
  return vectors;
}

/// Coordinates are pairs, x | y << 16. A quad's window is the block of its first texel, and those
/// in one other column and one other row. They need not be neighbours, so it spans a repeat's seam.
class QuadWindows {
 public:
  QuadWindows(Builder& builder, const ImageLevel& level, Value sliceOffset,
              const std::array<Value, 2>& x, const std::array<Value, 2>& y)
      : builder_(builder),
        level_(level),
        sliceOffset_(sliceOffset),
        corners_{x[0] | y[0] << 16, x[1] | y[1] << 16},
        anchor_(quadBroadcast(corners_[0], 0)),
        steps_{(corners_[0] ^ anchor_) & kBlockBits, (corners_[1] ^ anchor_) & kBlockBits},
        step_(apply(Op::PairMaxU, steps_[0], steps_[1])) {
    for (const uint32_t distance : {1, 2}) {
      const Value other = swizzle(step_, [=](uint32_t lane) { return lane ^ distance; });
      step_ = apply(Op::PairMaxU, step_, other);
    }
  }

  /// Whether some texel lies outside its quad's window.
  Value misses(Value activeLanes) const {
    const auto stray = [&](Value step) { return apply(Op::PairMinU, step, step ^ step_); };
    const Value strays = ballot((stray(steps_[0]) | stray(steps_[1])) != 0) & activeLanes;
    return (strays | ballot(sliceOffset_ != quadBroadcast(sliceOffset_, 0))) != 0;
  }

  Footprint read() const {
    const Value blockOffsets = builder_.stack(4 * kLanes);
    builder_.storeLanes(blockOffsets, 0, blockOffset());
    const Value places = placesInWindow();
    Footprint footprint;
    for (uint32_t word = 0; word < wordsIn(texelBytes()); ++word) {
      std::array<Value, 4> quads;
      for (uint32_t quad = 0; quad < 4; ++quad) {
        const Value index = texelIndex(places, quad) * wordsIn(texelBytes()) + word;
        quads[quad] = pick(loadWindow(blockOffsets, quad), index);
      }
      const std::array<Value, 4> taps = transposeQuads(builder_, quads);
      for (size_t tap = 0; tap < taps.size(); ++tap) footprint[tap].push_back(taps[tap]);
    }
    return footprint;
  }

 private:
  static constexpr uint32_t kBlockBits = 0xfffc'fffc;

  uint32_t texelBytes() const { return level_.layout.texelBytes; }

  /// Each lane finds one of its quad's four blocks.
  Value blockOffset() const {
    const Value lane = builder_.lane();
    const Value stepped = (lane & 1) * 0xffff | (lane >> 1 & 1) * 0xffff'0000;
    const Value texel = anchor_ ^ (step_ & stepped);
    return sliceOffset_ + (texel >> 18) * level_.layout.rowPitchBytes +
           (texel & 0xfffc) * (kBlockSize * texelBytes());
  }

  Values loadWindow(Value blockOffsets, uint32_t quad) const {
    const Type type = integerType(8 * std::min(texelBytes(), 4u));
    Values vectors;
    for (uint32_t block = 4 * quad; block < 4 * quad + 4; ++block) {
      const Value offset = builder_.load(Type::I32, {blockOffsets, 4 * block});
      const Value address = level_.base + resize(Type::I64, offset);
      for (uint32_t i = 0; i < wordsIn(texelBytes()); ++i) {
        const Value part = builder_.loadLanes(type, address, int64_t{i} * 4 * kLanes, kInvariant);
        vectors.push_back(resize(Type::I32, part));
      }
    }
    return vectors;
  }

  /// A byte for each of x0, x1, y0 and y1, with its three bits spread out for the Z order.
  Value placesInWindow() const {
    const auto inSecondBlock = [](Value step) { return apply(Op::PairMinU, step, 0x0004'0004); };
    const Value inBlock = (corners_[0] & ~kBlockBits) | (corners_[1] & ~kBlockBits) << 8;
    return (inBlock + (inBlock & 0x0202'0202)) | inSecondBlock(steps_[0]) << 2 |
           inSecondBlock(steps_[1]) << 10;
  }

  /// Lane 4 t + i gets the place of texel t of the quad's pixel i, under bits that do not matter.
  Value texelIndex(Value places, uint32_t quad) const {
    const Value ofPixel = swizzle(places, [=](uint32_t lane) { return 4 * quad + lane % 4; });
    return ofPixel >> (builder_.lane() & 4) * 2 | ofPixel >> ((builder_.lane() & 8) + 15);
  }

  Builder& builder_;
  const ImageLevel& level_;
  Value sliceOffset_;
  /// The first and last texel of each footprint.
  std::array<Value, 2> corners_;
  Value anchor_;
  /// The bits in which the blocks of the corners differ from the anchor's, and the window's other.
  std::array<Value, 2> steps_;
  Value step_;
};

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
                        Value activeLanes) {
  const TexelLayout& layout = level.layout;
  const auto gather = [&] {
    Footprint footprint;
    for (size_t tap = 0; tap < footprint.size(); ++tap) {
      const Value offset =
          sliceOffset + layout.rowOffset(y[tap / 2]) + layout.columnOffset(x[tap % 2]);
      footprint[tap] = loadTexels(builder, layout.texelBytes, {level.base, offset}, kAllLanes);
    }
    return footprint;
  };
  if (settings().isa != Isa::Avx512 || !layout.tiled || !isScalarTexel(layout.texelBytes)) {
    return gather();
  }
  const QuadWindows windows(builder, level, sliceOffset, x, y);
  return chooseFootprint(builder, windows.misses(activeLanes), gather,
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
