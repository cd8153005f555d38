#include "spirv_jit/routines/image/decoded_texels.h"

#include <bit>

#include "spirv_jit/thread_state.h"

namespace scoria::jit {
namespace {

using namespace ir;

Value lookasideOf(Value thread) { return thread + offsetOf(&ThreadState::tiles); }

/// In a sparse level, no tile may reach into another sparse block. So its sides are powers of two,
/// and it lacks the extra column and row.
DecodedTileLayout tileLayoutOf(const ImageLevel& level) {
  DecodedTileLayout tileLayout(*level.compressed);
  if (!level.sparse) return tileLayout;
  tileLayout.columns = std::bit_floor(tileLayout.columns);
  tileLayout.rows = std::bit_floor(tileLayout.rows);
  tileLayout.width = tileLayout.columns * level.compressed->blockWidth;
  tileLayout.height = tileLayout.rows * level.compressed->blockHeight;
  return tileLayout;
}

/// The texels of one lane's tile, whose first block lies at `offsetBytes` in the level.
Value findTile(Builder& builder, const ImageLevel& level, const TexelPlace& place,
               Value offsetBytes, Value lane) {
  using Entry = TileLookaside::Entry;
  const FormatInfo& format = *level.compressed;
  const Value blocks = advance(level.base, offsetBytes);
  const Value entry = lookasideOf(level.thread) + offsetOf(&TileLookaside::entries) +
                      TileLookaside::indexOf(blocks) * sizeof(Entry);
  const auto member = [&](Type type, auto which) {
    return builder.load(type, {entry, 0, offsetOf(which)});
  };
  const Value formatNumber = builder.typed(static_cast<uint32_t>(format.format));
  const auto askDriver = [&]() -> Values {
    const DecodedTileLayout tileLayout = tileLayoutOf(level);
    const auto blocksLeft = [&](Value size, Value at, uint32_t tileSize, uint32_t blockSize) {
      const Value left = shuffle(size, lane) - shuffle(at, lane) / tileSize * tileSize;
      return ((level.sparse ? min(left, tileSize) : left) + (blockSize - 1)) / blockSize;
    };
    return {builder.callHost(
        Type::I64, builder.field(level.thread, &ThreadState::findTile),
        {level.thread, blocks, formatNumber,
         resize(Type::I32, shuffle(level.layout.rowPitchBytes, lane)),
         blocksLeft(level.size[0], place.x, tileLayout.width, format.blockWidth),
         blocksLeft(level.size[1], place.y, tileLayout.height, format.blockHeight)},
        kAnyOrder)};
  };
  const Value misses = (member(Type::I64, &Entry::blocks) != blocks) |
                       (member(Type::I32, &Entry::format) != formatNumber);
  return builder.choose(
      misses, askDriver, [&]() -> Values { return {member(Type::I64, &Entry::texels)}; },
      kUnlikely)[0];
}

}  // namespace

void limitHeldTiles(Builder& builder, Value thread) {
  const Value held =
      builder.load(Type::I32, {lookasideOf(thread), 0, offsetOf(&TileLookaside::heldCount)});
  const auto forget = [&] {
    builder.callHost(Type::Void, builder.field(thread, &ThreadState::forgetTiles), {thread},
                     kAnyOrder);
  };
  builder.when(held >= TileLookaside::kMaxHeld, forget, kUnlikely);
}

// Most packets read one tile or two, so it looks up each distinct one, in a waterfall loop.
Value findDecodedTexel(Builder& builder, const ImageLevel& level, const TexelPlace& place) {
  const DecodedTileLayout tileLayout = tileLayoutOf(level);
  const Value offsetBytes =
      level.offsetOf({place.sliceOffsetBytes, place.x / tileLayout.width * tileLayout.columns,
                      place.y / tileLayout.height * tileLayout.rows});
  const Variable waiting = builder.variable(level.activeLanes);
  const Variable tiles(builder, Type::I64);
  builder.loop([&](Label done) {
    const Value lane = apply(Op::TrailingZeros, waiting.get());
    const Value own = shuffle(offsetBytes, lane);
    // Lanes that are not active keep the first tile, unless they share a later one.
    const Value isFirst = waiting.get() == level.activeLanes;
    tiles.set(select((offsetBytes == own) | isFirst, findTile(builder, level, place, own, lane),
                     tiles.get()));
    waiting.set(waiting.get() & ~ballot(offsetBytes == own));
    builder.leaveIf(waiting.get() == 0, done);
  });
  return advance(tiles.get(), place.y % tileLayout.height * tileLayout.rowPitchBytes +
                                  place.x % tileLayout.width * tileLayout.texelBytes);
}

const std::byte* findDecodedTile(ThreadState* thread, const std::byte* blocks, VkFormat format,
                                 uint32_t rowPitchBytes, uint32_t columns, uint32_t rows) noexcept {
  try {
    return thread->tiles.add(*thread->tileCache, {blocks, format, rowPitchBytes, columns, rows});
  } catch (...) {
    // Larger than a tile of any format.
    static constexpr std::array<std::byte, 16 << 10> kZeroes{};
    thread->failure = std::current_exception();
    return kZeroes.data();
  }
}

void forgetDecodedTiles(ThreadState* thread) noexcept { thread->tiles.forget(); }

}  // namespace scoria::jit
