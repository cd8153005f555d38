// Fills packets with the quads of covered blocks, whatever shapes they belong to, so that small
// triangles leave few lanes idle.
//
// A block is four 2x2 quads, and so is a packet. A quad is live if it has a covered sample. A block
// with four live quads becomes a packet as it is. The live quads of other blocks wait in a list,
// and share packets. For three blocks A, B and C of one call:
//
//   quads of a block    A        B        C
//       0 1            # #      . #      # .       # live
//       2 3            # #      # #      # .
//
//   whole blocks: A                 packet 0 = A0 A1 A2 A3
//   quads: B1 B2 B3 C0 C2           packet 1 = B1 B2 B3 C0
//                                   packet 2 = C2 c2 c2 c2     c2: a copy of C2 without coverage
//
// That is 3 packets for 9 quads. A quad is never split, because derivatives need its four lanes.
#pragma once

#include <span>

#include "rasterizer/tiles/packet_shader.h"

SCORIA_BEGIN_KERNELS

/// Of a block and of a packet alike. Quad q is lanes 4 q to 4 q + 3.
inline constexpr uint32_t kQuadLanes = 4;
inline constexpr uint32_t kQuads = kLanes / kQuadLanes;

/// A pixel in the form of `FragmentPacket::positions`. Such positions can be added.
constexpr uint32_t packPosition(int32_t x, int32_t y) { return static_cast<uint32_t>(x | y << 16); }

/// `kBlockCorners` in the form of `FragmentPacket::positions`.
inline constexpr auto kBlockPositions = [] {
  std::array<uint32_t, kBlocksInTile> positions{};
  for (uint32_t i = 0; i < kBlocksInTile; ++i) {
    positions[i] = packPosition(kBlockCorners[i].x, kBlockCorners[i].y);
  }
  return positions;
}();

SCORIA_INLINE uint32_t positionOf(const PixelRect& tile, uint32_t block) {
  return packPosition(tile.minX, tile.minY) + kBlockPositions[block];
}

/// From a block's position to that of each of its quads.
inline constexpr std::array<uint32_t, kQuads> kQuadOffsets = {
    packPosition(0, 0), packPosition(2, 0), packPosition(0, 2), packPosition(2, 2)};

/// For each value of eight lanes, which are two quads, a bit for each of the two that is live.
inline constexpr auto kLiveQuadsOfByte = [] {
  constexpr size_t kQuadValues = 1 << kQuadLanes;
  std::array<uint8_t, kQuadValues * kQuadValues> quads{};
  for (size_t i = 0; i < quads.size(); ++i)
    quads[i] = (i % kQuadValues != 0 ? 1 : 0) | (i / kQuadValues != 0 ? 2 : 0);
  return quads;
}();

/// A bit for each quad that has one of `lanes`. Block B above, with lanes 0xff30 say, gives 0b1110.
SCORIA_INLINE size_t liveQuadsOf(uint32_t lanes) {
  return kLiveQuadsOfByte[lanes & 0xff] + (size_t{kLiveQuadsOfByte[lanes >> 8]} << 2);
}

/// What a block adds to the lists of a call. For block B above it is {{1, 2, 3}, 0, 3, 3}. The
/// alignment makes its size a power of two, so that finding one takes only a shift.
struct alignas(32) BlockPlan {
  std::array<int32_t, kQuads> quadNumbers;
  /// It is either one whole packet, or some quads that share packets.
  uint32_t wholes;
  uint32_t quads;
  /// The room that it takes, in quads.
  int32_t room;
};

/// For each set of live quads. A block is a whole packet from `kWholeFrom` of them on.
template <uint32_t kWholeFrom>
inline constexpr auto kBlockPlans = [] {
  std::array<BlockPlan, 1 << kQuads> plans{};
  for (uint32_t live = 0; live < plans.size(); ++live) {
    const auto& numbers = kSetBits[live];
    const int count = std::popcount(live);
    plans[live] =
        count >= int{kWholeFrom}
            ? BlockPlan{{}, 1, 0, kQuads}
            : BlockPlan{
                  {numbers[0], numbers[1], numbers[2], 0}, 0, static_cast<uint32_t>(count), count};
  }
  return plans;
}();

/// Makes `packet` one whole block of one shape.
template <typename Mask>
SCORIA_INLINE void setBlock(jit::FragmentPacket& packet, const jit::FragmentPrimitive* primitive,
                            uint32_t position, Mask coverage) {
  using Pointers = uint64_t __attribute__((vector_size(sizeof(packet.primitives))));
  store(&packet.primitives, bitCast<uint64_t>(primitive) - Pointers{});
  store(&packet.positions, static_cast<int32_t>(position) + load<I32x4>(&kQuadOffsets));
  setCoverage(packet, coverage);
  packet.isBlock = 1;
  packet.sample = 0;
}

template <typename Mask>
class Packer {
 public:
  explicit Packer(PacketShader<Mask>& shader) : shader_(shader) {}

  /// Shades the blocks of the draw that the shader has begun. Where blocks overlap they keep their
  /// order; `disjoint` promises that none do.
  void run(std::span<CoveredBlock<Mask>> blocks, bool disjoint) {
    while (!blocks.empty() && !shader_.guessedWrong()) {
      size_t taken = gatherWhole(blocks);
      if (taken == 0) {
        const Shape* shape = blocks[0].shape;
        if (blocks.size() >= kBlocksForOwnCall && blocks[kBlocksForOwnCall - 1].shape == shape) {
          taken = gather<Source::OneShape>(blocks);
        } else {
          taken = disjoint ? gather<Source::Disjoint>(blocks) : gather<Source::Overlapping>(blocks);
        }
      }
      shader_.run({packets_.data(), packetCount_});
      blocks = blocks.subspan(taken);
    }
  }

 private:
  /// Which blocks one call of the shader takes.
  enum class Source : uint8_t { OneShape, Disjoint, Overlapping };

  /// How far the gathering of one call has come.
  struct Progress {
    /// The next block, and the last shape's place in `PacketShader::callShapes`.
    size_t index = 0;
    uint32_t shapeIndex = 0;
    /// In quads.
    int32_t room = 0;
    /// The lengths of the two lists.
    uint32_t wholes = 0;
    uint32_t quads = 0;
  };

  /// A shape with this many blocks is shaded apart from others, which makes its inputs cheaper
  /// (`FragmentInvocation::isOnePrimitive`). With fewer, the extra call would cost more than that
  /// saves. The value is a matter of tuning, and changes no result.
  static constexpr size_t kBlocksForOwnCall = 12;

  /// A call's room leaves out two packets: the block that uses the room up may overdraw it by one,
  /// and the last quads may need one more.
  static constexpr uint32_t kSparePackets = 2;

  /// The copies that fill up the last packet of `quads` quads: 3 for the 5 quads above.
  SCORIA_INLINE static uint32_t paddingOf(uint32_t quads) { return -quads % kQuads; }

  /// The quick way through the inside of a large shape: if the next blocks are all whole and of one
  /// shape, it makes them the packets of one call and returns how many. Otherwise 0.
  size_t gatherWhole(std::span<const CoveredBlock<Mask>> blocks) {
    const size_t count = std::min<size_t>(blocks.size(), shader_.packetsAtOnce());
    const Shape* shape = blocks[0].shape;
    const Mask whole = blocks[0].coverage;
    // The blocks of a shape come one after another.
    if (blocks[count - 1].shape != shape || lanesOf(whole) != kAllLanes ||
        shader_.info().readsCoverage)
      return 0;
    const uint32_t origin = positionOf(shader_.job().target.tile(), 0);
    const jit::FragmentPrimitive* primitive = shader_.primitiveOf(0);
    for (size_t i = 0; i < count; ++i) {
      if (blocks[i].coverage != whole) return 0;
      setBlock(packets_[i], primitive, origin + kBlockPositions[blocks[i].block], whole);
    }
    packetCount_ = static_cast<uint32_t>(count);
    shader_.callShapes()[0] = shape;
    shader_.describe(1);
    return count;
  }

  /// Makes the packets of one call of the shader, and returns how many blocks they took.
  template <Source kSource>
  size_t gather(std::span<CoveredBlock<Mask>> blocks) {
    const bool ordered = shader_.state().shading.ordered;
    const Shape** callShapes = shader_.callShapes();
    callShapes[0] = blocks[0].shape;
    Progress progress = {
        .room = static_cast<int32_t>(kQuads * (shader_.packetsAtOnce() - kSparePackets))};
    packetCount_ = 0;
    do {
      // Where a block overlaps one before it, all that came before goes first: in an earlier
      // packet, or if the shader may read it, in an earlier call.
      const size_t first = progress.index;
      if (ordered && kSource == Source::Overlapping) {
        listBlocks<kSource, true>(blocks, progress);
      } else {
        listBlocks<kSource, false>(blocks, progress);
      }
      if (kSource == Source::Overlapping)
        forgetTouched(blocks.subspan(first, progress.index - first));
      packetCount_ =
          packQuads(blocks, progress.quads, packWholes(blocks, progress.wholes, packetCount_));
      progress.room -= static_cast<int32_t>(paddingOf(progress.quads));
    } while (kSource == Source::Overlapping && !ordered && progress.index < blocks.size() &&
             progress.room >= 0);
    shader_.describe(progress.shapeIndex + 1);
    return progress.index;
  }

  /// Fills the lists of whole blocks and of quads anew, until the call is full or a block overlaps
  /// one of them. No branch picks the list, as it could not be predicted. If `kByPixel`, blocks
  /// overlap even where their samples differ.
  template <Source kSource, bool kByPixel>
  [[gnu::noinline]] void listBlocks(std::span<CoveredBlock<Mask>> blocks, Progress& progress) {
    // The lanes of a subgroup must be of one primitive.
    const BlockPlan* plans =
        shader_.info().usesSubgroups ? kBlockPlans<1>.data() : kBlockPlans<kQuads>.data();
    const Shape** callShapes = shader_.callShapes();
    size_t index = progress.index;
    size_t shapeIndex = progress.shapeIndex;
    const Shape* lastShape = callShapes[shapeIndex];
    int32_t room = progress.room;
    uint32_t wholes = 0;
    uint32_t quads = 0;
    I32x4 firstQuad = splat<I32x4>(static_cast<int32_t>(kQuads * index));
    for (; index < blocks.size() && room >= 0; ++index, firstQuad += int32_t{kQuads}) {
      CoveredBlock<Mask>& covered = blocks[index];
      const Shape* shape = covered.shape;
      const uint32_t lanes = lanesOf(covered.coverage);
      if (kSource == Source::OneShape && shape != lastShape) break;
      if (kSource == Source::Overlapping) {
        const Mask samples = kByPixel ? everySample<Mask>(lanes) : covered.coverage;
        Mask& touched = touched_[covered.block];
        if ((touched & samples) != 0) break;
        touched |= samples;
      }
      if (kSource != Source::OneShape) {
        shapeIndex += shape != lastShape;
        callShapes[shapeIndex] = lastShape = shape;
      }
      covered.shapeIndex = static_cast<uint16_t>(shapeIndex);

      const BlockPlan& plan = plans[liveQuadsOf(lanes)];
      wholes_[wholes] = static_cast<uint32_t>(index);
      store(&quads_[quads], load<I32x4>(&plan.quadNumbers) + firstQuad);
      wholes += plan.wholes;
      quads += plan.quads;
      room -= plan.room;
    }
    progress = {index, static_cast<uint32_t>(shapeIndex), room, wholes, quads};
  }

  /// Makes a packet of each waiting whole block from packet `first` on, and returns their end.
  uint32_t packWholes(std::span<const CoveredBlock<Mask>> blocks, uint32_t count, uint32_t first) {
    const uint32_t origin = positionOf(shader_.job().target.tile(), 0);
    const bool readsCoverage = shader_.info().readsCoverage;
    const jit::FragmentPrimitive* primitives = shader_.primitiveOf(0);
    jit::FragmentPacket* packet = &packets_[first];
    for (const uint32_t index : std::span(wholes_).first(count)) {
      const CoveredBlock<Mask>& covered = blocks[index];
      setBlock(*packet, primitives + covered.shapeIndex, origin + kBlockPositions[covered.block],
               covered.coverage);
      if (readsCoverage) setSampleMasks(*packet, inputCoverage(covered));
      ++packet;
    }
    return first + count;
  }

  /// Makes packets of the waiting quads from packet `first` on, and returns their end.
  uint32_t packQuads(std::span<const CoveredBlock<Mask>> blocks, uint32_t count, uint32_t first) {
    if (count == 0) return first;
    const uint32_t origin = positionOf(shader_.job().target.tile(), 0);
    const bool readsCoverage = shader_.info().readsCoverage;
    const jit::FragmentPrimitive* primitives = shader_.primitiveOf(0);
    // The last packet is filled up with copies of the last quad, whose coverage is then taken away.
    store(&quads_[count], static_cast<int32_t>(quads_[count - 1]) - I32x4{});
    jit::FragmentPacket* packet = &packets_[first];
    for (const uint32_t* quads = quads_.data(); quads < quads_.data() + count; quads += kQuads) {
      Mask coverage = 0;
#pragma GCC unroll 4
      for (uint32_t i = 0; i < kQuads; ++i) {
        const uint32_t quad = quads[i] % kQuads;
        const CoveredBlock<Mask>& covered = blocks[quads[i] / kQuads];
        packet->primitives[i] = primitives + covered.shapeIndex;
        packet->positions[i] = origin + kBlockPositions[covered.block] + kQuadOffsets[quad];
        coverage |= moveQuad(covered.coverage, quad, i);
      }
      setCoverage(*packet, coverage);
      packet->isBlock = packet->sample = 0;
      if (readsCoverage) {
        Mask input = 0;
        for (uint32_t i = 0; i < kQuads; ++i) {
          input |= moveQuad(inputCoverage(blocks[quads[i] / kQuads]), quads[i] % kQuads, i);
        }
        setSampleMasks(*packet, input);
      }
      ++packet;
    }
    const Mask real = everySample<Mask>(kAllLanes >> kQuadLanes * paddingOf(count));
    setCoverage<Mask>(packet[-1], coverageOf<Mask>(packet[-1]) & real);
    return static_cast<uint32_t>(packet - packets_.data());
  }

  SCORIA_INLINE Mask inputCoverage(const CoveredBlock<Mask>& covered) const {
    return shader_.info().postDepthCoverage ? covered.coverage : covered.rasterized;
  }

  SCORIA_INLINE static void setSampleMasks(jit::FragmentPacket& packet, Mask coverage) {
    store(&packet.sampleMasks, convert<U16>(sampleMasksOf(coverage)));
  }

  SCORIA_INLINE void forgetTouched(std::span<const CoveredBlock<Mask>> blocks) {
    if constexpr (kSamplesOf<Mask> == 1) {
#pragma GCC unroll 32
      for (size_t i = 0; i < kBlocksInTile; i += 2 * kRegisterLanes) store(&touched_[i], Ints{});
    } else {
      for (const CoveredBlock<Mask>& covered : blocks) touched_[covered.block] = 0;
    }
  }

  PacketShader<Mask>& shader_;
  std::array<jit::FragmentPacket, kMaxPackets> packets_;
  uint32_t packetCount_ = 0;
  /// The places of the blocks that wait to be a packet each.
  std::array<uint32_t, kMaxPackets + 1> wholes_;
  /// Quads that wait for a packet: kQuads times the place of their block, plus their own in it.
  /// They are stored kQuads at a time, so there is room for that many more.
  std::array<uint32_t, kMaxCallShapes + kQuads> quads_;
  /// The samples of the blocks in the two lists.
  alignas(64) std::array<Mask, kBlocksInTile> touched_{};
};

SCORIA_END_KERNELS
