// The parts of Vulkan "Depth Test" that all its paths share, so that each gives the same depths.
//
// The tests work on patches. A patch is some consecutive lanes of one block: a quad, a register or
// all of them.
#pragma once

#include "rasterizer/simd/registers.h"
#include "rasterizer/tiles/blocks.h"
#include "rasterizer/tiles/tile_target.h"

SCORIA_BEGIN_KERNELS

template <typename Vector>
SCORIA_INLINE VectorOf<int32_t, kLanesIn<Vector>> compare(VkCompareOp op, Vector a, Vector b) {
  using Result = VectorOf<int32_t, kLanesIn<Vector>>;
  switch (op) {
    case VK_COMPARE_OP_LESS: return a < b;
    case VK_COMPARE_OP_EQUAL: return a == b;
    case VK_COMPARE_OP_LESS_OR_EQUAL: return a <= b;
    case VK_COMPARE_OP_GREATER: return a > b;
    case VK_COMPARE_OP_NOT_EQUAL: return a != b;
    case VK_COMPARE_OP_GREATER_OR_EQUAL: return a >= b;
    case VK_COMPARE_OP_ALWAYS: return splat<Result>(-1);
    default: return Result{};
  }
}

/// One sample of a patch of `kCount` lanes of a depth attachment.
template <DepthFormat kFormat, size_t kCount>
struct DepthTexels {
  static constexpr bool kIs16 = kFormat == DepthFormat::Unorm16;
  static constexpr uint32_t kTexelBytes = kIs16 ? 2 : 4;
  static constexpr int32_t kOne = kIs16 ? 0xffff : 0xffffff;
  using Values = VectorOf<int32_t, kCount>;

  SCORIA_INLINE static Values encode(VectorOf<float, kCount> depth) {
    return roundToInt(depth * float{kOne});
  }
  SCORIA_INLINE static Values read(const std::byte* texels) {
    if constexpr (kIs16) return convert<Values>(load<VectorOf<uint16_t, kCount>>(texels));
    return load<Values>(texels) & kOne;
  }
  SCORIA_INLINE static void write(std::byte* texels, Values values) {
    if constexpr (kIs16) return store(texels, convert<VectorOf<uint16_t, kCount>>(values));
    store(texels, values);
  }
};

template <size_t kCount>
struct DepthTexels<DepthFormat::Float, kCount> {
  static constexpr uint32_t kTexelBytes = 4;
  using Values = VectorOf<float, kCount>;

  SCORIA_INLINE static Values encode(Values depth) { return depth; }
  SCORIA_INLINE static Values read(const std::byte* texels) { return load<Values>(texels); }
  SCORIA_INLINE static void write(std::byte* texels, Values values) { store(texels, values); }
};

/// The tile within a tiled surface.
struct TilePlane {
  TilePlane() = default;
  TilePlane(const TileTarget& target, uint32_t plane) {
    const Surface& surface = target.surface(plane);
    if (surface.base == nullptr) return;
    first = surface.texel(static_cast<uint32_t>(target.tile().minX),
                          static_cast<uint32_t>(target.tile().minY));
    rowPitchBytes = surface.rowPitchBytes;
    samplePitchBytes = surface.samplePitchBytes;
  }

  SCORIA_INLINE std::byte* at(uint32_t block, uint32_t lane, uint32_t sample,
                              size_t texelBytes) const {
    return first + blockRow(block) * rowPitchBytes +
           (size_t{blockColumn(block)} * kLanes + lane) * texelBytes + sample * samplePitchBytes;
  }

  std::byte* first = nullptr;
  size_t rowPitchBytes = 0;
  size_t samplePitchBytes = 0;
};

template <typename Vector>
SCORIA_INLINE Vector clamp(Vector depth, DepthRange range) {
  return min(max(depth, splat<Vector>(range.lowest)), splat<Vector>(range.highest));
}

/// The depth test of one draw and viewport over one tile.
struct DepthTest {
  DepthFormat format = DepthFormat::None;
  bool writes = false;
  VkCompareOp op = VK_COMPARE_OP_ALWAYS;
  uint32_t samples = 1;
  /// What interpolated depths and a shader's are clamped to.
  DepthRange range{};
  DepthRange shaderRange{};
  /// In subpixels: the tile's corner, from a pixel's corner to its first sample, and from there to
  /// the others.
  int32_t tileX = 0;
  int32_t tileY = 0;
  int32_t firstSampleX = 0;
  int32_t firstSampleY = 0;
  std::array<float, kMaxSamples> sampleX{};
  std::array<float, kMaxSamples> sampleY{};
  TilePlane plane;

  /// Tests and writes one sample of the patch from lane `first` on. `lanes` are the block's that
  /// take part, and it returns those of the patch that pass. `fixedOp` is `op`, which the caller
  /// may know as a constant.
  template <DepthFormat kFormat, typename Vector>
  SCORIA_INLINE uint32_t apply(VkCompareOp fixedOp, uint32_t block, uint32_t first, uint32_t sample,
                               Vector depth, uint32_t lanes) const {
    using Texels = DepthTexels<kFormat, kLanesIn<Vector>>;
    std::byte* texels = plane.at(block, first, sample, Texels::kTexelBytes);
    const auto stored = Texels::read(texels);
    const auto incoming = Texels::encode(depth);
    const auto passes = signsOfBoth(compare(fixedOp, incoming, stored), lanes, first);
    if (writes) Texels::write(texels, passes < 0 ? incoming : stored);
    return laneBits(passes) << first;
  }
};

/// For each column of blocks, and for each row: where each lane's pixel lies in the tile, in
/// subpixels.
struct PixelPlaces {
  std::array<Lanes<float>, kTileSize / kBlockSize> x, y;
};

inline constexpr PixelPlaces kPixelPlaces = [] {
  PixelPlaces places{};
  for (uint32_t i = 0; i < kTileSize; ++i) {
    for (uint32_t across = 0; across < kBlockSize; ++across) {
      places.x[i / kBlockSize][laneInBlock(i, across)] = static_cast<float>(i * kSubpixels);
      places.y[i / kBlockSize][laneInBlock(across, i)] = static_cast<float>(i * kSubpixels);
    }
  }
  return places;
}();

/// A shape's depth over a tile.
struct DepthPlane {
  float atCorner, perX, perY;
  /// From the shape's first corner to the tile's first sample. Both are whole subpixels below 2^23,
  /// so sums of them are exact.
  float toTileX, toTileY;

  SCORIA_INLINE static DepthPlane of(const Shape& shape, const DepthTest& test) {
    return {shape.depth, shape.depthPerX, shape.depthPerY,
            static_cast<float>(test.tileX + test.firstSampleX - shape.x[0]),
            static_cast<float>(test.tileY + test.firstSampleY - shape.y[0])};
  }

  /// At the first sample of each pixel of a patch, unclamped.
  template <typename Vector>
  SCORIA_INLINE Vector over(uint32_t block, uint32_t first) const {
    // The lower half of a block has the columns of the upper.
    const Vector x =
        load<Vector>(&kPixelPlaces.x[blockColumn(block)][first % (kLanes / 2)]) + toTileX;
    const Vector y = load<Vector>(&kPixelPlaces.y[blockRow(block)][first]) + toTileY;
    return atCorner + (x * perX + y * perY);
  }

  /// What to add for a later sample.
  SCORIA_INLINE float toSample(const DepthTest& test, uint32_t sample) const {
    return test.sampleX[sample] * perX + test.sampleY[sample] * perY;
  }
};

/// The depths of kLanes shapes over a tile.
struct ShapeDepths {
  void measure(const DepthTest& test, const ShapesInTile& shapes);

  SCORIA_INLINE DepthPlane planeOf(uint32_t lane) const {
    return {atCorner[lane], perX[lane], perY[lane], toTileX[lane], toTileY[lane]};
  }

  Lanes<float> atCorner, perX, perY, toTileX, toTileY;
  /// `DepthPlane::toSample`, from sample 1 on.
  std::array<Lanes<float>, kMaxSamples> toSample;
  /// No sample within a shape's bounds has a depth beyond these, before it is clamped.
  Lanes<float> least, greatest;
  bool needsClamp = true;
};

SCORIA_END_KERNELS
