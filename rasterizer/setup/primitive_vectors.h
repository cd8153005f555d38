// What the kernels of setup share: projecting and culling a register of primitives at a time, and
// handing those that need clipping back to `Setup`, in their places in the order.
#pragma once

#include <algorithm>

#include "rasterizer/setup/projection.h"
#include "rasterizer/setup/shape_queue.h"

SCORIA_BEGIN_KERNELS

/// One vertex of each primitive.
struct Vertices {
  /// In clip space.
  Floats x, y, z, w;
  /// Snapped to subpixels.
  Ints screenX, screenY;
};

/// A bit for each primitive that is still to do, and for those of them that need clipping.
struct Pending {
  uint32_t all;
  uint32_t toClip;

  /// Takes those that come before the first that needs clipping.
  SCORIA_INLINE uint32_t takeUnclipped() {
    toClip &= all;
    const uint32_t lanes = all & ((toClip & -toClip) - 1);
    all &= ~lanes;
    return lanes;
  }
};

/// The base of a kernel for primitives of `kCorners` vertices.
template <uint32_t kCorners>
class PrimitiveKernel {
 public:
  PrimitiveKernel(Setup& setup, ShapeKind kind)
      : setup_(setup),
        state_(setup.state()),
        primitives_(setup.primitives()),
        viewport_(setup.viewport()),
        queue_(setup, kind) {}

  /// Takes `count` primitives. `kernel.setUpUnclipped(first, corners, pending)` sets up the
  /// primitives of a register that come before the first that needs clipping, and returns the rest.
  /// `corners` has those of every lane.
  template <typename Kernel>
  SCORIA_INLINE void run(Kernel& kernel, uint32_t first, uint32_t count) {
    const jit::BuiltInOutputs& written = state_.lastStage->builtIns;
    const bool hasDistances = (written.cullDistances | written.clipDistances) != 0;
    std::array<uint32_t, kCorners * kRegisterLanes> padded;
    for (const uint32_t end = first + count; first < end; first += kRegisterLanes) {
      const uint32_t* corners = primitives_.corners + size_t{kCorners} * first;
      if (end - first < kRegisterLanes) {
        padded.fill(corners[0]);
        std::copy_n(corners, kCorners * (end - first), padded.begin());
        corners = padded.data();
      }
      Pending left = {firstLanes(end - first), 0};
      if (hasDistances) left = applyDistances(corners, left);
      while (left.all != 0) {
        left = kernel.setUpUnclipped(first, corners, left);
        for (; (left.all & -left.all & left.toClip) != 0; left.all &= left.all - 1) {
          queue_.flush();
          setup_.clipPrimitive(first + static_cast<uint32_t>(std::countr_zero(left.all)));
        }
      }
    }
    queue_.flush();
  }

 protected:
  /// Four words of the header of the vertex at every `kStride`th of `offsets`.
  template <uint32_t kStride = kCorners>
  SCORIA_INLINE Columns loadHeaders(const uint32_t* offsets, size_t offsetBytes) const {
    const std::byte* words = primitives_.vertices.first - sizeof(jit::RecordHeader) + offsetBytes;
    return loadColumns([&](uint32_t lane) { return words + offsets[kStride * lane]; });
  }

  template <uint32_t kStride = kCorners>
  SCORIA_INLINE Vertices project(const uint32_t* offsets) const {
    const Columns position = loadHeaders<kStride>(offsets, offsetof(jit::RecordHeader, position));
    const auto x = bitCast<Floats>(position.a);
    const auto y = bitCast<Floats>(position.b);
    const auto w = bitCast<Floats>(position.d);
    const Projected<Floats> screen = projectToScreen(viewport_, x, y, w);
    return {x, y, bitCast<Floats>(position.c), w, roundToInt(screen.x), roundToInt(screen.y)};
  }

  SCORIA_INLINE Floats depthOf(const Vertices& v) const {
    return projectDepth(viewport_, v.z, v.w);
  }

  /// In subpixels.
  template <typename... Rest>
  SCORIA_INLINE static Bounds extentOf(const Vertices& first, const Rest&... rest) {
    Bounds extent = {first.screenX, first.screenY, first.screenX, first.screenY};
    ((extent = {min(extent.minX, rest.screenX), min(extent.minY, rest.screenY),
                max(extent.maxX, rest.screenX), max(extent.maxY, rest.screenY)}),
     ...);
    return extent;
  }

  /// The primitives whose vertices are all within the guard band and the depth range. NaN is not.
  template <typename... All>
  SCORIA_INLINE uint32_t lanesInside(const All&... v) const {
    const Bounds extent = extentOf(v...);
    Ints inside =
        (min(extent.minX, extent.minY) > (kGuardBandCenter - kGuardBandRadius) * kSubpixels) &
        (max(extent.maxX, extent.maxY) < (kGuardBandCenter + kGuardBandRadius) * kSubpixels) &
        ((v.w > 0.0f) & ...);
    if (state_.clipsDepth) inside &= (((v.z >= v.w * state_.nearPlane) & (v.z <= v.w)) & ...);
    return laneBits(inside);
  }

  /// The primitives that lie wholly beyond one side of the view volume.
  template <typename... All>
  SCORIA_INLINE uint32_t lanesBeyondOnePlane(const All&... v) const {
    Ints beyond =
        ((v.x < -v.w) & ...) | ((v.x > v.w) & ...) | ((v.y < -v.w) & ...) | ((v.y > v.w) & ...);
    if (state_.clipsDepth) beyond |= ((v.z < v.w * state_.nearPlane) & ...) | ((v.z > v.w) & ...);
    return laneBits(beyond);
  }

  /// The pixels that may have a sample within `extent`, and that the viewport and the scissor
  /// allow. By the top-left rule, no sample on the right or bottom extreme is within.
  SCORIA_INLINE Bounds pixelsOf(const Bounds& extent) const {
    const SamplePattern& samples = state_.samples;
    return Bounds{(extent.minX + (kSubpixels - 1 - samples.maxX)) >> kSubpixelBits,
                  (extent.minY + (kSubpixels - 1 - samples.maxY)) >> kSubpixelBits,
                  (extent.maxX - (samples.minX + 1)) >> kSubpixelBits,
                  (extent.maxY - (samples.minY + 1)) >> kSubpixelBits}
        .within(viewport_.bounds);
  }

  /// `Shape::flags`, of the primitives from `first` on that `lanes` picks.
  SCORIA_INLINE Ints flagsOf(uint32_t first, uint32_t lanes, Ints isFrontFacing) const {
    const Ints flags = isFrontFacing & int32_t{Shape::kFrontFacing};
    if (!state_.lastStage->builtIns.shadingRate) [[likely]]
      return flags;
    Lanes<uint32_t> rates{};
    for (; lanes != 0; lanes &= lanes - 1) {
      const auto lane = static_cast<uint32_t>(std::countr_zero(lanes));
      rates[lane] = setup_.shadingRateFlags(first + lane);
    }
    return flags | load<Ints>(&rates);
  }

  SCORIA_INLINE void countUnclipped(uint32_t lanes) {
    setup_.countUnclipped(static_cast<uint32_t>(std::popcount(lanes)));
  }

  Setup& setup_;
  const PreparedState& state_;
  const Primitives& primitives_;
  const PreparedViewport viewport_;
  ShapeQueue queue_;

 private:
  /// For up to four distances from `offsetBytes` on: the primitives that one of them is negative
  /// all over, and those that have a vertex where one is not positive or zero.
  std::array<uint32_t, 2> testDistances(const uint32_t* corners, size_t offsetBytes,
                                        uint32_t count) const {
    std::array<uint32_t, 4> negative = {kAllLanes, kAllLanes, kAllLanes, kAllLanes};
    std::array<uint32_t, 4> positive = negative;
    for (uint32_t corner = 0; corner < kCorners; ++corner) {
      const Columns columns = loadHeaders(corners + corner, offsetBytes);
      const Ints distances[] = {columns.a, columns.b, columns.c, columns.d};
      for (uint32_t i = 0; i < 4; ++i) {
        negative[i] &= laneBits(bitCast<Floats>(distances[i]) < 0.0f);
        positive[i] &= laneBits(bitCast<Floats>(distances[i]) >= 0.0f);
      }
    }
    std::array<uint32_t, 2> result{};
    for (uint32_t i = 0; i < std::min(count, 4u); ++i) {
      result = {result[0] | negative[i], result[1] | ~positive[i]};
    }
    return result;
  }

  [[gnu::noinline]] Pending applyDistances(const uint32_t* corners, Pending left) const {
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
    return left;
  }
};

/// What filled triangles and outlines share.
class PolygonKernel : public PrimitiveKernel<3> {
 public:
  PolygonKernel(Setup& setup, ShapeKind kind) : PrimitiveKernel(setup, kind) {
    const RasterizationState& rasterization = state_.api->rasterization;
    if (rasterization.frontFace == VK_FRONT_FACE_CLOCKWISE) frontSign_ = 1.0f;
    if ((rasterization.cullMode & VK_CULL_MODE_FRONT_BIT) != 0) keptFronts_ = 0;
    if ((rasterization.cullMode & VK_CULL_MODE_BACK_BIT) != 0) keptBacks_ = 0;
  }

 protected:
  SCORIA_INLINE static ScreenCorners cornersOf(const Vertices& a, const Vertices& b,
                                               const Vertices& c) {
    return {a.screenX, b.screenX, c.screenX, a.screenY, b.screenY, c.screenY};
  }

  SCORIA_INLINE Ints isFrontFacing(Floats area) const { return area * frontSign_ > 0.0f; }

  SCORIA_INLINE uint32_t lanesNotCulled(Floats area) const {
    const uint32_t front = laneBits(isFrontFacing(area));
    return (front & keptFronts_) | (~front & keptBacks_);
  }

  /// `z` are the depths at the corners.
  SCORIA_INLINE static DepthPlanes planesOf(const Floats (&z)[3], const ScreenCorners& c,
                                            Floats area) {
    const Floats inverseArea = 1.0f / area;
    const Floats rise1 = z[1] - z[0];
    const Floats rise2 = z[2] - z[0];
    return {z[0], (rise1 * toFloats(c.y2 - c.y0) - rise2 * toFloats(c.y1 - c.y0)) * inverseArea,
            (rise2 * toFloats(c.x1 - c.x0) - rise1 * toFloats(c.x2 - c.x0)) * inverseArea};
  }

  /// As `PreparedDepthBias::of`.
  SCORIA_INLINE Floats biasOf(const Floats (&z)[3], const DepthPlanes& planes) const {
    constexpr int32_t kExponentBits = 0x7f800000;
    const PreparedDepthBias& state = state_.depthBias;
    const Floats slope = max(abs(planes.perX), abs(planes.perY)) * float{kSubpixels};
    const Floats depth = max(max(abs(z[0]), abs(z[1])), abs(z[2]));
    const Floats scale = state.scalesWithDepth
                             ? bitCast<Floats>(bitCast<Ints>(depth) & kExponentBits)
                             : floats(1.0f);
    const Floats bias = slope * state.slopeFactor + state.constant * scale;
    return min(floats(state.clamp.highest), max(floats(state.clamp.lowest), bias));
  }

 private:
  /// The sign of a front face's area.
  float frontSign_ = -1.0f;
  /// Each is all lanes or none.
  uint32_t keptFronts_ = kAllLanes;
  uint32_t keptBacks_ = kAllLanes;
};

SCORIA_END_KERNELS
