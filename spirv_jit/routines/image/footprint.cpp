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
  const Value texels = apply(Op::PairDot, pair, level.sampling->texelSteps);
  return addressAt(level.base, sliceOffsetBytes + layout.widen(texels) * layout.texelBytes);
}

void append(Values& all, const Values& more) { all.insert(all.end(), more.begin(), more.end()); }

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
  windows_ = findWindows();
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
  if (!windows_) return readEachLane(begin, end);
  Footprint footprint;
  const auto wordsOf = [&](const Footprint& texels) {
    footprint = texels;
    Values words;
    for (const TexelWords& texel : texels) append(words, texel);
    return words;
  };
  const Values words = builder_.choose(
      windows_->holdAll, [&] { return wordsOf(readWindows(*windows_, begin, end)); },
      [&] { return wordsOf(readEachLane(begin, end)); });
  auto word = words.begin();
  for (TexelWords& texel : footprint) {
    for (Value& own : texel) own = *word++;
  }
  return footprint;
}

std::optional<FootprintReader::Windows> FootprintReader::findWindows() const {
  if (!place_.isRegular || !level_.isOnlyLevel || !level_.sampling || !pairOffsets())
    return std::nullopt;
  const auto ofFirstLane = [](Value x) {
    return swizzle(x, [](uint32_t lane) { return lane & 8; });
  };
  const Value ofLastLane = swizzle(place_.first, [](uint32_t lane) { return lane | 7; });
  const Value corner = apply(Op::PairMinU, ofFirstLane(place_.first), ofLastLane);
  const Value within = place_.first - corner;
  // A window is 4x2 texels for half a block, and otherwise 8x1. The row below it must exist.
  const bool isBlock = level_.shape == LaneShape::Block;
  const Value lastCorner = (level_.sampling->lastTexel | 0xffff) - (isBlock ? 2 << 16 : 1 << 16);
  const Value fits = ((within & ~(isBlock ? 0x1'0003 : 7)) == 0) & (corner <= lastCorner) &
                     (sliceOffsetBytes_ == ofFirstLane(sliceOffsetBytes_));
  const Value offsets = locatePair(builder_, level_, sliceOffsetBytes_, corner).offsetBytes;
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
      if (level_.shape == LaneShape::Block)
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
