// Which samples of a tile some shapes cover: Vulkan "Basic Polygon Rasterization", by Pineda's edge
// functions.
//
//   kLanes shapes --setUp--> edges --findCandidates--> blocks --cover--> a mask for each sample
//
// A lane holds a shape in the first two phases and a block in the last, so no phase has a branch
// that depends on the size of a small shape.
//
// A conservative draw tests only the centre of each pixel, against edges that have been moved by
// its reach. The shape's bounds then cut off what sharp corners would add (Akenine-Moller and Aila,
// "Conservative and Tiled Rasterization Using a Modified Triangle Set-Up").
#pragma once

#include "rasterizer/setup/shape_vectors.h"
#include "rasterizer/tiles/blocks.h"

SCORIA_BEGIN_KERNELS

/// The blocks that some shapes may touch, a shape after the other.
struct Candidates {
  struct List {
    uint32_t count = 0;
    alignas(64) BlockWords words{};
  };

  /// Drops the blocks outside some rows of blocks.
  void keepRows(int32_t first, int32_t last);

  List partial;
  /// Those that the last shape covers whole, if it is large.
  List whole;
};

class Coverage {
 public:
  /// Later shapes have the state, the viewport and the kind of `group`.
  void begin(const ShapeGroup& group, const PixelRect& tile);

  /// Takes up to kLanes shapes. `shapes` has one for every lane.
  const ShapesInTile& setUp(const Shape* const* shapes, uint32_t count);
  /// Lists the blocks of some of the shapes from `lane` on, and returns the next shape's lane.
  uint32_t findCandidates(uint32_t lane, Candidates& candidates) const;
  /// Lists those of the candidates that do have a sample covered.
  void cover(const Candidates& candidates, BlockList& list) const;

 private:
  /// It counts in pixels from the tile's corner and is exact: a sample is inside a shape where none
  /// of its edges is negative.
  struct Edge {
    Lanes<int32_t> perX;
    Lanes<int32_t> perY;
    /// Over all the samples of the tile's first block.
    Lanes<int32_t> leastInBlock;
    Lanes<int32_t> greatestInBlock;
    /// In the tile's first pixel, at each sample.
    std::array<Lanes<int32_t>, kMaxSamples> atSample;
  };

  template <uint32_t kEdges, bool kConservative = false>
  void setUpRegister(uint32_t first);
  template <bool kConservative>
  void setEdge(Edge& edge, uint32_t first, Ints perX, Ints perY, Ints toX, Ints toY, bool areSmall);
  template <uint32_t kEdges>
  uint32_t findCandidates(uint32_t lane, Candidates& candidates) const;
  template <uint32_t kEdges, bool kTellsWhole>
  uint32_t* scanBlocks(uint32_t lane, uint32_t* partial, Candidates::List& whole) const;
  template <uint32_t kEdges, bool kOneSample>
  void coverPartial(const Candidates::List& candidates, BlockList& list) const;
  void cutToPolygons(BlockList& list) const;

  PixelRect tile_;
  ShapeKind kind_ = ShapeKind::Triangle;
  /// `PreparedState::reachSubpixels`.
  int32_t reach_ = 0;
  /// A point that covers whole pixels needs none, as its bounds say it all; a Bresenham line needs
  /// only its sides. A polygon has too many, and they are tested apart.
  uint32_t edgeCount_ = 3;
  /// The bounds may take samples away that the edges do not.
  bool boundsCut_ = true;
  const SamplePattern* pattern_ = nullptr;
  /// The samples to test. Where there is one, it stands for all.
  uint32_t testedSamples_ = 1;
  /// From a pixel's corner to its first tested sample, in subpixels.
  int32_t firstSampleX_ = 0;
  int32_t firstSampleY_ = 0;
  /// Vulkan "Sample Mask Test": for each sample, all lanes or none.
  std::array<int32_t, kMaxSamples> enabledLanes_{};

  ShapesInTile shapes_;
  /// The bounds again, a byte each.
  Lanes<int32_t> packedBounds_;
  /// A bit for each shape that reaches beyond 4x4 blocks.
  uint32_t largeLanes_ = 0;
  /// Of each other shape: its first block as a candidate, and a bit for each of the 4x4 blocks from
  /// there on that it may touch, row by row.
  Lanes<int32_t> firstBlocks_;
  Lanes<uint32_t> touchedBlocks_;
  std::array<Edge, 4> edges_;
};

SCORIA_END_KERNELS
