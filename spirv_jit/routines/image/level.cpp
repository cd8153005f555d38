#include "spirv_jit/routines/image/level.h"

#include <algorithm>

#include "common/compressed/tile_cache.h"
#include "common/limits.h"
#include "common/surface.h"
#include "spirv_jit/routines/image/decoded_texels.h"

namespace scoria::jit {
namespace {

using namespace ir;

Address locate(Builder& builder, const ImageLevel& level, const TexelPlace& place) {
  if (level.compressed != nullptr) return {findDecodedTexel(builder, level, place)};
  return addressAt(level.base, level.offsetOf(place));
}

TexelPlace unpack(Value sliceOffsetBytes, Value pair) {
  return {sliceOffsetBytes, pair & 0xffff, pair >> 16};
}

/// The x of one pair with the y of another.
Value mixPairs(Value x, Value y) { return (x & 0xffff) | (y & 0xffff'0000); }

Address locatePair(Builder& builder, const ImageLevel& level, Value sliceOffsetBytes, Value pair) {
  const TexelLayout& layout = level.layout;
  if (!level.sampling || level.compressed != nullptr || layout.tiled ||
      !TexelRuns::suit(layout.texelBytes)) {
    return locate(builder, level, unpack(sliceOffsetBytes, pair));
  }
  const Value texels = apply(Op::PairDot, pair, level.sampling->texelSteps);
  return addressAt(level.base, sliceOffsetBytes + layout.widen(texels) * layout.texelBytes);
}

void append(Values& all, const Values& more) { all.insert(all.end(), more.begin(), more.end()); }

}  // namespace

Value isInLevel(const ImageLevel& level, const TexelPlace& place) {
  return lessUnsigned(place.x, level.size[0]) & lessUnsigned(place.y, level.size[1]);
}

std::optional<RunGuess> guessRuns(Builder& builder, const ImageLevel& level,
                                  const TexelPlace& place, Value isSliceValid) {
  const TexelLayout& layout = level.layout;
  const LaneShape shape = level.shape;
  if (level.compressed != nullptr ||
      (layout.tiled ? shape != LaneShape::Block : !TexelRuns::suit(layout.texelBytes))) {
    return std::nullopt;
  }
  // The bits of a lane's number that tell which run it is in, and a run's size in texels.
  const bool areRows = shape == LaneShape::Block && !layout.tiled;
  const uint32_t runBits = areRows ? laneInBlock(0, 3) : shape == LaneShape::TwoRows ? 8 : 0;
  const uint32_t width = shape == LaneShape::Block ? kBlockSize : runBits != 0 ? 8 : kLanes;
  const uint32_t height = layout.tiled ? kBlockSize : 1;

  // Where each lane's run would start. If the compiler can tell that x rises with the lane, that is
  // uniform, and so is all that follows.
  const Value column =
      shape == LaneShape::Block ? columnInBlock(builder) : builder.lane() & (width - 1);
  const TexelPlace start = {place.sliceOffsetBytes, place.x - column,
                            layout.tiled ? place.y - rowInBlock(builder) : place.y};
  const auto agrees = [&](Value x) {
    return x == swizzle(x, [=](uint32_t lane) { return lane & runBits; });
  };
  const auto fits = [&](Value first, uint32_t count, Value size) {
    return lessUnsigned(first, max(size - (count - 1), 0));
  };
  Value holds = agrees(start.x) & agrees(start.y) & agrees(start.sliceOffsetBytes);
  if (layout.tiled) holds = holds & (((start.x | start.y) & (kBlockSize - 1)) == 0);
  if (isSliceValid.exists()) {
    holds = holds & isSliceValid & fits(start.x, width, level.size[0]) &
            fits(start.y, height, level.size[1]);
  }
  const auto runs = [=, &builder] {
    Values addresses;
    for (uint32_t lane = 0; lane <= runBits; ++lane) {
      if ((lane & ~runBits) != 0) continue;
      addresses.push_back(advance(level.base, shuffle(level.offsetOf(start), lane)));
    }
    return areRows ? TexelRuns::ofRows(builder, level.layout.texelBytes, addresses)
                   : TexelRuns(builder, level.layout.texelBytes, addresses);
  };
  return RunGuess{holdsInEveryLane(holds), runs};
}

TexelWords readScattered(Builder& builder, const ImageLevel& level, const TexelPlace& place) {
  return loadTexels(builder, level.format.texelBytes, locate(builder, level, place), kAllLanes);
}

TexelWords readTexels(Builder& builder, const ImageLevel& level, const TexelPlace& place,
                      Value isSliceValid) {
  const auto scattered = [&] {
    if (!isSliceValid.exists()) return readScattered(builder, level, place);
    // A lane out of range reads the first texel, which spares the loads a mask.
    const Value valid = isSliceValid & isInLevel(level, place);
    const auto ifValid = [&](Value x) { return select(valid, x, 0); };
    TexelWords words = readScattered(
        builder, level, {ifValid(place.sliceOffsetBytes), ifValid(place.x), ifValid(place.y)});
    std::ranges::transform(words, words.begin(), ifValid);
    return words;
  };
  const std::optional<RunGuess> guess = guessRuns(builder, level, place, isSliceValid);
  if (!guess) return scattered();
  return builder.choose(guess->holds, [&] { return guess->runs().load(); }, scattered);
}

Footprint readFootprint(Builder& builder, const ImageLevel& level, Value sliceOffsetBytes,
                        const FootprintPlace& place) {
  const uint32_t texelBytes = level.format.texelBytes;
  const auto addressOf = [&](size_t tap) {
    const Value x = tap % 2 == 0 ? place.first : place.last;
    const Value y = tap / 2 == 0 ? place.first : place.last;
    return locatePair(builder, level, sliceOffsetBytes, tap % 3 == 0 ? x : mixPairs(x, y));
  };
  const auto load = [&](const Address& texel) {
    return loadTexels(builder, texelBytes, texel, kAllLanes);
  };
  if (level.layout.tiled || !TexelRuns::suit(2 * texelBytes)) {
    const std::array texels = {addressOf(0), addressOf(1), addressOf(2), addressOf(3)};
    builder.endStep();
    return {load(texels[0]), load(texels[1]), load(texels[2]), load(texels[3])};
  }

  // In rows, two loads fetch all four texels, unless they lie across the seam of a repeating
  // image. A decoded tile has rows of its own, which end at the other seam too.
  const bool isDecoded = level.compressed != nullptr;
  const Address upper = addressOf(0);
  const auto nextRowOfTile = [&] {
    const Value down = minUnsigned((place.last >> 16) - (place.first >> 16), 1);
    return Address{advance(upper.base, down * TileShape(*level.compressed).rowPitchBytes)};
  };
  const Address lower = isDecoded ? nextRowOfTile() : addressOf(2);
  const Value lanesAtSeam =
      ballot(place.isAtSeam[0] | (place.isAtSeam[1] & isDecoded)) & level.activeLanes;
  builder.endStep();

  Footprint footprint;
  for (size_t tap = 0; const Address& row : {upper, lower}) {
    const auto [first, second] =
        splitPair(texelBytes, loadTexels(builder, 2 * texelBytes, row, kAllLanes));
    footprint[tap++] = first;
    footprint[tap++] = selectWords(place.isSameColumn, first, second);
  }
  const std::vector<size_t> mended =
      isDecoded ? std::vector<size_t>{1, 2, 3} : std::vector<size_t>{1, 3};
  const auto wordsOfMended = [&](bool loadsAgain) {
    Values words;
    for (const size_t tap : mended)
      append(words, loadsAgain ? load(addressOf(tap)) : footprint[tap]);
    return words;
  };
  const Values words = builder.choose(
      lanesAtSeam != 0, [&] { return wordsOfMended(true); }, [&] { return wordsOfMended(false); },
      kUnlikely);
  for (auto word = words.begin(); const size_t tap : mended) {
    for (Value& own : footprint[tap]) own = *word++;
  }
  return footprint;
}

}  // namespace scoria::jit
