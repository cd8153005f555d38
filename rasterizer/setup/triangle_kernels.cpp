// Culls and sets up filled triangles, a register at a time.
#include "rasterizer/setup/primitive_vectors.h"
#include "rasterizer/simd/kernel_table.h"

SCORIA_BEGIN_KERNELS
namespace {

template <bool kConservative>
class TriangleKernel : public PolygonKernel {
 public:
  explicit TriangleKernel(Setup& setup) : PolygonKernel(setup, ShapeKind::Triangle) {}

  /// It is not inlined: in a loop, compilers hoist its rare paths and spill its vectors.
  [[gnu::noinline]] Pending setUpUnclipped(uint32_t first, const uint32_t* offsets, Pending left) {
    const Vertices a = project(offsets);
    const Vertices b = project(offsets + 1);
    const Vertices c = project(offsets + 2);
    left.toClip |= left.all & ~lanesInside(a, b, c);
    if constexpr (kConservative) {
      // A triangle without area has no planes, and one beyond the viewport must not reach into it.
      left.toClip |= left.all & (laneBits(cornersOf(a, b, c).doubledArea() == 0.0f) |
                                 lanesBeyondOnePlane(a, b, c));
    }
    if (left.toClip != 0) [[unlikely]]
      left.all &= ~(left.toClip & lanesToDrop(offsets));
    uint32_t lanes = left.takeUnclipped();
    countUnclipped(lanes);

    const ScreenCorners corners = cornersOf(a, b, c);
    const Floats area = corners.doubledArea();
    const Bounds extent = extentOf(a, b, c);
    const Figures figures = {corners, pixelsOf(extent)};
    lanes &= lanesNotCulled(area) & ~laneBits((area == 0.0f) | figures.pixels.emptiness());
    if (!kConservative && lanes != 0 && state_.samples.count == 1) {
      lanes &= ~missEverySample(figures, extent, area, lanes);
    }
    if (lanes == 0) return left;

    const Floats z[] = {depthOf(a), depthOf(b), depthOf(c)};
    DepthPlanes depths = planesOf(z, corners, area);
    if (state_.depthBias.enable) depths.atFirst += biasOf(z, depths);
    queue_.add(lanes, figures, depths,
               {flagsOf(first, lanes, isFrontFacing(area)), loadStrided<3, 0>(offsets),
                loadStrided<3, 1>(offsets), loadStrided<3, 2>(offsets),
                load<Ints>(primitives_.ids + first)});
    return left;
  }

 private:
  /// It reads the vertices again, so that the usual path need not keep them.
  [[gnu::noinline]] uint32_t lanesToDrop(const uint32_t* offsets) const {
    return lanesBeyondOnePlane(project(offsets), project(offsets + 1), project(offsets + 2));
  }

  /// Those of `lanes` that are at most two pixels each way, and miss the one sample of all four.
  SCORIA_INLINE uint32_t missEverySample(const Figures& figures, const Bounds& extent, Floats area,
                                         uint32_t lanes) const {
    const auto& [c, pixels] = figures;
    const Ints isTiny =
        (max(extent.maxX - extent.minX, extent.maxY - extent.minY) < 3 * kSubpixels) &
        (max(pixels.maxX - pixels.minX, pixels.maxY - pixels.minY) < 2);
    lanes &= laneBits(isTiny);
    if (lanes == 0) return 0;
    const Ints flip = area < 0.0f;
    const Ints sampleX = pixels.minX * kSubpixels + state_.samples.x[0];
    const Ints sampleY = pixels.minY * kSubpixels + state_.samples.y[0];
    const Ints x[] = {c.x0, c.x1, c.x2, c.x0};
    const Ints y[] = {c.y0, c.y1, c.y2, c.y0};
    Columns outside{};
#pragma GCC unroll 3
    for (uint32_t i = 0; i < 3; ++i) {
      const Ints perX = ((y[i] - y[i + 1]) ^ flip) - flip;
      const Ints perY = ((x[i + 1] - x[i]) ^ flip) - flip;
      const Ints first = wrappingDot(perX, sampleX - x[i], perY, sampleY - y[i]);
      const Ints second = first + (perX << kSubpixelBits);
      outside.a |= first;
      outside.b |= second;
      outside.c |= first + (perY << kSubpixelBits);
      outside.d |= second + (perY << kSubpixelBits);
    }
    return lanes & laneBits(outside.a & outside.b & outside.c & outside.d);
  }
};

template <bool kConservative>
[[gnu::noinline]] void runKernel(Setup& setup, uint32_t first, uint32_t count) {
  TriangleKernel<kConservative> kernel(setup);
  kernel.run(kernel, first, count);
}

}  // namespace

void setUpTriangles(Setup& setup, uint32_t first, uint32_t count) {
  (setup.state().isConservative() ? runKernel<true> : runKernel<false>)(setup, first, count);
}

SCORIA_END_KERNELS
