#include "rasterizer/tiles/coverage.h"

#include <algorithm>

#include "rasterizer/setup/convex_polygon.h"

SCORIA_BEGIN_KERNELS
namespace {

// A grid is 4x4 pixels or 4x4 blocks. Its mask has bit x + 4 y for each.
constexpr int32_t kWholeGrid = 0xffff;

/// A linear function over a grid, in each lane.
struct Ramp {
  Ints atFirst, perX, perY;
};

/// The places of a grid where no ramp is negative.
template <size_t kCount>
SCORIA_INLINE Ints maskInside(const std::array<Ramp, kCount>& ramps) {
  if constexpr (kCount == 0) return ints(kWholeGrid);
  std::array<Ints, kCount> rowStarts;
#pragma GCC unroll 4
  for (size_t i = 0; i < kCount; ++i) rowStarts[i] = ramps[i].atFirst;
  // Each sign comes in at the top, and the first ends at bit 16.
  Uints outside{};
#pragma GCC unroll 1
  for (uint32_t y = 0; y < 4; ++y) {
    std::array<Ints, kCount> values = rowStarts;
#pragma GCC unroll 4
    for (uint32_t x = 0; x < 4; ++x) {
      Ints any{};
#pragma GCC unroll 4
      for (size_t i = 0; i < kCount; ++i) {
        any |= values[i];
        values[i] = wrappingSum(values[i], ramps[i].perX);
      }
      outside = outside >> 1 | bitCast<Uints>(any & INT32_MIN);
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < kCount; ++i) rowStarts[i] = wrappingSum(rowStarts[i], ramps[i].perY);
  }
  return bitCast<Ints>(~outside >> 16);
}

/// The places of a grid that lie within rectangles, each of which has at least one.
SCORIA_INLINE Ints maskWithin(const Bounds& bounds) {
  const Bounds cut = bounds.within({0, 0, 3, 3});
  // The masks keep lanes that hold no rectangle from shifting by too much.
  const Ints columns = (2 << (cut.maxX & 3)) - (1 << (cut.minX & 3));
  const Ints twoRows = columns | columns << 4;
  return (twoRows | twoRows << 8) & ((16 << 4 * (cut.maxY & 3)) - (1 << 4 * (cut.minY & 3)));
}

/// From the mask of a grid of pixels to that of a block's lanes. A place's number has the bits
/// y1 y0 x1 x0 and a lane's y1 x1 y0 x0, so places 2 and 3 of each byte swap with 4 and 5.
SCORIA_INLINE Ints toLaneOrder(Ints mask) {
  const Ints difference = (mask ^ mask >> 2) & 0x0c0c;
  return mask ^ (difference | difference << 2);
}

/// For each mask of two rows of a grid of blocks, the numbers of its blocks.
constexpr auto kBlocksOfRows = [] {
  auto blocks = kSetBits;
  for (auto& places : blocks) {
    for (uint8_t& place : places) place = static_cast<uint8_t>(place % 4 | place / 4 << 4);
  }
  return blocks;
}();

SCORIA_INLINE uint32_t* appendRows(uint32_t* target, int32_t firstBlock, uint32_t mask) {
  store(target, convert<I32x8>(load<VectorOf<uint8_t, 8>>(&kBlocksOfRows[mask])) + firstBlock);
  return target + std::popcount(mask);
}

}  // namespace

void Candidates::keepRows(int32_t first, int32_t last) {
  for (List* list : {&partial, &whole}) {
    uint32_t* const words = list->words.data();
    uint32_t* end = words;
    for (uint32_t done = 0; done < list->count; done += kRegisterLanes) {
      const auto taken = load<Ints>(words + done);
      const Ints row = taken >> 4 & 15;
      end = appendLanes(end, taken,
                        firstLanes(list->count - done) & laneBits((row >= first) & (row <= last)));
    }
    list->count = static_cast<uint32_t>(end - words);
  }
}

void Coverage::begin(const ShapeGroup& group, const PixelRect& tile) {
  const PreparedState& state = *group.draw->state;
  const ShapeKind kind = group.kind;
  tile_ = tile;
  pattern_ = &state.samples;
  kind_ = kind;
  reach_ = state.reachSubpixels;
  boundsCut_ = kind != ShapeKind::Triangle || state.isConservative() ||
               (tile & state.viewports[group.viewport].bounds) != tile;
  const bool wholePixels =
      kind == ShapeKind::BresenhamLine || kind == ShapeKind::SmoothLine || state.isConservative();
  testedSamples_ = wholePixels ? 1 : pattern_->count;
  firstSampleX_ = wholePixels ? kSubpixels / 2 : pattern_->x[0];
  firstSampleY_ = wholePixels ? kSubpixels / 2 : pattern_->y[0];
  edgeCount_ = kind == ShapeKind::Triangle ? 3 : 4;
  if (kind == ShapeKind::BresenhamLine) edgeCount_ = 2;
  if ((kind == ShapeKind::Square && testedSamples_ == 1) || kind == ShapeKind::Polygon)
    edgeCount_ = 0;
  for (uint32_t sample = 0; sample < pattern_->count; ++sample) {
    enabledLanes_[sample] = (state.api->multisample.sampleMask >> sample & 1) != 0 ? kWholeGrid : 0;
  }
}

/// `toX` and `toY` lead from a point on the edge to the tile's first sample, in subpixels.
template <bool kConservative>
SCORIA_INLINE void Coverage::setEdge(Edge& edge, uint32_t first, Ints perX, Ints perY, Ints toX,
                                     Ints toY, bool areSmall) {
  // The top-left rule: samples on any other edge are outside. The slopes have 24 bits, so this is
  // -1 unless perX is positive, or is zero and perY is positive.
  const Ints bias = kConservative ? Ints{} : (perX + perX - (perY > 0) - 1) >> 31;
  if constexpr (kConservative) {
    toX += perX < 0 ? ints(-reach_) : ints(reach_);
    toY += perY < 0 ? ints(-reach_) : ints(reach_);
  }
  // The function needs 47 bits, so whole pixels and the rest are multiplied apart. Beyond
  // kDecided it cannot change sign within the tile, and only its sign matters.
  constexpr int32_t kDecided = (1 << 30) - (1 << 22);
  const Ints pixelsX = (toX + kSubpixels / 2) >> kSubpixelBits;
  const Ints pixelsY = (toY + kSubpixels / 2) >> kSubpixelBits;
  const Ints rest =
      perX * (toX - pixelsX * kSubpixels) + perY * (toY - pixelsY * kSubpixels) + bias;
  const Ints exact = wrappingSum(wrappingDot(perX, pixelsX, perY, pixelsY), rest >> kSubpixelBits);
  const Floats estimate = toFloats(perX) * toFloats(toX) + toFloats(perY) * toFloats(toY);
  const Ints atFirst = abs(estimate) < float{kDecided} * kSubpixels
                           ? exact
                           : (estimate < 0.0f ? ints(-kDecided) : ints(kDecided));

  Ints least = atFirst;
  Ints greatest = atFirst;
  store(&edge.atSample[0][first], atFirst);
  for (uint32_t sample = 1; sample < testedSamples_; ++sample) {
    // Samples are whole sixteenths apart, so the lower bits of the rest cannot carry.
    const Ints sixteenths = ((rest & (kSubpixels - 1)) >> 4) +
                            perX * ((pattern_->x[sample] - firstSampleX_) >> 4) +
                            perY * ((pattern_->y[sample] - firstSampleY_) >> 4);
    const Ints value = atFirst + (sixteenths >> 4);
    store(&edge.atSample[sample][first], value);
    least = min(least, value);
    greatest = max(greatest, value);
  }
  store(&edge.perX[first], perX);
  store(&edge.perY[first], perY);
  if (areSmall) return;
  store(&edge.leastInBlock[first], least + 3 * (min(perX, Ints{}) + min(perY, Ints{})));
  store(&edge.greatestInBlock[first], greatest + 3 * (max(perX, Ints{}) + max(perY, Ints{})));
}

template <uint32_t kEdges, bool kConservative>
[[gnu::noinline]] void Coverage::setUpRegister(uint32_t first) {
  const auto [c, pixels] = loadFigures(shapes_.shapes + first);
  const Bounds bounds =
      pixels.from(ints(tile_.minX), ints(tile_.minY)).within({0, 0, kTileSize - 1, kTileSize - 1});
  store(&shapes_.toTileX[first], tile_.minX * kSubpixels - c.x0);
  store(&shapes_.toTileY[first], tile_.minY * kSubpixels - c.y0);
  store(&shapes_.minX[first], bounds.minX);
  store(&shapes_.minY[first], bounds.minY);
  store(&shapes_.maxX[first], bounds.maxX);
  store(&shapes_.maxY[first], bounds.maxY);
  store(&packedBounds_[first],
        bounds.minX | bounds.minY << 8 | bounds.maxX << 16 | bounds.maxY << 24);

  const Ints left = bounds.minX & ~3;
  const Ints top = bounds.minY & ~3;
  const Ints lastColumn = (bounds.maxX - left) >> 2;
  const Ints lastRow = (bounds.maxY - top) >> 2;
  const Ints lanes = laneNumbers<Ints>() + static_cast<int32_t>(first);
  store(&firstBlocks_[first], left >> 2 | top << 2 | lanes << kCandidateLaneShift);
  largeLanes_ |= laneBits((lastColumn | lastRow) > 3) << first;
  // Among 2x2 blocks, it costs less to cover one in vain than to rule it out.
  const bool areSmall = laneBits((lastColumn | lastRow) > 1) == 0;
  Ints touched = maskWithin({Ints{}, Ints{}, lastColumn, lastRow});

  if constexpr (kEdges != 0) {
    const int32_t originX = tile_.minX * kSubpixels + firstSampleX_;
    const int32_t originY = tile_.minY * kSubpixels + firstSampleY_;
    const Ints flip = c.doubledArea() < 0.0f;
    const Ints x[] = {c.x0, c.x1, c.x2, kEdges == 3 ? c.x0 : c.x3(), c.x0};
    const Ints y[] = {c.y0, c.y1, c.y2, kEdges == 3 ? c.y0 : c.y3(), c.y0};
#pragma GCC unroll 4
    for (uint32_t edge = 0; edge < kEdges; ++edge) {
      const uint32_t i = kEdges == 2 ? 2 * edge : edge;
      setEdge<kConservative>(edges_[edge], first, ((y[i] - y[i + 1]) ^ flip) - flip,
                             ((x[i + 1] - x[i]) ^ flip) - flip, originX - x[i], originY - y[i],
                             areSmall);
    }
    if (!areSmall) {
      std::array<Ramp, kEdges> ramps;
#pragma GCC unroll 4
      for (uint32_t i = 0; i < kEdges; ++i) {
        const auto perX = load<Ints>(&edges_[i].perX[first]);
        const auto perY = load<Ints>(&edges_[i].perY[first]);
        ramps[i] = {wrappingSum(load<Ints>(&edges_[i].greatestInBlock[first]),
                                wrappingDot(perX, left, perY, top)),
                    perX * 4, perY * 4};
      }
      touched &= maskInside(ramps);
    }
  }
  store(&touchedBlocks_[first], touched);
}

const ShapesInTile& Coverage::setUp(const Shape* const* shapes, uint32_t count) {
  shapes_.shapes = shapes;
  shapes_.count = count;
  largeLanes_ = 0;
  for (uint32_t first = 0; first < count; first += kRegisterLanes) {
    switch (edgeCount_) {
      case 0: setUpRegister<0>(first); break;
      case 2: setUpRegister<2>(first); break;
      case 3: reach_ == 0 ? setUpRegister<3>(first) : setUpRegister<3, true>(first); break;
      default: reach_ == 0 ? setUpRegister<4>(first) : setUpRegister<4, true>(first); break;
    }
  }
  return shapes_;
}

/// Appends the blocks that one shape may touch, looking at a register of them in a row at a time.
template <uint32_t kEdges, bool kTellsWhole>
SCORIA_INLINE uint32_t* Coverage::scanBlocks(uint32_t lane, uint32_t* partial,
                                             Candidates::List& whole) const {
  const int32_t minX = shapes_.minX[lane];
  const int32_t minY = shapes_.minY[lane];
  const int32_t maxX = shapes_.maxX[lane];
  const int32_t maxY = shapes_.maxY[lane];
  const int32_t top = minY & ~3;
  uint32_t* wholeEnd = whole.words.data();
  for (int32_t left = minX & ~3; left <= maxX; left += 4 * kRegisterLanes) {
    const Ints x = laneNumbers<Ints>() * 4 + left;
    // An edge's greatest value in each block, its change a row, and from there to its least.
    std::array<Ints, kEdges> greatest, perRow, toLeast;
#pragma GCC unroll 4
    for (uint32_t i = 0; i != kEdges; ++i) {
      const Edge& edge = edges_[i];
      greatest[i] =
          wrappingSum(wrappingDot(ints(edge.perX[lane]), x, ints(edge.perY[lane]), ints(top)),
                      ints(edge.greatestInBlock[lane]));
      perRow[i] = ints(edge.perY[lane]) * 4;
      toLeast[i] = ints(edge.leastInBlock[lane] - edge.greatestInBlock[lane]);
    }
    Ints blocks = x >> 2 | (top << 2 | static_cast<int32_t>(lane << kCandidateLaneShift));
    for (int32_t y = top; y <= maxY; y += 4, blocks += 16) {
      Ints outside = maxX - x;
      Ints cut = (x - minX) | (maxX - 3 - x);
#pragma GCC unroll 4
      for (uint32_t i = 0; i != kEdges; ++i) {
        outside |= greatest[i];
        cut |= wrappingSum(greatest[i], toLeast[i]);
        greatest[i] = wrappingSum(greatest[i], perRow[i]);
      }
      uint32_t touched = laneBits(outside) ^ firstLanes(kRegisterLanes);
      if (kTellsWhole && y >= minY && y + 3 <= maxY) {
        wholeEnd = appendLanes(wholeEnd, blocks, touched & ~laneBits(cut));
        touched &= laneBits(cut);
      }
      partial = appendLanes(partial, blocks, touched);
    }
  }
  if (kTellsWhole) whole.count = static_cast<uint32_t>(wholeEnd - whole.words.data());
  return partial;
}

template <uint32_t kEdges>
uint32_t Coverage::findCandidates(uint32_t lane, Candidates& candidates) const {
  // A shape of this many pixels each way has enough whole blocks to be worth telling from the rest.
  const int32_t hugeSize = testedSamples_ == 1 ? 40 : 16;
  uint32_t* const first = candidates.partial.words.data();
  uint32_t* end = first;
  candidates.whole.count = 0;
  const uint32_t count = shapes_.count;
  const uint32_t largeLanes = largeLanes_;
  while (lane < count && end + kBlocksInTile <= first + kMaxCandidates) {
    // All the small shapes together have no more blocks than a tile.
    const auto nextLarge =
        static_cast<uint32_t>(std::countr_zero((largeLanes | 1u << count) >> lane)) + lane;
    if (nextLarge != lane) {
      for (; lane < nextLarge; ++lane) {
        const uint32_t touched = touchedBlocks_[lane];
        end = appendRows(end, firstBlocks_[lane], touched & 0xff);
        end = appendRows(end, firstBlocks_[lane] + 32, touched >> 8);
      }
    } else if (std::min(shapes_.maxX[lane] - shapes_.minX[lane],
                        shapes_.maxY[lane] - shapes_.minY[lane]) < hugeSize) {
      end = scanBlocks<kEdges, false>(lane++, end, candidates.whole);
    } else {
      end = scanBlocks<kEdges, true>(lane++, end, candidates.whole);
      if (candidates.whole.count != 0) break;
    }
  }
  candidates.partial.count = static_cast<uint32_t>(end - first);
  return lane;
}

uint32_t Coverage::findCandidates(uint32_t lane, Candidates& candidates) const {
  switch (edgeCount_) {
    case 0: return findCandidates<0>(lane, candidates);
    case 2: return findCandidates<2>(lane, candidates);
    case 3: return findCandidates<3>(lane, candidates);
    default: return findCandidates<4>(lane, candidates);
  }
}

template <uint32_t kEdges, bool kOneSample>
[[gnu::noinline]] void Coverage::coverPartial(const Candidates::List& candidates,
                                              BlockList& list) const {
  const uint32_t samples = pattern_->count;
  const uint32_t total = candidates.count;
  size_t count = 0;
  for (uint32_t first = 0; first < total; first += kRegisterLanes) {
    const auto words = load<Ints>(&candidates.words[first]);
    const Ints lanes = words >> kCandidateLaneShift;
    const Ints x = (words & 15) << 2;
    const Ints y = (words & 0xf0) >> 2;
    Ints allowed = ints(kWholeGrid);
    if (boundsCut_) {
      const Ints bytes = lookUp(&packedBounds_, lanes);
      allowed = maskWithin(
          Bounds{bytes & 0xff, bytes >> 8 & 0xff, bytes >> 16 & 0xff, bytes >> 24}.from(x, y));
    }
    std::array<Ramp, kEdges> ramps;
    std::array<Ints, kEdges> toBlock;
#pragma GCC unroll 4
    for (uint32_t i = 0; i != kEdges; ++i) {
      ramps[i].perX = lookUp(&edges_[i].perX, lanes);
      ramps[i].perY = lookUp(&edges_[i].perY, lanes);
      toBlock[i] = wrappingDot(ramps[i].perX, x, ramps[i].perY, y);
    }

    std::array<Ints, kOneSample ? 1 : kMaxSamples> masks;
    Ints any{};
    for (uint32_t sample = 0; sample < (kOneSample ? 1 : samples); ++sample) {
#pragma GCC unroll 4
      for (uint32_t i = 0; i != kEdges; ++i) {
        ramps[i].atFirst = wrappingSum(toBlock[i], lookUp(&edges_[i].atSample[sample], lanes));
      }
      masks[sample] = toLaneOrder(maskInside(ramps) & allowed);
      any |= masks[sample];
    }

    const Compaction kept(laneBits(any > 0) & firstLanes(total - first));
    kept.write(&list.candidates[count], words);
    uint32_t sample = 0;
    do {
      kept.write(&list.covered[sample][count],
                 masks[kOneSample ? 0 : sample] & enabledLanes_[sample]);
    } while (++sample < samples);
    count += kept.count();
  }
  list.count = static_cast<uint32_t>(count);
}

/// The blocks cover the bounds of their shapes. This takes away the pixels that are out of reach.
[[gnu::noinline]] void Coverage::cutToPolygons(BlockList& list) const {
  uint32_t kept = 0;
  for (uint32_t i = 0; i < list.count; ++i) {
    const uint32_t candidate = list.candidates[i];
    const VkOffset2D inTile = kBlockCorners[blockOf(candidate)];
    const uint32_t lanes = shapes_.shapes[laneOf(candidate)]->group().polygon->lanesWithinReach(
        {tile_.minX + inTile.x, tile_.minY + inTile.y}, reach_);
    list.candidates[kept] = candidate;
    for (uint32_t sample = 0; sample < pattern_->count; ++sample) {
      list.covered[sample][kept] = list.covered[sample][i] & lanes;
    }
    kept += lanes != 0;
  }
  list.count = kept;
}

void Coverage::cover(const Candidates& candidates, BlockList& list) const {
  const auto& [partial, whole] = candidates;
  const bool one = testedSamples_ == 1;
  switch (edgeCount_) {
    case 0: coverPartial<0, true>(partial, list); break;
    case 2: coverPartial<2, true>(partial, list); break;
    case 3:
      one ? coverPartial<3, true>(partial, list) : coverPartial<3, false>(partial, list);
      break;
    default: one ? coverPartial<4, true>(partial, list) : coverPartial<4, false>(partial, list);
  }
  const size_t count = list.count;
  for (uint32_t first = 0; first < whole.count; first += kRegisterLanes) {
    store(&list.candidates[count + first], load<Ints>(&whole.words[first]));
    for (uint32_t sample = 0; sample < pattern_->count; ++sample) {
      store(&list.covered[sample][count + first], ints(enabledLanes_[sample]));
    }
  }
  list.count += whole.count;
  if (kind_ == ShapeKind::Polygon) cutToPolygons(list);
}

SCORIA_END_KERNELS
