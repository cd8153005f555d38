#include "spirv_jit/routines/image/windows.h"

#include <bit>

#include "common/limits.h"
#include "common/settings.h"
#include "common/surface.h"
#include "spirv_jit/ir/batch.h"
#include "spirv_jit/routines/image/wrap.h"

namespace scoria::jit {
namespace {

using namespace ir;

constexpr uint32_t kBlockBits = 0xfffc'fffc;

/// The words of a window's blocks: left to right, then top to bottom.
using Window = std::array<TexelWords, 4>;

/// A place in a window has its x in bits 0, 2 and 4, and its y in bits 1, 3 and 5.
Value spreadBits(Value x) { return (x & 1) | (x & 2) << 1 | (x & 4) << 2; }

Value pick(const Window& window, size_t word, Value place, Value isLower) {
  return select(isLower, shuffle2(window[2][word], window[3][word], place),
                shuffle2(window[0][word], window[1][word], place));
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

Value advanceUnsigned(Value address, Value offsetBytes) {
  return address + resize(Type::I64, offsetBytes);
}

}  // namespace

bool PacketWindow::suits(const ImageLevel& level) {
  return settings().isa == Isa::Avx512 && level.layout.tiled &&
         std::has_single_bit(level.layout.texelBytes) && level.layout.texelBytes <= 8;
}

// Samples in a row overlap only as far as the CPU can hold instructions that wait. So the test
// stays in vectors, and all that crosses to the scalar side is the window's corner.
PacketWindow::PacketWindow(Builder& builder, const ImageLevel& level, Value sliceOffset,
                           const std::array<Value, 2>& position)
    : builder_(builder), level_(level), sliceOffset_(sliceOffset) {
  // The window reaches at least a texel and a half each way from the middle of the packet.
  for (size_t axis = 0; axis < block_.size(); ++axis) {
    const auto at = [&](uint32_t i) {
      return swizzle(position[axis], [=](uint32_t) { return laneInBlock(i, i); });
    };
    const Value block = (at(1) + at(2) - (3 << kSubTexelBits)) >> (kSubTexelBits + 3);
    inWindow_[axis] = position[axis] - (block << (kSubTexelBits + 2));
    block_[axis] = shuffle(block, 0);
  }
}

Value PacketWindow::holds(Value lanes) const {
  constexpr uint32_t kSize = 2 * kBlockSize;
  const Value fits =
      lessUnsigned(maxUnsigned(inWindow_[0], inWindow_[1]), (kSize - 1) << kSubTexelBits) &
      (sliceOffset_ == shuffle(sliceOffset_, 0));
  const auto isInLevel = [&](size_t axis) {
    return block_[axis] < shuffle(level_.size[axis], 0) / kBlockSize - 1;
  };
  return isInLevel(0) & isInLevel(1) & ((~ballot(fits) & lanes) == 0);
}

Footprint PacketWindow::read() const {
  const uint32_t texelBytes = level_.layout.texelBytes;
  const Value rowPitchBytes = shuffle(level_.layout.rowPitchBytes, 0);
  const Value upper =
      advanceUnsigned(level_.base, shuffle(sliceOffset_, 0) + block_[1] * rowPitchBytes +
                                       block_[0] * (kLanes * texelBytes));
  Window window;
  for (size_t i = 0; i < window.size(); ++i) {
    const Value row = i < 2 ? upper : advanceUnsigned(upper, rowPitchBytes);
    window[i] = loadTexelRun(builder_, texelBytes, row + i % 2 * kLanes * texelBytes);
  }
  const auto placeAlong = [&](size_t axis, size_t second) {
    const Value places = spreadBits(builder_.lane() + second) << axis;
    return shuffle(places, inWindow_[axis] >> kSubTexelBits);
  };
  Footprint footprint;
  for (size_t tap = 0; tap < footprint.size(); ++tap) {
    const Value row = placeAlong(1, tap / 2);
    for (size_t word = 0; word < window[0].size(); ++word) {
      footprint[tap].push_back(pick(window, word, row | placeAlong(0, tap % 2), row >= 32));
    }
  }
  return footprint;
}

bool QuadWindows::suits(const ImageLevel& level) {
  return PacketWindow::suits(level) && level.layout.texelBytes <= 4;
}

QuadWindows::QuadWindows(Builder& builder, const ImageLevel& level, Value sliceOffset,
                         const std::array<Value, 2>& x, const std::array<Value, 2>& y, Value lanes,
                         Value packet)
    : builder_(builder),
      level_(level),
      sliceOffset_(sliceOffset),
      lanes_(lanes),
      corners_{x[0] | y[0] << 16, x[1] | y[1] << 16},
      anchor_(quadBroadcast(corners_[0], 0)),
      step_(select(laneBit(lanes), (corners_[0] ^ anchor_) | (corners_[1] ^ anchor_), 0)) {
  for (const uint32_t distance : {1, 2}) {
    step_ = step_ | swizzle(step_, [=](uint32_t lane) { return lane ^ distance; });
  }
  blocks_ = packet.exists() ? advance(builder.stack(kRowBytes), packet * (4 * kLanes))
                            : builder.stack(4 * kLanes);
  builder.storeLanes(blocks_, 0, blockOffset());
  places_ = placesInWindow();
}

Value QuadWindows::misses() const {
  const auto strays = [&](Value corner) {
    const Value fromAnchor = corner ^ anchor_;
    return apply(Op::PairMinU, fromAnchor, fromAnchor ^ step_);
  };
  const Value outside = ballot(((strays(corners_[0]) | strays(corners_[1])) & kBlockBits) != 0);
  // Every lane finds a block, so even one that does not matter must be in its quad's slice.
  return ((outside & lanes_) | ballot(sliceOffset_ != quadBroadcast(sliceOffset_, 0))) != 0;
}

/// Each lane finds one of its quad's four blocks.
Value QuadWindows::blockOffset() const {
  const uint32_t texelBytes = level_.layout.texelBytes;
  const Value lane = builder_.lane();
  const Value stepped = ((lane & 1) * 0xffff | (lane >> 1 & 1) * 0xffff'0000) & kBlockBits;
  const Value firstTexel = (anchor_ & kBlockBits) ^ (step_ & stepped);
  const Value paddedWidth = level_.layout.rowPitchBytes / (kBlockSize * texelBytes);
  return sliceOffset_ / texelBytes + apply(Op::PairDot, firstTexel, paddedWidth << 16 | kBlockSize);
}

/// A byte for each texel of the footprint.
Value QuadWindows::placesInWindow() const {
  const auto spread = [&](Value corner) {
    const Value isSecond = apply(Op::PairMinU, (corner ^ anchor_) & kBlockBits, 0x0004'0004);
    return (corner & ~kBlockBits) | isSecond << 1;
  };
  // The bytes are x0, x1, y0 and y1.
  const Value bytes = spread(corners_[0]) | spread(corners_[1]) << 8;
  const Value places = bytes + (bytes & 0xfefe'fefe);
  return pickBytes(places, {0, 1, 0, 1}) | pickBytes(places, {2, 2, 3, 3}) << 1;
}

Value QuadWindows::blockAddress(uint32_t lane) const {
  const Value texels = resize(Type::I64, builder_.load(Type::I32, {blocks_, 4 * lane}));
  return level_.base + texels * level_.layout.texelBytes;
}

void QuadWindows::prefetch() const {
  for (uint32_t quad = 0; quad < 4; ++quad) builder_.prefetch(blockAddress(4 * quad + quad));
}

Footprint QuadWindows::read() const {
  std::array<Value, 4> quads;
  for (uint32_t quad = 0; quad < 4; ++quad) {
    Window window;
    for (uint32_t i = 0; i < window.size(); ++i) {
      window[i] = loadTexelRun(builder_, level_.layout.texelBytes, blockAddress(4 * quad + i));
    }
    // Lane 4 t + i reads texel t of the quad's pixel i.
    const Value ofPixel = swizzle(places_, [=](uint32_t lane) { return 4 * quad + lane % 4; });
    const Value place = ofPixel >> (builder_.lane() & ~3) * 2;
    quads[quad] = pick(window, 0, place, (place & 32) != 0);
  }
  const auto [a, b, c, d] = transposeQuads(builder_, quads);
  return {{{a}, {b}, {c}, {d}}};
}

}  // namespace scoria::jit
