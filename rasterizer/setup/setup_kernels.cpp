// Culls, sets up and bins kLanes triangles at a time.
#include <algorithm>

#include "rasterizer/setup/binning.h"
#include "rasterizer/setup/setup.h"
#include "rasterizer/simd/kernel_table.h"

SCORIA_BEGIN_KERNELS
namespace {

/// One corner of each triangle.
struct Corner {
  F32 x, y, z, w;
  /// In subpixels.
  F32 screenX, screenY;
};

class TriangleSetup {
 public:
  explicit TriangleSetup(Setup& setup)
      : setup_(setup),
        state_(setup.state()),
        primitives_(setup.primitives()),
        viewport_(setup.viewport()) {
    const RasterizationState& rasterization = state_.api->rasterization;
    if (rasterization.frontFace == VK_FRONT_FACE_CLOCKWISE) frontFlip_ = 0;
    if ((rasterization.cullMode & VK_CULL_MODE_FRONT_BIT) != 0) keptFronts_ = 0;
    if ((rasterization.cullMode & VK_CULL_MODE_BACK_BIT) != 0) keptBacks_ = 0;
  }

  /// Takes the triangles from `first` on that `lanes` picks. `corners` has those of every lane.
  void run(uint32_t first, const uint32_t* corners, uint32_t lanes) {
    Pending left = {lanes, 0};
    applyDistances(corners, left);
    // The triangles that need clipping keep their places in the order.
    while (left.all != 0) {
      const uint32_t next = left.all & -left.all;
      if ((left.toClip & next) != 0) {
        setup_.clipTriangle(first + static_cast<uint32_t>(std::countr_zero(next)));
        left.all &= ~next;
      } else {
        left = setUpUnclipped(first, corners, left);
      }
    }
  }

 private:
  /// A bit for each triangle that is still to do, and for those that are known to need clipping.
  struct Pending {
    uint32_t all;
    uint32_t toClip;
  };

  struct DepthPlane {
    F32 atFirst, perX, perY;
  };

  /// Takes the triangles before the first that needs clipping, and returns the rest. It is not
  /// inlined: in a loop, compilers hoist its rare paths and spill its vectors.
  [[gnu::noinline]] Pending setUpUnclipped(uint32_t first, const uint32_t* corners, Pending left) {
    const Corner a = project(corners);
    const Corner b = project(corners + 1);
    const Corner c = project(corners + 2);
    left.toClip |= left.all & ~laneBits(isInside(a) & isInside(b) & isInside(c));
    if (left.toClip != 0) left.all &= ~outsideOnePlane(a, b, c);
    left.toClip &= left.all;
    uint32_t lanes = left.all & ((left.toClip & -left.toClip) - 1);
    left.all &= ~lanes;
    setup_.countUnclipped(static_cast<uint32_t>(std::popcount(lanes)));

    const Outlines outlines = outline(a, b, c);
    const F32 area = outlines.doubledArea();
    const uint32_t front = laneBits(area > 0.0f) ^ frontFlip_;
    lanes &= (front & keptFronts_) | (~front & keptBacks_);
    lanes &= laneBits((area != 0.0f) & (outlines.minX <= outlines.maxX) &
                      (outlines.minY <= outlines.maxY));
    if (lanes != 0 && state_.samples.count == 1) lanes &= ~missEverySample(outlines, area, lanes);
    if (lanes != 0)
      emit(first, corners, lanes, outlines, depthPlane(a, b, c, outlines, area), front);
    return left;
  }

  /// Four words of the header of one corner of each triangle.
  SCORIA_INLINE Columns loadHeaders(const uint32_t* corner, size_t offsetBytes) const {
    const std::byte* words = primitives_.vertices.first - sizeof(jit::RecordHeader) + offsetBytes;
    return loadColumns([&](uint32_t lane) { return words + corner[3 * lane]; });
  }

  SCORIA_INLINE Corner project(const uint32_t* corner) const {
    const Columns position = loadHeaders(corner, offsetof(jit::RecordHeader, position));
    const F32 x = bitCast<F32>(position.a);
    const F32 y = bitCast<F32>(position.b);
    const F32 w = bitCast<F32>(position.d);
    const F32 inverseW = 1.0f / w;
    return {x,
            y,
            bitCast<F32>(position.c),
            w,
            x * inverseW * viewport_.scaleX + viewport_.centerX,
            y * inverseW * viewport_.scaleY + viewport_.centerY};
  }

  /// Within the guard band and the depth range. NaN is not.
  SCORIA_INLINE I32 isInside(const Corner& corner) const {
    constexpr float kCenter = kGuardBandCenter * kSubpixels;
    constexpr float kRadius = kGuardBandRadius * kSubpixels;
    const I32 inBand = (corner.w > 0.0f) & (abs(corner.screenX - kCenter) < kRadius) &
                       (abs(corner.screenY - kCenter) < kRadius);
    if (!state_.clipsDepth) return inBand;
    return inBand & (corner.z >= corner.w * state_.nearPlane) & (corner.z <= corner.w);
  }

  /// The triangles that lie wholly beyond one side of the view volume.
  SCORIA_INLINE uint32_t outsideOnePlane(const Corner& a, const Corner& b, const Corner& c) const {
    I32 outside =
        ((a.x < -a.w) & (b.x < -b.w) & (c.x < -c.w)) | ((a.x > a.w) & (b.x > b.w) & (c.x > c.w)) |
        ((a.y < -a.w) & (b.y < -b.w) & (c.y < -c.w)) | ((a.y > a.w) & (b.y > b.w) & (c.y > c.w));
    if (state_.clipsDepth) {
      const float near = state_.nearPlane;
      outside |= ((a.z < a.w * near) & (b.z < b.w * near) & (c.z < c.w * near)) |
                 ((a.z > a.w) & (b.z > b.w) & (c.z > c.w));
    }
    return laneBits(outside);
  }

  /// For up to four distances from `offsetBytes` on: the triangles that one of them is negative all
  /// over, and those that have a corner where one is not positive or zero.
  std::array<uint32_t, 2> testDistances(const uint32_t* corners, size_t offsetBytes,
                                        uint32_t count) const {
    std::array<uint32_t, 4> negative = {kAllLanes, kAllLanes, kAllLanes, kAllLanes};
    std::array<uint32_t, 4> positive = negative;
    for (uint32_t corner = 0; corner < 3; ++corner) {
      const Columns columns = loadHeaders(corners + corner, offsetBytes);
      const I32 distances[] = {columns.a, columns.b, columns.c, columns.d};
      for (uint32_t i = 0; i < 4; ++i) {
        negative[i] &= laneBits(bitCast<F32>(distances[i]) < 0.0f);
        positive[i] &= laneBits(bitCast<F32>(distances[i]) >= 0.0f);
      }
    }
    std::array<uint32_t, 2> result{};
    for (uint32_t i = 0; i < std::min(count, 4u); ++i) {
      result = {result[0] | negative[i], result[1] | ~positive[i]};
    }
    return result;
  }

  void applyDistances(const uint32_t* corners, Pending& left) const {
    const jit::BuiltInOutputs& written = state_.lastStage->builtIns;
    for (uint32_t i = 0; i < written.cullDistances; i += 4) {
      left.all &= ~testDistances(corners, offsetof(jit::RecordHeader, cullDistances) + 4 * i,
                                 written.cullDistances - i)[0];
    }
    for (uint32_t i = 0; i < written.clipDistances; i += 4) {
      const auto [outside, crossing] = testDistances(
          corners, offsetof(jit::RecordHeader, clipDistances) + 4 * i, written.clipDistances - i);
      left.all &= ~outside;
      left.toClip |= crossing;
    }
  }

  /// Snaps the corners. The bounds hold the pixels that may have a sample inside; by the top-left
  /// rule, none on the right or bottom extreme is.
  SCORIA_INLINE Outlines outline(const Corner& a, const Corner& b, const Corner& c) const {
    const I32 x0 = roundToInt(a.screenX);
    const I32 x1 = roundToInt(b.screenX);
    const I32 x2 = roundToInt(c.screenX);
    const I32 y0 = roundToInt(a.screenY);
    const I32 y1 = roundToInt(b.screenY);
    const I32 y2 = roundToInt(c.screenY);
    const SamplePattern& samples = state_.samples;
    const PixelRect& bounds = viewport_.bounds;
    const I32 minX = (min(min(x0, x1), x2) + (kSubpixels - 1 - samples.maxX)) >> kSubpixelBits;
    const I32 minY = (min(min(y0, y1), y2) + (kSubpixels - 1 - samples.maxY)) >> kSubpixelBits;
    const I32 maxX = (max(max(x0, x1), x2) - (samples.minX + 1)) >> kSubpixelBits;
    const I32 maxY = (max(max(y0, y1), y2) - (samples.minY + 1)) >> kSubpixelBits;
    return {x0,
            x1,
            x2,
            y0,
            y1,
            y2,
            max(minX, splat(bounds.minX)),
            max(minY, splat(bounds.minY)),
            min(maxX, splat(bounds.maxX)),
            min(maxY, splat(bounds.maxY))};
  }

  /// Those of `lanes` that are at most two pixels each way, and miss the one sample of all four.
  SCORIA_INLINE uint32_t missEverySample(const Outlines& o, F32 area, uint32_t lanes) const {
    const I32 width = max(max(o.x0, o.x1), o.x2) - min(min(o.x0, o.x1), o.x2);
    const I32 height = max(max(o.y0, o.y1), o.y2) - min(min(o.y0, o.y1), o.y2);
    const I32 isTiny =
        (max(width, height) < 3 * kSubpixels) & (max(o.maxX - o.minX, o.maxY - o.minY) < 2);
    lanes &= laneBits(isTiny);
    if (lanes == 0) return 0;
    const I32 flip = area < 0.0f;
    const I32 sampleX = o.minX * kSubpixels + state_.samples.x[0];
    const I32 sampleY = o.minY * kSubpixels + state_.samples.y[0];
    const I32 x[] = {o.x0, o.x1, o.x2, o.x0};
    const I32 y[] = {o.y0, o.y1, o.y2, o.y0};
    Columns outside{};
#pragma GCC unroll 3
    for (uint32_t i = 0; i < 3; ++i) {
      const I32 perX = ((y[i] - y[i + 1]) ^ flip) - flip;
      const I32 perY = ((x[i + 1] - x[i]) ^ flip) - flip;
      const I32 first = wrappingDot(perX, sampleX - x[i], perY, sampleY - y[i]);
      outside.a |= first;
      outside.b |= first + (perX << kSubpixelBits);
      outside.c |= first + (perY << kSubpixelBits);
      outside.d |= first + ((perX + perY) << kSubpixelBits);
    }
    return lanes & laneBits(outside.a & outside.b & outside.c & outside.d);
  }

  SCORIA_INLINE F32 depthOf(const Corner& corner) const {
    return corner.z / corner.w * viewport_.depthScale + viewport_.depthOffset;
  }

  SCORIA_INLINE DepthPlane depthPlane(const Corner& a, const Corner& b, const Corner& c,
                                      const Outlines& o, F32 area) const {
    const F32 z0 = depthOf(a);
    const F32 z1 = depthOf(b);
    const F32 z2 = depthOf(c);
    const F32 inverseArea = 1.0f / area;
    DepthPlane plane = {
        z0,
        ((z1 - z0) * convert<F32>(o.y2 - o.y0) - (z2 - z0) * convert<F32>(o.y1 - o.y0)) *
            inverseArea,
        ((z2 - z0) * convert<F32>(o.x1 - o.x0) - (z1 - z0) * convert<F32>(o.x2 - o.x0)) *
            inverseArea};
    if (!state_.depthBias.enable) return plane;
    Lanes<float> slopes;
    Lanes<float> depths;
    store(&slopes, max(abs(plane.perX), abs(plane.perY)) * float{kSubpixels});
    store(&depths, max(max(abs(z0), abs(z1)), abs(z2)));
    const PreparedDepthBias bias = state_.depthBias;
    for (uint32_t lane = 0; lane < kLanes; ++lane)
      depths[lane] = bias.of(slopes[lane], depths[lane]);
    plane.atFirst += load<F32>(&depths);
    return plane;
  }

  SCORIA_INLINE void emit(uint32_t first, const uint32_t* corners, uint32_t lanes,
                          const Outlines& o, const DepthPlane& depth, uint32_t front) {
    Shape* const shapes = setup_.allocateTriangles(lanes);
    I32 flags = laneMask(front) & int32_t{Shape::kFrontFacing};
    if (state_.lastStage->builtIns.shadingRate) flags |= shadingRateFlags(first, lanes);
    const Columns triples = loadTriples(corners);
    const std::array rows =
        transpose({Columns{o.x0, o.x1, o.x2, o.minX | o.minY << 16},
                   Columns{o.y0, o.y1, o.y2, o.maxX | o.maxY << 16},
                   Columns{bitCast<I32>(depth.atFirst), bitCast<I32>(depth.perX),
                           bitCast<I32>(depth.perY), flags | placesOf(lanes)},
                   Columns{triples.a, triples.b, triples.c, load<I32>(primitives_.ids + first)}});
    // Each row is a whole `Shape`. A row that is not kept is overwritten by the next, or lies in
    // the room to spare.
    Shape* next = shapes;
#pragma GCC unroll 16
    for (uint32_t lane = 0; lane < kLanes; ++lane) {
      store(next, rows[lane]);
      next += lanes >> lane & 1;
    }
    bin(setup_.bins(), Shape::groupBefore(shapes), lanes, rangesOf(o));
  }

  I32 shadingRateFlags(uint32_t first, uint32_t lanes) const {
    I32 flags{};
    for (; lanes != 0; lanes &= lanes - 1) {
      const auto lane = static_cast<uint32_t>(std::countr_zero(lanes));
      flags[lane] = static_cast<int32_t>(setup_.shadingRateFlags(first + lane));
    }
    return flags;
  }

  Setup& setup_;
  const PreparedState& state_;
  const Primitives& primitives_;
  const PreparedViewport viewport_;
  /// Each is all lanes or none. The first turns clockwise triangles into front-facing ones.
  uint32_t frontFlip_ = kAllLanes;
  uint32_t keptFronts_ = kAllLanes;
  uint32_t keptBacks_ = kAllLanes;
};

}  // namespace

void setUpTriangles(Setup& setup, uint32_t first, uint32_t count) {
  TriangleSetup triangles(setup);
  std::array<uint32_t, 3 * kLanes> padded;
  for (const uint32_t end = first + count; first < end; first += kLanes) {
    const uint32_t* corners = setup.primitives().corners + size_t{3} * first;
    const uint32_t taken = std::min(end - first, kLanes);
    if (taken < kLanes) {
      padded.fill(0);
      std::copy_n(corners, 3 * taken, padded.begin());
      corners = padded.data();
    }
    triangles.run(first, corners, (1u << taken) - 1);
  }
}

void binShapes(BinWriter& bins, const ShapeGroup& group) {
  bin(bins, group, group.lanes, rangesOf(outlinesOf(group)));
}

SCORIA_END_KERNELS
