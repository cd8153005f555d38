// What setup leaves for the tiles. A shape is a convex figure in fixed point: all of a primitive,
// or a piece of one that was clipped or stippled.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "rasterizer/state/prepared_state.h"

namespace scoria::raster {

/// Corners lie within this many pixels of the middle of the largest image, give or take a line's
/// width. Edge functions then fit 32 bits across a tile.
inline constexpr int32_t kGuardBandCenter = kMaxImageSize / 2;
inline constexpr int32_t kGuardBandRadius = 16000;

enum class ShapeKind : uint8_t {
  Triangle,
  /// A point. This kind and the lines are parallelograms, whose fourth corner is opposite the
  /// second. Unless a line is a piece, it runs from the middle of its last edge to the middle of
  /// its second:
  ///
  ///   0 +------------------+ 1
  ///     * from          to *
  ///     +------------------+ 2
  Square,
  RectangularLine,
  /// A parallelogram whose second and fourth edges give way to its bounds. It covers whole pixels,
  /// by their centres.
  BresenhamLine,
  /// A rectangle half a pixel larger than its line on every side. It covers whole pixels, and fades
  /// towards its edges.
  SmoothLine,
  /// All of a conservative triangle that was clipped or has no area. A fan of pieces would cover
  /// the pixels on its inner edges twice, or not at all. Its figure is `ShapeGroup::polygon`, and
  /// its three corners are one point, from which depth is measured.
  Polygon,
  /// Stands for vkCmdClearAttachments. Only the bounds count.
  Clear,
};

class ConvexPolygon;
struct ShapeGroup;

/// The kernels move it as four runs of four words.
struct alignas(64) Shape {
  /// The fields of `flags`.
  static constexpr uint32_t kPlaceInGroup = 0xf;
  static constexpr uint32_t kFrontFacing = 0x10;
  static constexpr uint32_t kShadingRateShift = 8;

  /// The corners are in subpixels, and wind either way. The bounds are pixels, x | y << 16, and
  /// take in the scissor.
  std::array<int32_t, 3> x;
  uint32_t minPixel;
  std::array<int32_t, 3> y;
  uint32_t maxPixel;

  /// At the first corner, with its bias, and its change a subpixel.
  float depth;
  float depthPerX;
  float depthPerY;
  uint32_t flags;

  /// As in `Primitives` for a triangle. A line has its ends and then its provoking vertex, and a
  /// point is its own two ends. In a group without `vertices`, they hold `primitive()` instead.
  std::array<uint32_t, 3> corners;
  uint32_t id;

  static const ShapeGroup& groupBefore(const Shape* first) {
    return *reinterpret_cast<const ShapeGroup*>(first - 1);
  }
  const ShapeGroup& group() const { return groupBefore(this - (flags & kPlaceInGroup)); }

  const jit::FragmentPrimitive* primitive() const {
    const jit::FragmentPrimitive* result = nullptr;
    std::memcpy(&result, corners.data(), sizeof(void*));
    return result;
  }
  void setPrimitive(const jit::FragmentPrimitive* primitive) {
    std::memcpy(corners.data(), &primitive, sizeof(void*));
  }
};

/// What up to kLanes shapes share. They follow it in memory, in API order.
struct alignas(64) ShapeGroup {
  /// One of the two is null.
  const DrawContext* draw = nullptr;
  const AttachmentClear* clear = nullptr;
  /// The first records of the shapes' `Primitives`, if the fragment shader needs them. Many
  /// shapes are never shaded, so their `FragmentPrimitive` is made from these only when they
  /// are.
  const std::byte* vertices = nullptr;
  const std::byte* perPrimitive = nullptr;
  /// The figure of a `ShapeKind::Polygon`, which is alone in its group.
  const ConvexPolygon* polygon = nullptr;
  /// The layer of the attachments, and Layer as the fragment shader sees it.
  uint16_t layer = 0;
  uint16_t shaderLayer = 0;
  uint8_t viewport = 0;
  ShapeKind kind = ShapeKind::Triangle;
  uint16_t count = 0;

  const Shape* shapes() const { return reinterpret_cast<const Shape*>(this + 1); }

  /// Copies this to `arena`, with room for `shapeCount` shapes, and returns the first of those.
  Shape* allocate(Arena& arena, uint32_t shapeCount) const {
    Shape* room = arena.uninitialized<Shape>(1 + shapeCount).data();
    (new (room) ShapeGroup(*this))->count = static_cast<uint16_t>(shapeCount);
    return room + 1;
  }
};

static_assert(sizeof(Shape) == 64 && sizeof(ShapeGroup) == sizeof(Shape));

/// Finds what a primitive of one draw has for its fragments besides its vertices.
class FlatInputs {
 public:
  explicit FlatInputs(const PreparedState& state)
      : strideBytes_(state.lastStage->primitiveRecord.strideBytes),
        writesId_(state.lastStage->builtIns.primitiveId) {}

  /// Sets the two records that follow `primitive.vertices`, and returns PrimitiveId.
  uint32_t fill(jit::FragmentPrimitive& primitive, const std::byte* provokingVertex,
                const ShapeGroup& group, uint32_t id) const {
    primitive.provokingVertex = primitive.perPrimitive = provokingVertex;
    if (group.perPrimitive == nullptr) return id;
    primitive.perPrimitive = group.perPrimitive + size_t{id} * strideBytes_;
    return writesId_ ? jit::headerOf(primitive.perPrimitive).primitiveId : id;
  }

 private:
  uint32_t strideBytes_;
  bool writesId_;
};

/// `value` within a range of the device's limits. NaN gives 1.
inline float boundedSize(float value, float greatest) {
  return value > 1.0f ? std::min(value, greatest) : 1.0f;
}

}  // namespace scoria::raster
