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

FootprintReader::FootprintReader(Builder& builder, const ImageLevel& level, Value sliceOffsetBytes,
                                 const FootprintPlace& place)
    : builder_(builder),
      level_(level),
      sliceOffsetBytes_(sliceOffsetBytes),
      place_(place),
      loadsPairs_(!level.layout.tiled && TexelRuns::suit(2 * level.format.texelBytes)) {
  // A decoded tile has rows of its own, which end at the seam in y too.
  const bool isDecoded = level.compressed != nullptr;
  addresses_[0] = locateTap(0);
  if (loadsPairs_ && isDecoded) {
    const Value down = minUnsigned((place.last >> 16) - (place.first >> 16), 1);
    addresses_[2] = {
        advance(addresses_[0].base, down * TileShape(*level.compressed).rowPitchBytes)};
  } else {
    addresses_[2] = locateTap(2);
  }
  if (loadsPairs_) {
    lanesAtSeam_ = ballot(place.isAtSeam[0] | (place.isAtSeam[1] & isDecoded)) & level.activeLanes;
  } else {
    addresses_[1] = locateTap(1);
    addresses_[3] = locateTap(3);
  }
  builder.endStep();
}

Address FootprintReader::locateTap(size_t tap) const {
  const Value x = tap % 2 == 0 ? place_.first : place_.last;
  const Value y = tap / 2 == 0 ? place_.first : place_.last;
  return locatePair(builder_, level_, sliceOffsetBytes_, tap % 3 == 0 ? x : mixPairs(x, y));
}

std::optional<std::array<Value, 2>> FootprintReader::pairOffsets() const {
  if (!loadsPairs_ || addresses_[0].base.instruction() != level_.base.instruction())
    return std::nullopt;
  return std::array{addresses_[0].offsetBytes, addresses_[2].offsetBytes};
}

TexelWords FootprintReader::readFirst() const {
  const auto scattered = [&] {
    return loadTexels(builder_, level_.format.texelBytes, addresses_[0], kAllLanes);
  };
  const std::optional<RunGuess> guess =
      guessRuns(builder_, level_, unpack(sliceOffsetBytes_, place_.first), {});
  if (!guess) return scattered();
  return builder_.choose(guess->holds, [&] { return guess->runs().load(); }, scattered);
}

Footprint FootprintReader::readRows(size_t begin, size_t end) const {
  const uint32_t texelBytes = level_.format.texelBytes;
  const auto load = [&](const Address& texel) {
    return loadTexels(builder_, texelBytes, texel, kAllLanes);
  };
  Footprint footprint;
  if (!loadsPairs_) {
    for (size_t tap = 2 * begin; tap < 2 * end; ++tap) footprint[tap] = load(addresses_[tap]);
    return footprint;
  }

  // Across the seam of a repeating image, some texels lie elsewhere and are loaded again.
  std::vector<size_t> mended;
  for (size_t tap = 2 * begin; tap < 2 * end; tap += 2) {
    const auto [first, second] =
        splitPair(texelBytes, loadTexels(builder_, 2 * texelBytes, addresses_[tap], kAllLanes));
    footprint[tap] = first;
    footprint[tap + 1] = selectWords(place_.isSameColumn, first, second);
    if (tap == 2 && level_.compressed != nullptr) mended.push_back(tap);
    mended.push_back(tap + 1);
  }
  const auto wordsOfMended = [&](bool loadsAgain) {
    Values words;
    for (const size_t tap : mended) {
      append(words, loadsAgain ? load(locateTap(tap)) : footprint[tap]);
    }
    return words;
  };
  const Values words = builder_.choose(
      lanesAtSeam_ != 0, [&] { return wordsOfMended(true); }, [&] { return wordsOfMended(false); },
      kUnlikely);
  for (auto word = words.begin(); const size_t tap : mended) {
    for (Value& own : footprint[tap]) own = *word++;
  }
  return footprint;
}

}  // namespace scoria::jit
