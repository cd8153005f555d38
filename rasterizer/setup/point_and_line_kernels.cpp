// Vulkan "Points", "Line Segments" and "Polygon Mode", a register at a time. Each point or line
// becomes one parallelogram. points_and_lines.cpp has the same rules for those that are cut up.
#include <cmath>

#include "rasterizer/setup/primitive_vectors.h"
#include "rasterizer/simd/kernel_table.h"

SCORIA_BEGIN_KERNELS
namespace {

constexpr int32_t kHalfPixel = kSubpixels / 2;

ShapeKind kindOfLines(const Setup& setup) {
  return setup.state().api->rasterization.lineMode == VK_LINE_RASTERIZATION_MODE_BRESENHAM
             ? ShapeKind::BresenhamLine
             : ShapeKind::RectangularLine;
}

/// The diamond-exit rule, in coordinates along and across the major axis: the first column that a
/// line yields if it starts at a point, which is also the first that it does not yield if it ends
/// there. The rule moves points up and left by a hair. `xMajor` and `falling` are masks.
SCORIA_INLINE Ints columnFrom(Ints along, Ints across, Ints xMajor, Ints falling) {
  const Ints column = (along - 1) >> kSubpixelBits;
  const Ints offAlong = along - column * kSubpixels - kHalfPixel;
  const Ints offAcross = ((across - 1) & (kSubpixels - 1)) + 1 - kHalfPixel;
  // A mask is -1, so a point on the diamond's right half counts as just inside.
  const Ints distance = abs(offAlong) + abs(offAcross) + ((xMajor ? offAlong : offAcross) > 0);
  return distance < kHalfPixel ? column : column - (offAlong > 0) + falling;
}

/// Makes the shapes of points and lines that need no clipping, for a kernel of any primitives.
template <typename Base>
class FigureMaker : public Base {
 public:
  FigureMaker(Setup& setup, ShapeKind kind)
      : Base(setup, kind),
        isBresenham_(kind == ShapeKind::BresenhamLine),
        lineWidth_(boundedSize(setup.state().api->rasterization.lineWidth, kMaxLineWidth)),
        bresenhamRadius_(static_cast<int32_t>(std::lround(lineWidth_)) * kHalfPixel) {}

 protected:
  /// `offsets` has the vertices of the points, one after another.
  SCORIA_INLINE void addPoints(uint32_t lanes, const Vertices& v, const uint32_t* offsets,
                               Floats bias, const Origins& origins) {
    Ints radius = ints(kHalfPixel);
    if (this->state_.lastStage->builtIns.pointSize) {
      const auto size = bitCast<Floats>(
          this->template loadHeaders<1>(offsets, offsetof(jit::RecordHeader, pointSize)).a);
      radius = convert<Ints>(
          min(max(size, floats(1.0f)), floats(kMaxPointSize)) * float{kHalfPixel} + 0.5f);
    }
    const Bounds extent = {v.screenX - radius, v.screenY - radius, v.screenX + radius,
                           v.screenY + radius};
    const Figures figures = {
        {extent.minX, extent.maxX, extent.maxX, extent.minY, extent.minY, extent.maxY},
        this->pixelsOf(extent)};
    this->queue_.add(lanes & ~laneBits(figures.pixels.emptiness()), figures,
                     {this->depthOf(v) + bias, Floats{}, Floats{}}, origins);
  }

  SCORIA_INLINE void addLines(uint32_t lanes, const Vertices& from, const Vertices& to, Floats bias,
                              const Origins& origins) {
    const Floats dx = toFloats(to.screenX - from.screenX);
    const Floats dy = toFloats(to.screenY - from.screenY);
    const Floats squaredLength = dx * dx + dy * dy;
    const Band band =
        isBresenham_ ? bresenhamBand(from, to) : rectangularBand(from, to, dx, dy, squaredLength);
    lanes &= ~laneBits((squaredLength == 0.0f) | band.pixels.emptiness());
    if (lanes == 0) return;

    // Depth changes along the line and not across it.
    const Floats depth = this->depthOf(from);
    const Floats change = (this->depthOf(to) - depth) / squaredLength;
    const Floats perX = change * dx;
    const Floats perY = change * dy;
    const Floats toFirstCorner = perX * toFloats(band.acrossX) + perY * toFloats(band.acrossY);
    this->queue_.add(
        lanes,
        {{from.screenX - band.acrossX, to.screenX - band.acrossX, to.screenX + band.acrossX,
          from.screenY - band.acrossY, to.screenY - band.acrossY, to.screenY + band.acrossY},
         band.pixels},
        {depth + bias - toFirstCorner, perX, perY}, origins);
  }

 private:
  struct Band {
    /// From the middle of a line to its side, in subpixels.
    Ints acrossX, acrossY;
    Bounds pixels;
  };

  SCORIA_INLINE Band rectangularBand(const Vertices& from, const Vertices& to, Floats dx, Floats dy,
                                     Floats squaredLength) const {
    const Floats scale = lineWidth_ * kHalfPixel / max(sqrt(squaredLength), floats(1.0f));
    const Ints acrossX = roundToInt(-dy * scale);
    const Ints acrossY = roundToInt(dx * scale);
    const Bounds middle = this->extentOf(from, to);
    return {acrossX, acrossY,
            this->pixelsOf({middle.minX - abs(acrossX), middle.minY - abs(acrossY),
                            middle.maxX + abs(acrossX), middle.maxY + abs(acrossY)})};
  }

  // A line passes through a pixel's diamond when it passes within half a pixel of its centre along
  // the minor axis. So it is a band of that height, and only its ends need the diamond-exit rule.
  SCORIA_INLINE Band bresenhamBand(const Vertices& from, const Vertices& to) const {
    const Ints xMajor = abs(to.screenX - from.screenX) >= abs(to.screenY - from.screenY);
    const Ints fromAlong = xMajor ? from.screenX : from.screenY;
    const Ints fromAcross = xMajor ? from.screenY : from.screenX;
    const Ints toAlong = xMajor ? to.screenX : to.screenY;
    const Ints toAcross = xMajor ? to.screenY : to.screenX;
    const Ints falling = toAlong < fromAlong;
    // A wide line has the columns of the thin line along its top or left side.
    const int32_t shift = bresenhamRadius_ - kHalfPixel;
    const Ints first = columnFrom(fromAlong, fromAcross - shift, xMajor, falling);
    const Ints end = columnFrom(toAlong, toAcross - shift, xMajor, falling);
    const Ints minAlong = falling ? end + 1 : first;
    const Ints maxAlong = falling ? first : end - 1;
    // The first column may lie half a pixel before the line, where the band is as much further out.
    const Ints minAcross = (min(fromAcross, toAcross) - bresenhamRadius_ - 1) >> kSubpixelBits;
    const Ints maxAcross = (max(fromAcross, toAcross) + bresenhamRadius_) >> kSubpixelBits;
    return {~xMajor & bresenhamRadius_, xMajor & bresenhamRadius_,
            Bounds{xMajor ? minAlong : minAcross, xMajor ? minAcross : minAlong,
                   xMajor ? maxAlong : maxAcross, xMajor ? maxAcross : maxAlong}
                .within(this->viewport_.bounds)};
  }

  bool isBresenham_;
  float lineWidth_;
  /// Half the width, rounded to whole pixels first, in subpixels.
  int32_t bresenhamRadius_;
};

class PointKernel : public FigureMaker<PrimitiveKernel<1>> {
 public:
  explicit PointKernel(Setup& setup) : FigureMaker(setup, ShapeKind::Square) {}

  /// Clipping keeps a point whole or drops it, so none is handed back.
  [[gnu::noinline]] Pending setUpUnclipped(uint32_t first, const uint32_t* offsets, Pending left) {
    const Vertices v = project(offsets);
    const uint32_t lanes = left.all & ~left.toClip & lanesInside(v);
    countUnclipped(lanes);
    const auto own = load<Ints>(offsets);
    addPoints(
        lanes, v, offsets, Floats{},
        {flagsOf(first, lanes, ints(-1)), own, own, own, load<Ints>(primitives_.ids + first)});
    return {};
  }
};

class LineKernel : public FigureMaker<PrimitiveKernel<2>> {
 public:
  explicit LineKernel(Setup& setup) : FigureMaker(setup, kindOfLines(setup)) {}

  [[gnu::noinline]] Pending setUpUnclipped(uint32_t first, const uint32_t* offsets, Pending left) {
    const Vertices from = project(offsets);
    const Vertices to = project(offsets + 1);
    left.all &= ~lanesBeyondOnePlane(from, to);
    left.toClip |= ~lanesInside(from, to);
    const uint32_t lanes = left.takeUnclipped();
    countUnclipped(lanes);
    const Ints starts = loadStrided<2, 0>(offsets);
    const Ints ends = loadStrided<2, 1>(offsets);
    addLines(lanes, from, to, Floats{},
             {flagsOf(first, lanes, ints(-1)), starts, ends,
              provokingCorner(*state_.api, 2) == 0 ? starts : ends,
              load<Ints>(primitives_.ids + first)});
    return left;
  }
};

/// Facing, culling, depth bias and flat inputs stay those of the triangle. Each that is kept gives
/// three parts, which are points or lines.
class OutlineKernel : public FigureMaker<PolygonKernel> {
 public:
  OutlineKernel(Setup& setup, bool arePoints)
      : FigureMaker(setup, arePoints ? ShapeKind::Square : kindOfLines(setup)),
        arePoints_(arePoints) {}

  [[gnu::noinline]] Pending setUpUnclipped(uint32_t first, const uint32_t* offsets, Pending left) {
    const Vertices a = project(offsets);
    const Vertices b = project(offsets + 1);
    const Vertices c = project(offsets + 2);
    left.all &= ~lanesBeyondOnePlane(a, b, c);
    left.toClip |= ~lanesInside(a, b, c);
    uint32_t lanes = left.takeUnclipped();
    countUnclipped(lanes);

    const ScreenCorners corners = cornersOf(a, b, c);
    const Floats area = corners.doubledArea();
    lanes &= lanesNotCulled(area);
    Floats bias{};
    if (state_.depthBias.enable) {
      // A triangle without area has no slope to go by.
      const Floats z[] = {depthOf(a), depthOf(b), depthOf(c)};
      bias = biasOf(z, planesOf(z, corners, area == 0.0f ? floats(INFINITY) : area));
    }
    const Ints flags = flagsOf(first, lanes, isFrontFacing(area));
    const Ints provoking = provokingCorner(*state_.api, 3) == 0 ? loadStrided<3, 0>(offsets)
                                                                : loadStrided<3, 2>(offsets);

    Parts parts;
    parts.count = 0;
    for (; lanes != 0; lanes &= lanes - 1)
      parts.add(offsets, static_cast<uint32_t>(std::countr_zero(lanes)));
    parts.pad();
    for (uint32_t i = 0; i < parts.count; i += kRegisterLanes) {
      const auto triangles = load<Ints>(&parts.triangles[i]);
      addParts(
          parts, i, bitCast<Floats>(permute(bitCast<Ints>(bias), triangles)),
          {permute(flags, triangles), load<Ints>(&parts.starts[i]), load<Ints>(&parts.ends[i]),
           permute(provoking, triangles), permute(load<Ints>(primitives_.ids + first), triangles)});
    }
    return left;
  }

 private:
  /// The edges of some triangles, in order: their two vertices, and the triangle's lane.
  struct Parts {
    SCORIA_INLINE void add(const uint32_t* offsets, uint32_t lane) {
      for (uint32_t corner = 0; corner < 3; ++corner) {
        starts[count + corner] = offsets[3 * lane + corner];
        ends[count + corner] = offsets[3 * lane + (corner + 1) % 3];
        triangles[count + corner] = lane;
      }
      count += 3;
    }

    /// Fills the last register with the first record, which can be read.
    SCORIA_INLINE void pad() {
      for (auto* words : {&starts, &ends, &triangles}) store(&(*words)[count], Ints{});
    }

    std::array<uint32_t, 4 * kRegisterLanes> starts, ends, triangles;
    uint32_t count;
  };

  [[gnu::noinline]] void addParts(const Parts& parts, uint32_t first, Floats bias,
                                  const Origins& origins) {
    const uint32_t lanes = firstLanes(parts.count - first);
    const Vertices from = project<1>(&parts.starts[first]);
    if (arePoints_) {
      return addPoints(lanes, from, &parts.starts[first], bias,
                       {origins.flags, origins.first, origins.first, origins.third, origins.id});
    }
    const Vertices to = project<1>(&parts.ends[first]);
    addLines(lanes & ~lanesBeyondOnePlane(from, to), from, to, bias, origins);
  }

  bool arePoints_;
};

}  // namespace

void setUpPoints(Setup& setup, uint32_t first, uint32_t count) {
  PointKernel kernel(setup);
  kernel.run(kernel, first, count);
}

void setUpLines(Setup& setup, uint32_t first, uint32_t count) {
  LineKernel kernel(setup);
  kernel.run(kernel, first, count);
}

void setUpOutlines(Setup& setup, uint32_t first, uint32_t count) {
  OutlineKernel kernel(setup,
                       setup.state().api->rasterization.polygonMode == VK_POLYGON_MODE_POINT);
  kernel.run(kernel, first, count);
}

SCORIA_END_KERNELS
