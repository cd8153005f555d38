#include "rasterizer/tiles/fragment_primitives.h"

#include <algorithm>

#include "common/prefetch.h"
#include "rasterizer/setup/shape_vectors.h"

SCORIA_BEGIN_KERNELS
namespace {

constexpr float kPixel = kSubpixels;
/// Records are read for this many shapes, and then their planes are worked out. Reading a vector
/// straight after its lanes were stored would stall.
constexpr uint32_t kShapesAtOnce = 4 * kLanes;

/// What is read from the records and groups of some shapes.
struct Facts {
  /// The clip w of each vertex.
  std::array<std::array<float, kShapesAtOnce>, 3> w;
  std::array<float, kShapesAtOnce> pointSize;
  std::array<uint32_t, kShapesAtOnce> primitiveId;
  /// Layer | ViewportIndex << 16.
  std::array<uint32_t, kShapesAtOnce> target;
};

/// The screen-space weights of vertices 1 and 2, which are zero at an origin.
struct Weights {
  /// In subpixels.
  Ints originX, originY;
  /// Their changes a pixel.
  Floats perX1, perY1, perX2, perY2;
};

/// Vulkan "Basic Polygon Rasterization".
SCORIA_INLINE Weights weightsOfTriangles(const ScreenCorners& c) {
  const Floats scale = kPixel / c.doubledArea();
  return {c.x0,
          c.y0,
          toFloats(c.y2 - c.y0) * scale,
          toFloats(c.x0 - c.x2) * scale,
          toFloats(c.y0 - c.y1) * scale,
          toFloats(c.x1 - c.x0) * scale};
}

/// Vulkan "Line Segments": values change along a line and not across it.
SCORIA_INLINE Weights weightsOfLines(const ScreenCorners& c) {
  const Floats dx = toFloats(c.x1 - c.x0);
  const Floats dy = toFloats(c.y1 - c.y0);
  const Floats scale = kPixel / (dx * dx + dy * dy);
  return {(c.x0 + c.x3()) >> 1, (c.y0 + c.y3()) >> 1, dx * scale, dy * scale, Floats{}, Floats{}};
}

SCORIA_INLINE Weights weightsOfPoints(const ScreenCorners& c) {
  return {(c.x0 + c.x2) >> 1, (c.y0 + c.y2) >> 1, Floats{}, Floats{}, Floats{}, Floats{}};
}

/// Fills all but the records of a register of primitives, whose facts start at `first`.
template <uint32_t kVertices>
SCORIA_INLINE void fillPlanes(const Shape* const* shapes, const Facts& facts, uint32_t first,
                              jit::FragmentPrimitive* primitives) {
  const ScreenCorners c = loadFigures(shapes).corners;
  const auto [originX, originY, perX1, perY1, perX2, perY2] =
      kVertices == 3 ? weightsOfTriangles(c)
                     : (kVertices == 2 ? weightsOfLines(c) : weightsOfPoints(c));
  const auto w1 = load<Floats>(&facts.w[std::min(1u, kVertices - 1)][first]);
  const auto w2 = load<Floats>(&facts.w[kVertices - 1][first]);
  const Floats inverseW0 = 1.0f / load<Floats>(&facts.w[0][first]);
  const Floats inverseW1 = kVertices > 1 ? 1.0f / w1 : Floats{};
  const Floats inverseW2 = kVertices > 2 ? 1.0f / w2 : Floats{};
  const Floats change1 = inverseW1 - inverseW0;
  const Floats change2 = inverseW2 - inverseW0;
  storeColumns([&](uint32_t lane) { return &primitives[lane].weight1; }, Floats{},
               perX1 * inverseW1, perY1 * inverseW1, toFloats(originX) / kPixel);
  storeColumns([&](uint32_t lane) { return &primitives[lane].weight2; }, Floats{},
               perX2 * inverseW2, perY2 * inverseW2, toFloats(originY) / kPixel);

  const Columns depth = loadColumns([&](uint32_t lane) { return &shapes[lane]->depth; });
  const auto depthPerX = bitCast<Floats>(depth.b);
  const auto depthPerY = bitCast<Floats>(depth.c);
  auto atOrigin = bitCast<Floats>(depth.a);
  if (kVertices == 2)
    atOrigin += depthPerX * toFloats(originX - c.x0) + depthPerY * toFloats(originY - c.y0);
  storeColumns([&](uint32_t lane) { return &primitives[lane].inverseW; }, inverseW0,
               perX1 * change1 + perX2 * change2, perY1 * change1 + perY2 * change2,
               ((depth.d & int32_t{Shape::kFrontFacing}) != 0) & 1);
  storeColumns([&](uint32_t lane) { return &primitives[lane].depth; }, atOrigin, depthPerX * kPixel,
               depthPerY * kPixel, load<Ints>(&facts.primitiveId[first]));
  const Floats inversePointSize =
      kVertices == 1 ? 1.0f / min(max(load<Floats>(&facts.pointSize[first]), floats(1.0f)),
                                  floats(kMaxPointSize))
                     : Floats{};
  storeColumns([&](uint32_t lane) { return &primitives[lane].w; }, w1, w2, inversePointSize,
               load<Ints>(&facts.target[first]));
}

/// Fills up to kShapesAtOnce primitives of `kVertices` vertices.
template <uint32_t kVertices>
void fill(const PreparedState& state, const Shape* const* shapes, uint32_t count,
          jit::FragmentPrimitive* primitives) {
  const FlatInputs flatInputs(state);
  const uint32_t provoking = kVertices == 3 ? provokingCorner(*state.api, 3) : 2;
  const jit::RecordLayout& layout = state.lastStage->vertexRecord;
  const uint32_t outputBytes = layout.strideBytes - layout.headerBytes;
  const bool hasPointSize = state.lastStage->builtIns.pointSize;
  Facts facts;
  // A lane without a record must not divide by whatever was there: subnormals are very slow.
  for (uint32_t first = 0; first < count; first += kRegisterLanes) {
    for (uint32_t corner = 0; corner < kVertices; ++corner)
      store(&facts.w[corner][first], floats(1.0f));
    if (kVertices == 1) store(&facts.pointSize[first], floats(1.0f));
  }
  uint64_t pieces = 0;
  for (uint32_t i = 0; i < count; ++i) {
    const Shape& shape = *shapes[i];
    const ShapeGroup& group = shape.group();
    const std::byte* vertices = group.vertices;
    if (vertices == nullptr) [[unlikely]] {
      pieces |= uint64_t{1} << i;
      primitives[i].vertices = shape.primitive()->vertices;
      continue;
    }
    jit::FragmentPrimitive& primitive = primitives[i];
    const std::byte* record = nullptr;
#pragma GCC unroll 3
    for (uint32_t corner = 0; corner < 3; ++corner) {
      if (corner < kVertices) {
        record = vertices + shape.corners[corner];
        __builtin_prefetch(record + outputBytes - 1);
        facts.w[corner][i] = jit::headerOf(record).position[3];
      }
      primitive.vertices[corner] = record;
    }
    if (kVertices == 1 && hasPointSize) facts.pointSize[i] = jit::headerOf(record).pointSize;
    facts.primitiveId[i] =
        flatInputs.fill(primitive, vertices + shape.corners[provoking], group, shape.id);
    facts.target[i] = group.shaderLayer | uint32_t{group.viewport} << 16;
  }
  // The shader will read all of each record. The loop above has asked for its first and last lines.
  for (uint32_t offset = kCacheLineBytes - 1; offset + 1 < outputBytes; offset += kCacheLineBytes) {
    for (uint32_t i = 0; i < count; ++i) {
      for (uint32_t corner = 0; corner < kVertices; ++corner) {
        prefetchBytes(primitives[i].vertices[corner] + offset, 1);
      }
    }
  }
  for (uint32_t first = 0; first < count; first += kRegisterLanes) {
    fillPlanes<kVertices>(shapes + first, facts, first, primitives + first);
  }
  for (; pieces != 0; pieces &= pieces - 1) {
    const int i = std::countr_zero(pieces);
    primitives[i] = *shapes[i]->primitive();
  }
}

}  // namespace

void fillFragmentPrimitives(const PreparedState& state, const Shape** shapes, uint32_t count,
                            jit::FragmentPrimitive* primitives) {
  std::fill_n(shapes + count, kRegisterLanes - 1, shapes[count - 1]);
  const ShapeKind kind = shapes[0]->group().kind;
  const auto fillSome =
      kind == ShapeKind::Triangle ? fill<3> : (kind == ShapeKind::Square ? fill<1> : fill<2>);
  for (uint32_t first = 0; first < count; first += kShapesAtOnce) {
    fillSome(state, shapes + first, std::min(count - first, kShapesAtOnce), primitives + first);
  }
}

SCORIA_END_KERNELS
