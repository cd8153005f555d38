#include "spirv_jit/routines/image/level.h"

#include <algorithm>
#include <array>

#include "common/holes.h"
#include "common/limits.h"
#include "common/surface.h"
#include "spirv_jit/routines/holes.h"
#include "spirv_jit/routines/image/decoded_texels.h"

namespace scoria::jit {
namespace {

using namespace ir;

Value lowBits(Value x, Value count) { return x - (x >> count << count); }

/// The address of a 1 for a texel in a hole, and of a 0 for any other.
Address locateHoleFlag(Builder& builder, const ImageLevel& level, TexelPlace place) {
  if (level.compressed != nullptr) {
    place.x = place.x / level.compressed->blockWidth;
    place.y = place.y / level.compressed->blockHeight;
  }
  static constexpr std::array<float, 2 + kOverreadBytes / sizeof(float)> kFlags = {0.0f, 1.0f};
  const Value isHole = isInHole(builder, level.thread, advance(level.base, level.offsetOf(place)));
  return {builder.table(std::as_bytes(std::span(kFlags))),
          resize(Type::I32, isHole) * sizeof(float)};
}

}  // namespace

Value ImageLevel::sliceOffset(Value slice) const {
  if (!sparse) return offsetBytes + layout.widen(slice) * slicePitchBytes;
  const Value z = slice + sparse->firstSlice;
  return offsetBytes + layout.widen(z >> sparse->bits[2]) * sparse->slicePitchBytes +
         layout.widen(lowBits(z, sparse->bits[2])) * slicePitchBytes;
}

Value ImageLevel::offsetOf(const TexelPlace& place) const {
  if (!sparse) return place.sliceOffsetBytes + layout.offset(place.x, place.y);
  const Value box = layout.widen(place.x >> sparse->bits[0]) * kSparseBlockBytes +
                    layout.widen(place.y >> sparse->bits[1]) * sparse->rowPitchBytes;
  return place.sliceOffsetBytes + box +
         layout.offset(lowBits(place.x, sparse->bits[0]), lowBits(place.y, sparse->bits[1]));
}

Address locate(Builder& builder, const ImageLevel& level, const TexelPlace& place) {
  if (level.readsHoles) return locateHoleFlag(builder, level, place);
  if (level.compressed != nullptr) return {findDecodedTexel(builder, level, place)};
  return addressAt(level.base, level.offsetOf(place));
}

Value isInLevel(const ImageLevel& level, const TexelPlace& place) {
  return lessUnsigned(place.x, level.size[0]) & lessUnsigned(place.y, level.size[1]);
}

std::optional<RunGuess> guessRuns(Builder& builder, const ImageLevel& level,
                                  const TexelPlace& place, Value isSliceValid) {
  const TexelLayout& layout = level.layout;
  const LaneLayout laneLayout = level.laneLayout;
  if (level.compressed != nullptr || level.isScattered() ||
      (layout.tiled ? laneLayout != LaneLayout::Block : !TexelRuns::suit(layout.texelBytes))) {
    return std::nullopt;
  }
  // The bits of a lane's number that tell which run it is in, and a run's size in texels.
  const bool areRows = laneLayout == LaneLayout::Block && !layout.tiled;
  const uint32_t runBits = areRows ? laneInBlock(0, 3) : laneLayout == LaneLayout::TwoRows ? 8 : 0;
  const uint32_t width = laneLayout == LaneLayout::Block ? kBlockSize : runBits != 0 ? 8 : kLanes;
  const uint32_t height = layout.tiled ? kBlockSize : 1;

  // Where each lane's run would start. If the compiler can tell that x rises with the lane, that is
  // uniform, and so is all that follows.
  const Value column =
      laneLayout == LaneLayout::Block ? columnInBlock(builder) : builder.lane() & (width - 1);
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
  return loadTexels(builder, level.format.texelBytes, locate(builder, level, place), kUnmasked);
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

}  // namespace scoria::jit
