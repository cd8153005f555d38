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
  /// The fourth corner is opposite the second.
  Parallelogram,
  /// A parallelogram whose second and fourth edges give way to its bounds. It covers whole pixels,
  /// by their centres.
  BresenhamLine,
  /// A rectangle half a pixel larger than its line on every side. It covers whole pixels, and fades
  /// towards its edges.
  SmoothLine,
  /// Stands for vkCmdClearAttachments. Only the bounds count.
  Clear,
};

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

  /// As in `Primitives`; in a group without `vertices`, they hold `primitive()` instead.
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
  /// The first records of the shapes' `Primitives`, if the fragment shader needs them. Most
  /// triangles are never shaded, so their `FragmentPrimitive` is made from these only when they
  /// are.
  const std::byte* vertices = nullptr;
  const std::byte* perPrimitive = nullptr;
  /// The layer of the attachments, and Layer as the fragment shader sees it.
  uint16_t layer = 0;
  uint16_t shaderLayer = 0;
  uint8_t viewport = 0;
  ShapeKind kind = ShapeKind::Triangle;
  /// Setup works on a vector of shapes, and keeps those of these lanes.
  uint16_t lanes = 0;

  const Shape* shapes() const { return reinterpret_cast<const Shape*>(this + 1); }

  /// Copies this to `arena`, with room for the shapes of `kept`, and returns the first of those.
  Shape* allocate(Arena& arena, uint32_t kept) const {
    Shape* room = arena.uninitialized<Shape>(1 + std::popcount(kept)).data();
    (new (room) ShapeGroup(*this))->lanes = static_cast<uint16_t>(kept);
    return room + 1;
  }
};

static_assert(sizeof(Shape) == 64 && sizeof(ShapeGroup) == sizeof(Shape));

/// Finds what a primitive of one draw has for its fragments besides its vertices.
class FlatInputs {
 public:
  explicit FlatInputs(const PreparedState& state)
      : provoking_(provokingCorner(*state.api, 3)),
        strideBytes_(state.lastStage->primitiveRecord.strideBytes),
        writesId_(state.lastStage->builtIns.primitiveId) {}

  /// Sets the two records that follow `primitive.vertices`, and returns PrimitiveId.
  uint32_t fill(jit::FragmentPrimitive& primitive, const ShapeGroup& group, uint32_t id) const {
    primitive.provokingVertex = primitive.perPrimitive = primitive.vertices[provoking_];
    if (group.perPrimitive == nullptr) return id;
    primitive.perPrimitive = group.perPrimitive + size_t{id} * strideBytes_;
    return writesId_ ? jit::headerOf(primitive.perPrimitive).primitiveId : id;
  }

 private:
  uint32_t provoking_;
  uint32_t strideBytes_;
  bool writesId_;
};

}  // namespace scoria::raster
