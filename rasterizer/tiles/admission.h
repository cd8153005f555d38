// Turns the blocks of a `BlockList` that are still alive into `CoveredBlock`s.
#pragma once

#include "rasterizer/simd/columns.h"
#include "rasterizer/tiles/blocks.h"

SCORIA_BEGIN_KERNELS

template <typename Mask>
SCORIA_INLINE Mask maskOf(const SampleLanes& lanes, uint32_t index, uint32_t samples) {
  Mask mask = 0;
#pragma GCC unroll 8
  for (uint32_t sample = 0; sample < kSamplesOf<Mask>; ++sample) {
    if (sample == 0 || sample < samples) mask |= oneSample<Mask>(lanes[sample][index], sample);
  }
  return mask;
}

/// Appends the blocks that have some sample `alive`, and returns their end. It may write kLanes
/// blocks more. `shapes` has one for every lane.
template <typename Mask>
SCORIA_INLINE CoveredBlock<Mask>* appendAlive(const BlockList& list, const SampleLanes& alive,
                                              const Shape* const* shapes,
                                              const PreparedState& state, CoveredBlock<Mask>* end) {
  const uint32_t samples = state.samples.count;
  const bool readsCoverage = state.shading.info->readsCoverage;
  for (uint32_t i = 0, count = list.count; i < count; ++i) {
    const uint32_t candidate = list.candidates[i];
    const Mask mask = maskOf<Mask>(alive, i, samples);
    *end = {shapes[laneOf(candidate)], mask,
            readsCoverage ? maskOf<Mask>(list.covered, i, samples) : 0,
            static_cast<uint16_t>(blockOf(candidate)), 0};
    end += mask != 0;
  }
  return end;
}

/// With one sample, a block is four words, and a register of them is written at a time.
SCORIA_INLINE CoveredBlock<Mask1>* appendAlive(const BlockList& list, const SampleLanes& alive,
                                               const Shape* const* shapes, const PreparedState&,
                                               CoveredBlock<Mask1>* end) {
  static_assert(sizeof(CoveredBlock<Mask1>) == 16 && offsetof(CoveredBlock<Mask1>, block) == 12);
  Lanes<uint32_t> addressLows;
  Lanes<uint32_t> addressHighs;
  for (uint32_t first = 0; first < kLanes; first += kRegisterLanes) {
    const auto* words = reinterpret_cast<const uint32_t*>(shapes + first);
    store(&addressLows[first], loadStrided<2, 0>(words));
    store(&addressHighs[first], loadStrided<2, 1>(words));
  }
  for (uint32_t first = 0, count = list.count; first < count; first += kRegisterLanes) {
    const auto lanes = load<Ints>(&alive[0][first]);
    const Compaction kept(laneBits(lanes > 0) & firstLanes(count - first));
    const Ints candidates = kept.of(load<Ints>(&list.candidates[first]));
    const Ints shapeLanes = candidates >> kCandidateLaneShift;
    storeColumns([&](uint32_t lane) { return end + lane; }, lookUp(&addressLows, shapeLanes),
                 lookUp(&addressHighs, shapeLanes),
                 kept.of(lanes | load<Ints>(&list.covered[0][first]) << 16),
                 candidates & int32_t{kBlocksInTile - 1});
    end += kept.count();
  }
  return end;
}

SCORIA_END_KERNELS
