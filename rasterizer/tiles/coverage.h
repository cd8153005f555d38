// Which samples of a tile some shapes cover: Vulkan "Basic Polygon Rasterization".
#pragma once

#include <span>
#include <type_traits>

#include "rasterizer/setup/shape_vectors.h"
#include "rasterizer/tiles/blocks.h"

SCORIA_BEGIN_KERNELS

/// A block that a shape may touch: the block, then the shape's lane.
inline constexpr uint32_t kCandidateLaneShift = 8;

/// The edge functions of up to kLanes shapes of one kind, over one tile. They count in pixels from
/// the tile's corner and are exact: a sample is inside where none is negative.
///
/// Blocks are found first and covered after, so that neither loop has a branch that depends on the
/// size of a small triangle.
template <typename Mask, uint32_t kEdges>
class Coverage {
 public:
  /// `shapes` has one for every lane.
  SCORIA_INLINE Coverage(const Shape* const* shapes, const ShapeGroup& group, const PixelRect& tile)
      : shapes_(shapes) {
    const PreparedState& state = *group.draw->state;
    const ShapeKind kind = group.kind;
    boundsCut_ = kEdges == 4 || (tile & state.viewports[group.viewport].bounds) != tile;
    const bool wholePixels = kind == ShapeKind::BresenhamLine || kind == ShapeKind::SmoothLine;
    const SamplePattern& pattern = state.samples;
    samples_ = wholePixels ? 1 : pattern.count;
    for (uint32_t sample = 0; sample < sampleCountFor<Mask>(pattern.count); ++sample) {
      const bool enabled = (state.api->multisample.sampleMask >> sample & 1) != 0;
      enabledSamples_ |= oneSample<Mask>(enabled ? kAllLanes : 0, sample);
    }

    const Outlines o = loadOutlines(shapes);
    setBounds(o, tile);
    const int32_t originX = tile.minX * kSubpixels + (wholePixels ? kSubpixels / 2 : pattern.x[0]);
    const int32_t originY = tile.minY * kSubpixels + (wholePixels ? kSubpixels / 2 : pattern.y[0]);
    const I32 flip = o.doubledArea() < 0.0f;
    const I32 x[] = {o.x0, o.x1, o.x2, o.x0 + o.x2 - o.x1};
    const I32 y[] = {o.y0, o.y1, o.y2, o.y0 + o.y2 - o.y1};
#pragma GCC unroll 4
    for (uint32_t i = 0; i < kEdges; ++i) {
      const uint32_t next = (i + 1) % kEdges;
      const I32 perX = ((y[i] - y[next]) ^ flip) - flip;
      const I32 perY = ((x[next] - x[i]) ^ flip) - flip;
      setEdge(edges_[i], perX, perY, originX - x[i], originY - y[i], pattern);
    }
    if constexpr (kEdges == 4) {
      if (kind == ShapeKind::BresenhamLine) edges_[1] = edges_[3] = Edge{};
    }
  }

  /// No shape reaches beyond two blocks either way.
  bool areAllSmall() const { return allSmall_; }

  /// Appends every block within the bounds of the first `count` shapes, which are all small.
  SCORIA_INLINE uint32_t* findSmallBlocks(uint32_t count, uint32_t* candidates) const {
    const I32 column = load<I32>(&minX_) >> 2;
    const I32 row = load<I32>(&minY_) >> 2;
    const I32 absent = laneNumbers() >= static_cast<int32_t>(count);
    const I32 first = column | row << 4 | laneNumbers() << kCandidateLaneShift | absent;
    const I32 narrow = load<I32>(&maxX_) >> 2 == column;
    const I32 low = load<I32>(&maxY_) >> 2 == row;
    std::array<Lanes<uint32_t>, 4> all;
    storeColumns([&](uint32_t lane) { return &all[lane / 4][lane % 4 * 4]; }, first,
                 (first + 1) | narrow | absent, (first + 16) | low | absent,
                 (first + 17) | narrow | low | absent);
    for (const Lanes<uint32_t>& part : all) {
      const I32 blocks = load<I32>(&part);
      candidates = appendLanes(candidates, blocks, laneBits(~blocks));
    }
    return candidates;
  }

  /// Whether a shape has enough whole blocks to be worth telling them from the rest.
  bool isLarge(uint32_t lane) const {
    const int32_t size = samples_ == 1 ? 40 : 16;
    return std::min(maxX_[lane] - minX_[lane], maxY_[lane] - minY_[lane]) >= size;
  }

  /// Appends the blocks that one shape may touch, looking at 4x4 of them at a time. Those that it
  /// covers whole go to `*wholeBlocks` instead, unless that is nullptr.
  template <typename WholeBlocks>
  SCORIA_INLINE uint32_t* findBlocks(uint32_t lane, uint32_t* candidates,
                                     WholeBlocks wholeBlocks) const {
    const auto tag = static_cast<int32_t>(lane << kCandidateLaneShift);
    for (int32_t top = minY_[lane] & ~3; top <= maxY_[lane]; top += 16) {
      for (int32_t left = minX_[lane] & ~3; left <= maxX_[lane]; left += 16) {
        const I32 x = laneX() * 4 + left;
        const I32 y = laneY() * 4 + top;
        I32 outside = (maxX_[lane] - x) | (maxY_[lane] - y);
        I32 partial =
            (x - minX_[lane]) | (y - minY_[lane]) | (maxX_[lane] - 3 - x) | (maxY_[lane] - 3 - y);
#pragma GCC unroll 4
        for (const Edge& edge : edges_) {
          const U32 change =
              bitCast<U32>(wrappingDot(splat(edge.perX[lane]), x, splat(edge.perY[lane]), y));
          outside |= bitCast<I32>(change + static_cast<uint32_t>(edge.greatestInBlock[lane]));
          partial |= bitCast<I32>(change + static_cast<uint32_t>(edge.leastInBlock[lane]));
        }
        const I32 blocks = x >> 2 | y << 2;
        uint32_t touched = laneBits(~outside);
        if constexpr (!std::is_null_pointer_v<WholeBlocks>) {
          *wholeBlocks = appendLanes(*wholeBlocks, blocks, laneBits(~partial));
          touched &= laneBits(partial);
        }
        candidates = appendLanes(candidates, blocks | tag, touched);
      }
    }
    return candidates;
  }

  /// Appends the candidates that do have a sample covered. It may write one block more.
  SCORIA_INLINE CoveredBlock<Mask>* cover(std::span<const uint32_t> candidates,
                                          CoveredBlock<Mask>* blocks) const {
    return boundsCut_ ? cover<true>(candidates, blocks) : cover<false>(candidates, blocks);
  }

  /// Appends blocks that one shape covers whole.
  SCORIA_INLINE CoveredBlock<Mask>* coverWhole(uint32_t lane, std::span<const uint32_t> wholeBlocks,
                                               CoveredBlock<Mask>* blocks) const {
    const Shape* shape = shapes_[lane];
    const Mask enabled = enabledSamples_;
    if (enabled == 0) return blocks;
    for (const uint32_t block : wholeBlocks) blocks++->set(shape, block, enabled);
    return blocks;
  }

 private:
  struct Edge {
    Lanes<int32_t> perX;
    Lanes<int32_t> perY;
    /// In the tile's first pixel, at each sample.
    std::array<Lanes<int32_t>, kSamplesOf<Mask>> atSample;
    /// Over all the samples of the tile's first block.
    Lanes<int32_t> leastInBlock;
    Lanes<int32_t> greatestInBlock;
  };

  SCORIA_INLINE void setBounds(const Outlines& o, const PixelRect& tile) {
    const I32 minX = max(o.minX - tile.minX, I32{});
    const I32 minY = max(o.minY - tile.minY, I32{});
    const I32 maxX = min(o.maxX - tile.minX, splat(kTileSize - 1));
    const I32 maxY = min(o.maxY - tile.minY, splat(kTileSize - 1));
    store(&minX_, minX);
    store(&minY_, minY);
    store(&maxX_, maxX);
    store(&maxY_, maxY);
    allSmall_ = laneBits((7 - maxX + (minX & ~3)) | (7 - maxY + (minY & ~3))) == 0;
  }

  /// `toX` and `toY` lead from a point on the edge to the tile's first sample, in subpixels.
  SCORIA_INLINE void setEdge(Edge& edge, I32 perX, I32 perY, I32 toX, I32 toY,
                             const SamplePattern& pattern) const {
    // The top-left rule: samples on any other edge are outside.
    const I32 bias = ~((perX > 0) | ((perX == 0) & (perY > 0)));
    // The function needs 47 bits, so whole pixels and the rest are multiplied apart. Beyond
    // kDecided it cannot change sign within the tile, and only its sign matters.
    constexpr int32_t kDecided = (1 << 30) - (1 << 22);
    const I32 pixelsX = (toX + kSubpixels / 2) >> kSubpixelBits;
    const I32 pixelsY = (toY + kSubpixels / 2) >> kSubpixelBits;
    const I32 rest =
        perX * (toX - pixelsX * kSubpixels) + perY * (toY - pixelsY * kSubpixels) + bias;
    const I32 exact = wrappingDot(perX, pixelsX, perY, pixelsY) + (rest >> kSubpixelBits);
    const F32 estimate =
        convert<F32>(perX) * convert<F32>(toX) + convert<F32>(perY) * convert<F32>(toY);
    const I32 atFirst = abs(estimate) < float{kDecided} * kSubpixels
                            ? exact
                            : (estimate < 0.0f ? splat(-kDecided) : splat(kDecided));

    I32 least = atFirst;
    I32 greatest = atFirst;
    store(&edge.atSample[0], atFirst);
    for (uint32_t sample = 1; sample < sampleCountFor<Mask>(samples_); ++sample) {
      // Samples are whole sixteenths apart, so the lower bits of the rest cannot carry.
      const I32 sixteenths = ((rest & (kSubpixels - 1)) >> 4) +
                             perX * ((pattern.x[sample] - pattern.x[0]) / 16) +
                             perY * ((pattern.y[sample] - pattern.y[0]) / 16);
      const I32 value = atFirst + (sixteenths >> 4);
      store(&edge.atSample[sample], value);
      least = min(least, value);
      greatest = max(greatest, value);
    }
    store(&edge.perX, perX);
    store(&edge.perY, perY);
    if (allSmall_) return;
    store(&edge.leastInBlock, least + 3 * (min(perX, I32{}) + min(perY, I32{})));
    store(&edge.greatestInBlock, greatest + 3 * (max(perX, I32{}) + max(perY, I32{})));
  }

  template <bool kBoundsCut>
  SCORIA_INLINE CoveredBlock<Mask>* cover(std::span<const uint32_t> candidates,
                                          CoveredBlock<Mask>* blocks) const {
    const Mask enabled = enabledSamples_;
    const Shape* const* shapes = shapes_;
    for (const uint32_t candidate : candidates) {
      const uint32_t block = candidate % kBlocksInTile;
      const uint32_t lane = candidate >> kCandidateLaneShift;
      const Mask coverage = enabled & coverBlock<kBoundsCut>(lane, block);
      blocks->set(shapes[lane], block, coverage);
      blocks += coverage != 0;
    }
    return blocks;
  }

  template <bool kBoundsCut>
  SCORIA_INLINE Mask coverBlock(uint32_t lane, uint32_t block) const {
    const I32 x = laneX() + kBlockCorners[block].x;
    const I32 y = laneY() + kBlockCorners[block].y;
    const I32 outOfBounds =
        (x - minX_[lane]) | (y - minY_[lane]) | (maxX_[lane] - x) | (maxY_[lane] - y);
    I32 change[kEdges];
#pragma GCC unroll 4
    for (uint32_t i = 0; i < kEdges; ++i) {
      change[i] = edges_[i].perX[lane] * x + edges_[i].perY[lane] * y;
    }
    Mask coverage = 0;
    for (uint32_t sample = 0; sample < sampleCountFor<Mask>(samples_); ++sample) {
      I32 outside = kBoundsCut ? outOfBounds : I32{};
#pragma GCC unroll 4
      for (uint32_t i = 0; i < kEdges; ++i) outside |= change[i] + edges_[i].atSample[sample][lane];
      coverage |= oneSample<Mask>(laneBits(outside) ^ kAllLanes, sample);
    }
    return samples_ == 1 ? everySample<Mask>(lanesOfSample(coverage, 0)) : coverage;
  }

  const Shape* const* shapes_;
  /// The samples to test. Where there is one, it stands for all.
  uint32_t samples_ = 1;
  /// Vulkan "Sample Mask Test".
  Mask enabledSamples_ = 0;
  bool allSmall_ = false;
  /// The bounds may take samples away that the edges do not.
  bool boundsCut_ = true;
  /// The bounds within the tile.
  Lanes<int32_t> minX_, minY_, maxX_, maxY_;
  std::array<Edge, kEdges> edges_;
};

SCORIA_END_KERNELS
