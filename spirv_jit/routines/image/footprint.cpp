// In general each lane loads its own two pairs of texels. But a filter that keeps or raises an
// image's size has the footprints of eight lanes start within a *window* of eight texels. Then each
// tap is one load of the window, moved by a texel or a row, and one permutation:
//
//   lanes   0 1 4 5     the window's   a b c d     that of the second   b c d e
//           2 3 6 7     first tap      f g h i     tap                  g h i j
#include "spirv_jit/routines/image/footprint.h"

#include "common/compressed/tile_cache.h"
#include "common/limits.h"

namespace scoria::jit {
namespace {

using namespace ir;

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
  const Value texels = apply(Op::PairDot, pair, level.sampling->texelStrides);
  return addressAt(level.base, sliceOffsetBytes + layout.widen(texels) * layout.texelBytes);
}

/// `Builder::choose` for footprints. Both must fill the same taps.
Footprint chooseFootprint(Builder& builder, Value condition,
                          const std::function<Footprint()>& ifTrue,
                          const std::function<Footprint()>& ifFalse, Flags flags = 0) {
  Footprint footprint;
  const auto wordsOf = [&](const std::function<Footprint()>& emit) {
    footprint = emit();
    Values words;
    for (const TexelWords& texel : footprint) words.insert(words.end(), texel.begin(), texel.end());
    return words;
  };
  const Values chosen = builder.choose(
      condition, [&] { return wordsOf(ifTrue); }, [&] { return wordsOf(ifFalse); }, flags);
  auto word = chosen.begin();
  for (TexelWords& texel : footprint) {
    for (Value& own : texel) own = *word++;
  }
  return footprint;
}

}  // namespace

FootprintReader::FootprintReader(Builder& builder, const ImageLevel& level, Value sliceOffsetBytes,
                                 const FootprintPlace& place)
    : builder_(builder),
      level_(level),
      sliceOffsetBytes_(sliceOffsetBytes),
      place_(place),
      loadsPairs_(!level.layout.tiled && !level.isScattered() &&
                  TexelRuns::suit(2 * level.format.texelBytes)) {
  // A decoded tile has rows of its own, which end at the seam in y too.
  const bool isDecoded = level.compressed != nullptr;
  addresses_[0] = locateTap(0);
  if (loadsPairs_ && isDecoded) {
    const Value down = minUnsigned((place.last >> 16) - (place.first >> 16), 1);
    addresses_[2] = {
        advance(addresses_[0].base, down * DecodedTileLayout(*level.compressed).rowPitchBytes)};
  } else {
    addresses_[2] = locateTap(2);
  }
  if (loadsPairs_) {
    lanesAtSeam_ = ballot(place.isAtSeam[0] | (place.isAtSeam[1] & isDecoded)) & level.activeLanes;
  } else {
    addresses_[1] = locateTap(1);
    addresses_[3] = locateTap(3);
  }
  windows_ = findWindows();
  builder.endPhase();
}

Address FootprintReader::locateTap(size_t tap) const {
  const Value x = tap % 2 == 0 ? place_.first : place_.last;
  const Value y = tap / 2 == 0 ? place_.first : place_.last;
  // Taps 0 and 3 take both halves from one pair.
  const Value pair = tap == 0 || tap == 3 ? x : mixPairs(x, y);
  return locatePair(builder_, level_, sliceOffsetBytes_, pair);
}

std::optional<std::array<Value, 2>> FootprintReader::pairOffsets() const {
  if (!loadsPairs_ || addresses_[0].base.instruction() != level_.base.instruction())
    return std::nullopt;
  return std::array{addresses_[0].offsetBytes, addresses_[2].offsetBytes};
}

TexelWords FootprintReader::readFirst() const {
  const auto scattered = [&] {
    return loadTexels(builder_, level_.format.texelBytes, addresses_[0], kUnmasked);
  };
  const std::optional<RunGuess> guess =
      guessRuns(builder_, level_, unpack(sliceOffsetBytes_, place_.first), {});
  if (!guess) return scattered();
  return builder_.choose(guess->holds, [&] { return guess->runs().load(); }, scattered);
}

Footprint FootprintReader::readRows(size_t begin, size_t end) const {
  if (!windows_) return readEachLane(begin, end);
  return chooseFootprint(
      builder_, windows_->holdAll, [&] { return readWindows(*windows_, begin, end); },
      [&] { return readEachLane(begin, end); });
}

std::optional<FootprintReader::Windows> FootprintReader::findWindows() const {
  if (!place_.isRegular || !level_.isOnlyLevel || !level_.sampling || !pairOffsets())
    return std::nullopt;
  // Each half of the lanes, 0 to 7 and 8 to 15, has a window of its own. Its corner is the lesser x
  // and the lesser y of that half's first and last lanes.
  const auto ofFirstLane = [](Value x) {
    return swizzle(x, [](uint32_t lane) { return lane & 8; });
  };
  const Value ofLastLane = swizzle(place_.first, [](uint32_t lane) { return lane | 7; });
  const Value corner = apply(Op::PairMinU, ofFirstLane(place_.first), ofLastLane);
  const Value within = place_.first - corner;
  // A window is 4x2 texels for half a block, and otherwise 8x1. The row below it must exist.
  const bool isBlock = level_.laneLayout == LaneLayout::Block;
  const int32_t width = isBlock ? 4 : 8;
  const int32_t height = isBlock ? 2 : 1;
  const int32_t lastInWindow = (width - 1) | (height - 1) << 16;
  // With the greatest x, a comparison of whole pairs tests only y.
  const Value lastCorner = (level_.sampling->lastTexel | 0xffff) - (height << 16);
  const Value fits = ((within & ~lastInWindow) == 0) & (corner <= lastCorner) &
                     (sliceOffsetBytes_ == ofFirstLane(sliceOffsetBytes_));
  const Value offsets = locatePair(builder_, level_, sliceOffsetBytes_, corner).offsetBytes;
  // The low three bits of the index are x + 4 * y, since the shift takes y from bit 16 to bit 2.
  return Windows{
      holdsInEveryLane(fits) & (lanesAtSeam_ == 0),
      {advance(level_.base, shuffle(offsets, 0)), advance(level_.base, shuffle(offsets, 8))},
      within | within >> 14};
}

Footprint FootprintReader::readWindows(const Windows& windows, size_t begin, size_t end) const {
  const TexelLayout& layout = level_.layout;
  const Value pitch = resize(Type::I64, layout.rowPitchBytes);
  Footprint footprint;
  for (size_t tap = 2 * begin; tap < 2 * end; ++tap) {
    Values rows;
    for (const Value corner : windows.addresses) {
      const Value first = tap / 2 == 0 ? corner : corner + pitch;
      rows.push_back(first + tap % 2 * layout.texelBytes);
      if (level_.laneLayout == LaneLayout::Block)
        rows.push_back(first + pitch + tap % 2 * layout.texelBytes);
    }
    for (const Value word : TexelRuns(builder_, layout.texelBytes, rows).load()) {
      footprint[tap].push_back(apply(Op::ShuffleHalves, word, windows.index));
    }
  }
  return footprint;
}

Footprint FootprintReader::readEachLane(size_t begin, size_t end) const {
  const uint32_t texelBytes = level_.format.texelBytes;
  const auto load = [&](const Address& texel) {
    return loadTexels(builder_, texelBytes, texel, kUnmasked);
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
        splitPair(texelBytes, loadTexels(builder_, 2 * texelBytes, addresses_[tap], kUnmasked));
    footprint[tap] = first;
    footprint[tap + 1] = selectWords(place_.isSameColumn, first, second);
    if (tap == 2 && level_.compressed != nullptr) mended.push_back(tap);
    mended.push_back(tap + 1);
  }
  const auto mendedTaps = [&](bool loadsAgain) {
    Footprint taps;
    for (const size_t tap : mended) taps[tap] = loadsAgain ? load(locateTap(tap)) : footprint[tap];
    return taps;
  };
  const Footprint chosen = chooseFootprint(
      builder_, lanesAtSeam_ != 0, [&] { return mendedTaps(true); },
      [&] { return mendedTaps(false); }, kUnlikely);
  for (const size_t tap : mended) footprint[tap] = chosen[tap];
  return footprint;
}

}  // namespace scoria::jit
