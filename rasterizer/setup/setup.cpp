// Sorts primitives by kind and by target, and gathers the pieces of those that go one at a time.
#include "rasterizer/setup/setup.h"

#include <algorithm>

#include "rasterizer/setup/convex_polygon.h"

namespace scoria::raster {
namespace {

uint32_t packPixel(int32_t x, int32_t y) { return static_cast<uint32_t>(x | y << 16); }

/// The pixels that may have a sample within a shape.
PixelRect pixelsOf(ShapeKind kind, const std::array<int32_t, 3>& x, const std::array<int32_t, 3>& y,
                   const SamplePattern& samples) {
  const bool hasFourth = kind != ShapeKind::Triangle;
  const auto [minX, maxX] = std::minmax({x[0], x[1], x[2], hasFourth ? x[0] + x[2] - x[1] : x[0]});
  const auto [minY, maxY] = std::minmax({y[0], y[1], y[2], hasFourth ? y[0] + y[2] - y[1] : y[0]});
  if (kind == ShapeKind::BresenhamLine || kind == ShapeKind::SmoothLine) {
    return {(minX >> kSubpixelBits) - 1, (minY >> kSubpixelBits) - 1, (maxX >> kSubpixelBits) + 1,
            (maxY >> kSubpixelBits) + 1};
  }
  return {(minX - samples.maxX + kSubpixels - 1) >> kSubpixelBits,
          (minY - samples.maxY + kSubpixels - 1) >> kSubpixelBits,
          (maxX - samples.minX - 1) >> kSubpixelBits, (maxY - samples.minY - 1) >> kSubpixelBits};
}

}  // namespace

void Setup::add(const DrawContext& draw, const Primitives& primitives) {
  primitives_ = &primitives;
  group_ = {.draw = &draw};
  mustKeepRecords_ = state().shading.info->readsPrimitive;
  for (uint32_t first = 0, end = 0; first < primitives.count; first = end) {
    end = endOfTarget(first);
    if (selectTarget(first)) addRun(first, end);
  }
}

void Setup::add(const AttachmentClear& clear) {
  const PixelRect bounds = PixelRect::of(clear.rect.rect) & framebuffer_.area;
  if (bounds.empty()) return;
  for (uint32_t layer = 0; layer < framebuffer_.layers; ++layer) {
    if (!framebuffer_.isClearedBy(clear, layer)) continue;
    const ShapeGroup group = {
        .clear = &clear, .layer = static_cast<uint16_t>(layer), .kind = ShapeKind::Clear};
    Shape& shape = *group.allocate(arena_, 1);
    shape = {.minPixel = packPixel(bounds.minX, bounds.minY),
             .maxPixel = packPixel(bounds.maxX, bounds.maxY)};
    kernels_.binShapes(bins_, shape.group());
  }
}

const jit::RecordHeader& Setup::headerOf(uint32_t primitive) const {
  if (primitives_->perPrimitive.first != nullptr) {
    return jit::headerOf(primitives_->perPrimitive[primitives_->ids[primitive]]);
  }
  return jit::headerOf(
      primitives_->vertex(primitive, provokingCorner(*state().api, primitives_->cornerCount)));
}

/// The end of the primitives from `first` on that share a layer and a viewport.
uint32_t Setup::endOfTarget(uint32_t first) const {
  const jit::BuiltInOutputs& written = state().lastStage->builtIns;
  if (!written.layer && !written.viewportIndex) return primitives_->count;
  const jit::RecordHeader& target = headerOf(first);
  uint32_t end = first + 1;
  for (; end < primitives_->count; ++end) {
    const jit::RecordHeader& next = headerOf(end);
    if (written.layer && next.layer != target.layer) break;
    if (written.viewportIndex && next.viewportIndex != target.viewportIndex) break;
  }
  return end;
}

/// Returns whether the framebuffer has the primitive's layer.
bool Setup::selectTarget(uint32_t primitive) {
  const jit::BuiltInOutputs& written = state().lastStage->builtIns;
  const uint32_t shaderLayer = written.layer ? headerOf(primitive).layer : 0;
  const uint32_t viewport = written.viewportIndex ? headerOf(primitive).viewportIndex : 0;
  const uint32_t layer =
      framebuffer_.rendering.viewMask != 0 ? group_.draw->viewIndex : shaderLayer;
  group_.layer = static_cast<uint16_t>(layer);
  group_.shaderLayer = static_cast<uint16_t>(shaderLayer);
  group_.viewport = static_cast<uint8_t>(viewport < state().viewports.size() ? viewport : 0);
  return layer < framebuffer_.layers;
}

void Setup::addRun(uint32_t first, uint32_t end) {
  const RasterizationState& rasterization = state().api->rasterization;
  const uint32_t count = end - first;
  const bool areTriangles = primitives_->cornerCount == 3;
  const bool isConservative = state().isConservative();
  if (areTriangles && rasterization.polygonMode == VK_POLYGON_MODE_FILL) {
    return kernels_.setUpTriangles(*this, first, count);
  }
  if (primitives_->cornerCount == 1 && !isConservative) {
    return kernels_.setUpPoints(*this, first, count);
  }
  if (!isConservative && !rasterization.lineStippleEnable &&
      rasterization.lineMode != VK_LINE_RASTERIZATION_MODE_RECTANGULAR_SMOOTH) {
    return (areTriangles ? kernels_.setUpOutlines : kernels_.setUpLines)(*this, first, count);
  }
  for (uint32_t primitive = first; primitive < end; ++primitive) {
    const uint8_t* continuesStrip = primitives_->continuesStrip;
    if (continuesStrip == nullptr || continuesStrip[primitive] == 0) stippleCounter_ = 0.0;
    if (!isCulledByDistance(primitive)) addPieces(primitive);
  }
  binPieces();
}

void Setup::clipPrimitive(uint32_t primitive) {
  addPieces(primitive);
  binPieces();
}

void Setup::addPieces(uint32_t primitive) {
  if (primitives_->cornerCount == 1) return addPoint({primitive}, 0);
  if (primitives_->cornerCount == 2) return addLine({primitive}, 0, 1);
  if (state().api->rasterization.polygonMode != VK_POLYGON_MODE_FILL) {
    return outlineTriangle(primitive);
  }
  state().isConservative() ? fillConservativeTriangle(primitive) : fillTriangle(primitive);
}

// Vulkan "Primitive Clipping": a primitive goes if one cull distance is negative at every vertex.
bool Setup::isCulledByDistance(uint32_t primitive) const {
  for (uint32_t i = 0; i < state().lastStage->builtIns.cullDistances; ++i) {
    bool culled = true;
    for (uint32_t corner = 0; corner < primitives_->cornerCount; ++corner) {
      culled &= jit::headerOf(primitives_->vertex(primitive, corner)).cullDistances[i] < 0.0f;
    }
    if (culled) return true;
  }
  return false;
}

bool Setup::isFrontFacing(double clockwiseArea) const {
  return state().api->rasterization.frontFace == VK_FRONT_FACE_CLOCKWISE ? clockwiseArea > 0.0
                                                                         : clockwiseArea < 0.0;
}

bool Setup::isCulledByFacing(bool frontFacing) const {
  return (state().api->rasterization.cullMode &
          (frontFacing ? VK_CULL_MODE_FRONT_BIT : VK_CULL_MODE_BACK_BIT)) != 0;
}

uint32_t Setup::shadingRateFlags(uint32_t primitive) const {
  if (!state().lastStage->builtIns.shadingRate) return 0;
  return (headerOf(primitive).shadingRate & 0xf) << Shape::kShadingRateShift;
}

/// Records leave the stages' scratch memory only once a primitive survives whose shader reads them.
void Setup::keepRecords() {
  mustKeepRecords_ = false;
  group_.vertices = primitives_->vertices.copyTo(arena_);
  const jit::RecordLayout& layout = primitives_->perPrimitive.layout;
  const bool hasOutputs =
      layout.strideBytes > layout.headerBytes || state().lastStage->builtIns.primitiveId;
  if (primitives_->perPrimitive.first != nullptr && hasOutputs) {
    group_.perPrimitive = primitives_->perPrimitive.copyTo(arena_);
  }
}

void Setup::beginPieces(const Source& source, const std::array<uint32_t, 3>& corners,
                        const jit::FragmentPrimitive& weights, const DepthPlane& depth) {
  piecePrimitive_ = weights;
  keptPrimitive_ = nullptr;
  pieceSource_ = source;
  pieceCorners_ = corners;
  pieceDepth_ = depth;
  pieceDepth_.atOrigin += source.depthBias;
}

void Setup::addPiece(ShapeKind kind, const std::array<int32_t, 3>& x,
                     const std::array<int32_t, 3>& y, const PixelRect& bounds) {
  const PixelRect pixels = pixelsOf(kind, x, y, state().samples) & bounds;
  const bool isFlat = int64_t{x[1] - x[0]} * (y[2] - y[0]) == int64_t{x[2] - x[0]} * (y[1] - y[0]);
  if (!pixels.empty() && !isFlat) appendPiece(kind, x, y, pixels);
}

void Setup::addPolygon(const ConvexPolygon& polygon, const ScreenVertex& origin) {
  const auto [left, right] = std::ranges::minmax(polygon.corners(), {}, &VkOffset2D::x);
  const auto [top, bottom] = std::ranges::minmax(polygon.corners(), {}, &VkOffset2D::y);
  const PixelRect pixels = pixelsOf(ShapeKind::Square, {left.x, right.x, right.x},
                                    {top.y, top.y, bottom.y}, state().samples) &
                           viewport().bounds;
  if (pixels.empty()) return;
  appendPiece(ShapeKind::Polygon, {origin.x, origin.x, origin.x}, {origin.y, origin.y, origin.y},
              pixels);
  binPieces(arena_.copy(polygon));
}

void Setup::appendPiece(ShapeKind kind, const std::array<int32_t, 3>& x,
                        const std::array<int32_t, 3>& y, const PixelRect& pixels) {
  const DepthPlane& depth = pieceDepth_;
  if (keptPrimitive_ == nullptr && state().shading.info->readsPrimitive) {
    if (mustKeepRecords_) keepRecords();
    jit::FragmentPrimitive& primitive = *arena_.copy(piecePrimitive_);
    const auto keptVertex = [&](uint32_t corner) {
      return group_.vertices +
             (primitives_->vertex(pieceSource_.primitive, corner) - primitives_->vertices.first);
    };
    primitive.weight1.extra = static_cast<float>(depth.originX) / kSubpixels;
    primitive.weight2.extra = static_cast<float>(depth.originY) / kSubpixels;
    primitive.inverseW.extra = pieceSource_.frontFacing;
    primitive.depth = {static_cast<float>(depth.atOrigin),
                       static_cast<float>(depth.perX * kSubpixels),
                       static_cast<float>(depth.perY * kSubpixels), 0};
    // An outline takes its flat inputs from its triangle, and the rest from its own ends.
    primitive.depth.extra = FlatInputs(state()).fill(
        primitive, keptVertex(provokingCorner(*state().api, primitives_->cornerCount)), group_,
        primitives_->ids[pieceSource_.primitive]);
    primitive.layer = group_.shaderLayer;
    primitive.viewportIndex = group_.viewport;
    std::ranges::transform(pieceCorners_, primitive.vertices.begin(), keptVertex);
    primitive.w = {jit::headerOf(primitive.vertices[1]).position[3],
                   jit::headerOf(primitive.vertices[2]).position[3]};
    keptPrimitive_ = &primitive;
  }

  if (pieceCount_ == kLanes || kind != pieceKind_) binPieces();
  pieceKind_ = kind;
  Shape& shape = pieces_[pieceCount_];
  shape = {.x = x,
           .minPixel = packPixel(pixels.minX, pixels.minY),
           .y = y,
           .maxPixel = packPixel(pixels.maxX, pixels.maxY),
           .depth = static_cast<float>(depth.atOrigin + depth.perX * (x[0] - depth.originX) +
                                       depth.perY * (y[0] - depth.originY)),
           .depthPerX = static_cast<float>(depth.perX),
           .depthPerY = static_cast<float>(depth.perY),
           .flags = pieceCount_ | (pieceSource_.frontFacing ? Shape::kFrontFacing : 0) |
                    shadingRateFlags(pieceSource_.primitive)};
  shape.setPrimitive(keptPrimitive_);
  ++pieceCount_;
}

void Setup::binPieces(const ConvexPolygon* polygon) {
  if (pieceCount_ == 0) return;
  ShapeGroup group = group_;
  group.vertices = nullptr;
  group.polygon = polygon;
  group.kind = pieceKind_;
  Shape* shapes = group.allocate(arena_, pieceCount_);
  std::copy_n(pieces_.begin(), pieceCount_, shapes);
  kernels_.binShapes(bins_, shapes->group());
  pieceCount_ = 0;
}

}  // namespace scoria::raster
