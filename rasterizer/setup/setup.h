#pragma once

#include <array>
#include <cstdint>

#include "common/prefetch.h"
#include "rasterizer/setup/bins.h"
#include "rasterizer/setup/clipper.h"
#include "rasterizer/setup/shapes.h"
#include "rasterizer/simd/kernels.h"
#include "rasterizer/state/tally.h"
#include "rasterizer/stream/primitives.h"

namespace scoria::raster {

class HomogeneousTriangle;

/// Clips and culls primitives, turns them into shapes and bins those. One thread may use it.
///
/// Primitives go through a kernel, a register at a time. It hands back the few that need clipping,
/// which then go one at a time and become pieces, as smooth and stippled lines do, and the points
/// and lines of a conservative draw.
class Setup {
 public:
  Setup(const Framebuffer& framebuffer, BinWriter& bins, Arena& arena, Tally& tally,
        const Kernels& kernels = raster::kernels())
      : framebuffer_(framebuffer), bins_(bins), arena_(arena), tally_(tally), kernels_(kernels) {}

  void add(const DrawContext& draw, const Primitives& primitives);
  void add(const AttachmentClear& clear);

  // For the kernels.
  const Primitives& primitives() const { return *primitives_; }
  const PreparedState& state() const { return *group_.draw->state; }
  const PreparedViewport& viewport() const { return state().viewports[group_.viewport]; }
  BinWriter& bins() { return bins_; }
  void countUnclipped(uint32_t count) { tally_.add(query::Counter::ClippingPrimitives, count); }
  /// PrimitiveShadingRateKHR, placed as in `Shape::flags`.
  uint32_t shadingRateFlags(uint32_t primitive) const;
  /// Room for `count` shapes in a new group, and for kLanes until the next call.
  Shape* allocateShapes(ShapeKind kind, uint32_t count) {
    if (mustKeepRecords_) [[unlikely]]
      keepRecords();
    group_.kind = kind;
    Shape* shapes = group_.allocate(arena_, count);
    writeAhead_.advance(arena_.room());
    return shapes;
  }
  /// Sets up and bins a line or a triangle that a kernel cannot take.
  void clipPrimitive(uint32_t primitive);

 private:
  /// What a point or a line takes from the primitive that it is, or that it outlines.
  struct Source {
    uint32_t primitive = 0;
    bool frontFacing = true;
    float depthBias = 0.0f;
  };
  /// Depth as a plane over subpixels.
  struct DepthPlane {
    double atOrigin = 0.0;
    double perX = 0.0;
    double perY = 0.0;
    int32_t originX = 0;
    int32_t originY = 0;
  };

  /// The record that holds a primitive's layer, viewport and shading rate.
  const jit::RecordHeader& headerOf(uint32_t primitive) const;
  bool selectTarget(uint32_t primitive);
  uint32_t endOfTarget(uint32_t first) const;
  void addRun(uint32_t first, uint32_t end);
  void keepRecords();
  bool isCulledByDistance(uint32_t primitive) const;
  bool isFrontFacing(double clockwiseArea) const;
  bool isCulledByFacing(bool frontFacing) const;

  template <typename Draw>
  void clipAndCull(uint32_t primitive, const Draw& draw);
  void addPieces(uint32_t primitive);
  void fillTriangle(uint32_t primitive);
  void fillConservativeTriangle(uint32_t primitive);
  void beginTriangle(const Source& source, const HomogeneousTriangle& triangle,
                     const ScreenVertex& near);
  void beginDegenerateTriangle(uint32_t primitive, const Clipper& clipper,
                               const ScreenVertex& near);
  void outlineTriangle(uint32_t primitive);
  void addPoint(const Source& source, uint32_t corner);
  void addLine(const Source& source, uint32_t fromCorner, uint32_t toCorner);
  void addRectangularLine(const ScreenVertex& from, const ScreenVertex& to);
  void addBresenhamLine(const ScreenVertex& from, const ScreenVertex& to);
  template <typename Dash>
  void forEachDash(double length, const Dash& dash);

  /// Later pieces belong to this primitive, of which only the planes of weights are filled in.
  void beginPieces(const Source& source, const std::array<uint32_t, 3>& corners,
                   const jit::FragmentPrimitive& weights, const DepthPlane& depth);
  /// Adds a shape with these corners, unless none of its samples is within `bounds`.
  void addPiece(ShapeKind kind, const std::array<int32_t, 3>& x, const std::array<int32_t, 3>& y,
                const PixelRect& bounds);
  /// Adds and bins the only piece of a primitive. Its depth is measured from `origin`.
  void addPolygon(const ConvexPolygon& polygon, const ScreenVertex& origin);
  void appendPiece(ShapeKind kind, const std::array<int32_t, 3>& x, const std::array<int32_t, 3>& y,
                   const PixelRect& pixels);
  void binPieces(const ConvexPolygon* polygon = nullptr);

  const Framebuffer& framebuffer_;
  BinWriter& bins_;
  Arena& arena_;
  Tally& tally_;
  const Kernels& kernels_;

  const Primitives* primitives_ = nullptr;
  /// What the next groups have in common. Its records are null until they have been kept.
  ShapeGroup group_;
  bool mustKeepRecords_ = false;

  /// The primitive that pieces are being added for. It is copied to the arena with the first.
  jit::FragmentPrimitive piecePrimitive_{};
  const jit::FragmentPrimitive* keptPrimitive_ = nullptr;
  Source pieceSource_;
  std::array<uint32_t, 3> pieceCorners_{};
  DepthPlane pieceDepth_;
  /// Pieces that wait to fill a group.
  std::array<Shape, kLanes> pieces_{};
  uint32_t pieceCount_ = 0;
  ShapeKind pieceKind_ = ShapeKind::Triangle;

  /// How far along its strip the next line starts, in pixels.
  double stippleCounter_ = 0.0;
  /// Far enough for the records of a large geometry job, which are copied all at once.
  WriteAhead<256 << 10> writeAhead_;
};

}  // namespace scoria::raster
