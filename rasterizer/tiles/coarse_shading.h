// Vulkan "Fragment Shading Rates". Fragments are at most 2x2 pixels, so a block is one or two quads
// of them. Those are shaded, and their outputs are then spread over the block's pixels.
#pragma once

#include <span>

#include "rasterizer/state/fragment_state.h"
#include "rasterizer/tiles/packer.h"
#include "rasterizer/transfer/pieces.h"

SCORIA_BEGIN_KERNELS

template <typename Mask>
class CoarseShading {
 public:
  CoarseShading(PacketShader<Mask>& shader, Packer<Mask>& packer)
      : shader_(shader), packer_(packer) {}

  /// Like `Packer::run`, for a draw that may have any rate anywhere.
  void run(std::span<CoveredBlock<Mask>> blocks, bool disjoint) {
    while (!blocks.empty()) {
      const VkExtent2D size = sizeAt(blocks[0]);
      size_t count = 1;
      for (; count < blocks.size(); ++count) {
        const VkExtent2D next = sizeAt(blocks[count]);
        if (next.width != size.width || next.height != size.height) break;
      }
      if (size.width * size.height == 1) {
        packer_.run(blocks.first(count), disjoint);
      } else {
        runCoarse(blocks.first(count), size);
      }
      blocks = blocks.subspan(count);
    }
  }

 private:
  static uint32_t combine(VkFragmentShadingRateCombinerOpKHR op, uint32_t a, uint32_t b) {
    switch (op) {
      case VK_FRAGMENT_SHADING_RATE_COMBINER_OP_KEEP_KHR: return a;
      case VK_FRAGMENT_SHADING_RATE_COMBINER_OP_REPLACE_KHR: return b;
      case VK_FRAGMENT_SHADING_RATE_COMBINER_OP_MIN_KHR: return std::min(a, b);
      case VK_FRAGMENT_SHADING_RATE_COMBINER_OP_MAX_KHR: return std::max(a, b);
      default: return std::min(a * b, 2u);
    }
  }

  /// Vulkan "Combining the Fragment Shading Rates". A rate has the logarithm of its width above
  /// that of its height, two bits each.
  VkExtent2D sizeAt(const CoveredBlock<Mask>& covered) const {
    const TileTarget& target = shader_.job().target;
    const Rendering& rendering = target.framebuffer().rendering;
    const Surface& rates = rendering.shadingRates;
    uint32_t attachmentRate = 0;
    if (rates.base != nullptr) {
      const uint32_t position = positionOf(target.tile(), covered.block);
      const VkExtent2D texel = rendering.shadingRateTexelSize;
      attachmentRate = std::to_integer<uint32_t>(*texelAt(
          rates, std::min((position & 0xffff) / std::max(texel.width, 1u), rates.width - 1),
          std::min((position >> 16) / std::max(texel.height, 1u), rates.height - 1),
          target.layer() < rates.slices ? target.layer() : 0));
    }
    const uint32_t primitiveRate = covered.shape->flags >> Shape::kShadingRateShift;
    const ShadingRateState& state = shader_.state().api->shadingRate;
    const auto side = [&](uint32_t pipeline, uint32_t bits) {
      const uint32_t first =
          combine(state.combiners[0], pipeline > 1 ? 2 : 1, (primitiveRate & bits) != 0 ? 2 : 1);
      return combine(state.combiners[1], first, (attachmentRate & bits) != 0 ? 2 : 1);
    };
    return {side(state.fragmentSize.width, 0xc), side(state.fragmentSize.height, 0x3)};
  }

  /// How the pixels of a block fall into fragments of one size.
  struct PixelMap {
    explicit PixelMap(VkExtent2D size) : parts(4 / (size.width * size.height)) {
      const I32 x = laneX() >> static_cast<int32_t>(size.width - 1);
      const I32 y = laneY() >> static_cast<int32_t>(size.height - 1);
      const auto width = static_cast<int32_t>(size.width);
      const auto height = static_cast<int32_t>(size.height);
      store(&fragment, (x & 1) | (y & 1) << 1 | ((x | y) & 2) << 1);
      store(&pixelFromEnd,
            width * height - 1 - ((laneX() & (width - 1)) + (laneY() & (height - 1)) * width));
      secondPartOffset = size.width == 1 ? 2 : 2 << 16;
    }

    /// The quads of fragments in a block, and from the position of the first to the second's.
    uint32_t parts;
    uint32_t secondPartOffset = 0;
    /// For each pixel, its fragment among the block's and its place in that fragment's mask.
    Lanes<int32_t> fragment;
    Lanes<int32_t> pixelFromEnd;
  };

  void runCoarse(std::span<CoveredBlock<Mask>> blocks, VkExtent2D size) {
    const PixelMap map(size);
    const jit::FragmentLayout layout = fragmentLayout(shader_.state().samples, size);
    const bool alone = shader_.state().shading.ordered || shader_.info().usesSubgroups;
    const size_t atOnce = alone ? 1 : shader_.packetsAtOnce();
    const uint32_t strideBytes = shader_.info().outputStrideBytes;
    std::byte* outputs = coarseOutputs_.reserve(atOnce * strideBytes);
    const uint32_t blocksInPacket = 4 / map.parts;
    for (size_t first = 0; first < blocks.size(); first += atOnce) {
      const auto taken = blocks.subspan(first, std::min(atOnce, blocks.size() - first));
      const auto count = static_cast<uint32_t>(taken.size());
      for (uint32_t i = 0; i < count; ++i) {
        shader_.callShapes()[i] = taken[i].shape;
        addQuads(coarse_[i / blocksInPacket], i % blocksInPacket * map.parts, taken[i], i, map);
      }
      shader_.describe(count);
      shader_.shade({coarse_.data(), (count + blocksInPacket - 1) / blocksInPacket}, layout,
                    outputs);
      for (uint32_t i = 0; i < count; ++i) {
        const uint32_t firstLane = 4 * (i % blocksInPacket * map.parts);
        const I32 alive =
            splat<I32>(coarse_[i / blocksInPacket].lanes >> firstLane) >> load<I32>(&map.fragment);
        setBlock<Mask>(fine_[i], shader_.primitiveOf(i),
                       positionOf(shader_.job().target.tile(), taken[i].block),
                       taken[i].coverage & everySample<Mask>(laneBits(alive << 31)));
        spread(outputs + i / blocksInPacket * strideBytes + firstLane * sizeof(float), map,
               shader_.outputs() + size_t{i} * strideBytes);
      }
      shader_.finish({fine_.data(), count}, shader_.outputs());
    }
  }

  /// Puts the fragments of a block in `packet`, from `firstQuad` on.
  void addQuads(jit::FragmentPacket& packet, uint32_t firstQuad, const CoveredBlock<Mask>& covered,
                uint32_t shapeIndex, const PixelMap& map) const {
    const uint32_t position = positionOf(shader_.job().target.tile(), covered.block);
    if (firstQuad == 0) {
      packet = {};
      packet.primitives.fill(shader_.primitiveOf(shapeIndex));
      packet.positions.fill(position);
    }
    for (uint32_t part = 0; part < map.parts; ++part) {
      packet.primitives[firstQuad + part] = shader_.primitiveOf(shapeIndex);
      packet.positions[firstQuad + part] = position + part * map.secondPartOffset;
    }
    const I32 fragment = load<I32>(&map.fragment);
    const uint32_t lanes = lanesOf(covered.coverage);
    for (uint32_t i = 0; i < 4 * map.parts; ++i) {
      const bool isCovered = (laneBits(fragment == static_cast<int32_t>(i)) & lanes) != 0;
      packet.lanes |= static_cast<uint16_t>(uint32_t{isCovered} << (4 * firstQuad + i));
    }
    if (!shader_.info().readsCoverage) return;
    const I32 masks =
        sampleMasksOf(shader_.info().postDepthCoverage ? covered.coverage : covered.rasterized)
        << maskShifts(map);
    for (uint32_t lane = 0; lane < kLanes; ++lane) {
      packet.sampleMasks[4 * firstQuad + fragment[lane]] |= static_cast<uint16_t>(masks[lane]);
    }
  }

  SCORIA_INLINE I32 maskShifts(const PixelMap& map) const {
    return load<I32>(&map.pixelFromEnd) * static_cast<int32_t>(shader_.state().samples.count);
  }

  /// Gives each pixel of a block the outputs of its fragment.
  void spread(const std::byte* fragments, const PixelMap& map, std::byte* pixels) const {
    const jit::FragmentInfo& info = shader_.info();
    for (uint32_t offset = 0; offset < info.outputStrideBytes; offset += sizeof(I32)) {
      for (uint32_t first = 0; first < kLanes; first += kRegisterLanes) {
        store(pixels + offset + first * sizeof(int32_t),
              lookUp(fragments + offset, load<Ints>(&map.fragment[first])));
      }
    }
    if (info.sampleMaskOffsetBytes == kUnwritten) return;
    std::byte* masks = pixels + info.sampleMaskOffsetBytes;
    store(masks, load<I32>(masks) >> maskShifts(map));
  }

  PacketShader<Mask>& shader_;
  Packer<Mask>& packer_;
  std::array<jit::FragmentPacket, kMaxPackets> coarse_;
  std::array<jit::FragmentPacket, kMaxPackets> fine_;
  Scratch<std::byte> coarseOutputs_;
};

SCORIA_END_KERNELS
