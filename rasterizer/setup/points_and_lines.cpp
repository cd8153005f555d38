// Vulkan "Points" and "Line Segments", one at a time: those that are clipped, smooth, stippled or
// conservative. Each becomes a parallelogram, or one for each dash.
#include <algorithm>
#include <cmath>

#include "rasterizer/setup/setup.h"

namespace scoria::raster {
namespace {

constexpr int32_t kHalfPixel = kSubpixels / 2;

/// To the nearest, and the same either side of zero.
int32_t nearest(double value) { return static_cast<int32_t>(value + std::copysign(0.5, value)); }

/// A point of a Bresenham line, along and across its major axis.
struct MajorPoint {
  int32_t along;
  int32_t across;
};

/// The first column that a line yields if it starts at `point`, which is also the first that it
/// does not yield if it ends there. The diamond-exit rule moves points up and left by a hair.
int32_t columnFrom(MajorPoint point, bool xMajor, bool rising) {
  const int32_t column = (point.along - 1) >> kSubpixelBits;
  const int32_t along = point.along - column * kSubpixels - kHalfPixel;
  const int32_t across = ((point.across - 1) & (kSubpixels - 1)) + 1 - kHalfPixel;
  const int32_t distance = std::abs(along) + std::abs(across);
  const bool inDiamond =
      distance < kHalfPixel || (distance == kHalfPixel && (xMajor ? along : across) > 0);
  if (inDiamond) return column;
  if (rising) return along > 0 ? column + 1 : column;
  return along > 0 ? column : column - 1;
}

/// The other modes have rules of their own for whole pixels, which conservative ones replace.
VkLineRasterizationMode lineModeOf(const PreparedState& state) {
  return state.isConservative() ? VK_LINE_RASTERIZATION_MODE_RECTANGULAR
                                : state.api->rasterization.lineMode;
}

}  // namespace

void Setup::addPoint(const Source& source, uint32_t corner) {
  const Clipper clipper(state(), viewport());
  const std::byte* record = primitives_->vertex(source.primitive, corner);
  const std::optional<ClipVertex> vertex = clipper.read(record);
  if (!vertex || !clipper.keepsPoint(*vertex)) return;
  if (primitives_->cornerCount == 1) countUnclipped(1);

  const float size = state().lastStage->builtIns.pointSize
                         ? boundedSize(jit::headerOf(record).pointSize, kMaxPointSize)
                         : 1.0f;
  const auto [x, y, depth, inverseW] = clipper.project(*vertex);
  const int32_t radius = nearest(size * kHalfPixel);
  beginPieces(source, {corner, corner, corner},
              {.inverseW = {inverseW, 0.0f, 0.0f, 0}, .inversePointSize = 1.0f / size},
              {depth, 0.0, 0.0, x, y});
  addPiece(ShapeKind::Square, {x - radius, x + radius, x + radius},
           {y - radius, y - radius, y + radius}, viewport().bounds);
}

void Setup::addLine(const Source& source, uint32_t fromCorner, uint32_t toCorner) {
  const Clipper clipper(state(), viewport());
  const auto start = clipper.read(primitives_->vertex(source.primitive, fromCorner));
  const auto end = clipper.read(primitives_->vertex(source.primitive, toCorner));
  const auto line = start && end ? clipper.clipLine(*start, *end) : std::nullopt;
  if (!line) return;
  if (primitives_->cornerCount == 2) countUnclipped(1);
  const ScreenVertex from = clipper.project(line->ends[0]);
  const ScreenVertex to = clipper.project(line->ends[1]);
  if (from.x == to.x && from.y == to.y) return;

  // Values change along the line and not across it.
  const double dx = to.x - from.x;
  const double dy = to.y - from.y;
  const double perX = dx / (dx * dx + dy * dy);
  const double perY = dy / (dx * dx + dy * dy);
  const auto plane = [&]<typename Extra>(double atStart, double atEnd, Extra extra) {
    const double change = (atEnd - atStart) * kSubpixels;
    return jit::Plane<Extra>{static_cast<float>(atStart), static_cast<float>(change * perX),
                             static_cast<float>(change * perY), extra};
  };
  const double depthChange = double{to.depth} - from.depth;
  beginPieces(
      source, {fromCorner, toCorner, toCorner},
      {.weight1 = plane(line->places[0] * from.inverseW, line->places[1] * to.inverseW, 0.0f),
       .inverseW = plane(from.inverseW, to.inverseW, 0u)},
      {from.depth, depthChange * perX, depthChange * perY, from.x, from.y});

  if (lineModeOf(state()) == VK_LINE_RASTERIZATION_MODE_BRESENHAM) {
    addBresenhamLine(from, to);
  } else {
    addRectangularLine(from, to);
  }
}

/// Calls `dash(start, end)` for the parts of a line of `length` pixels that the stipple keeps.
template <typename Dash>
void Setup::forEachDash(double length, const Dash& dash) {
  const RasterizationState& rasterization = state().api->rasterization;
  if (!rasterization.lineStippleEnable) return dash(0.0, length);
  const double factor = std::clamp(rasterization.lineStippleFactor, 1u, 256u);
  const auto isKept = [&](uint32_t bit) {
    return (rasterization.lineStipplePattern >> bit % 16 & 1) != 0;
  };
  const auto startOf = [&](uint32_t bit) { return bit * factor - stippleCounter_; };
  for (auto bit = static_cast<uint32_t>(stippleCounter_ / factor); startOf(bit) < length; ++bit) {
    const uint32_t first = bit;
    while (isKept(bit) && startOf(bit) < length) ++bit;
    if (bit != first) dash(std::max(startOf(first), 0.0), std::min(startOf(bit), length));
  }
  stippleCounter_ = std::fmod(stippleCounter_ + length, 16.0 * factor);
}

void Setup::addRectangularLine(const ScreenVertex& from, const ScreenVertex& to) {
  const RasterizationState& rasterization = state().api->rasterization;
  const bool smooth = lineModeOf(state()) == VK_LINE_RASTERIZATION_MODE_RECTANGULAR_SMOOTH;
  const double fringe = smooth ? 0.5 : 0.0;
  const double dx = to.x - from.x;
  const double dy = to.y - from.y;
  const double length = std::sqrt(dx * dx + dy * dy) / kSubpixels;
  // In subpixels, a pixel along the line and half its width across it.
  const double alongX = dx / length;
  const double alongY = dy / length;
  const double radius = 0.5 * boundedSize(rasterization.lineWidth, kMaxLineWidth) + fringe;
  const int32_t acrossX = nearest(-alongY * radius);
  const int32_t acrossY = nearest(alongX * radius);
  forEachDash(length, [&](double start, double end) {
    const int32_t startX = from.x + nearest(alongX * (start - fringe));
    const int32_t startY = from.y + nearest(alongY * (start - fringe));
    const int32_t endX = from.x + nearest(alongX * (end + fringe));
    const int32_t endY = from.y + nearest(alongY * (end + fringe));
    addPiece(smooth ? ShapeKind::SmoothLine : ShapeKind::RectangularLine,
             {startX - acrossX, endX - acrossX, endX + acrossX},
             {startY - acrossY, endY - acrossY, endY + acrossY}, viewport().bounds);
  });
}

// A line passes through a pixel's diamond when it passes within half a pixel of its centre along
// the minor axis. So it is a band of that height, and only its ends need the diamond-exit rule.
void Setup::addBresenhamLine(const ScreenVertex& from, const ScreenVertex& to) {
  const bool xMajor = std::abs(to.x - from.x) >= std::abs(to.y - from.y);
  const int32_t radius =
      nearest(boundedSize(state().api->rasterization.lineWidth, kMaxLineWidth)) * kHalfPixel;
  const auto lowestOf = [&](const ScreenVertex& end) {
    const int32_t shift = radius - kHalfPixel;
    return xMajor ? MajorPoint{end.x, end.y - shift} : MajorPoint{end.y, end.x - shift};
  };
  const bool rising = xMajor ? to.x > from.x : to.y > from.y;
  const int32_t direction = rising ? 1 : -1;
  const int32_t firstColumn = columnFrom(lowestOf(from), xMajor, rising);
  const int32_t columns = (columnFrom(lowestOf(to), xMajor, rising) - firstColumn) * direction;
  if (columns <= 0) return;

  const int32_t acrossX = xMajor ? 0 : radius;
  const int32_t acrossY = xMajor ? radius : 0;
  forEachDash(columns, [&](double start, double end) {
    const int32_t first = firstColumn + direction * nearest(start);
    const int32_t last = firstColumn + direction * (nearest(end) - 1);
    PixelRect dash = viewport().bounds;
    (xMajor ? dash.minX : dash.minY) = std::min(first, last);
    (xMajor ? dash.maxX : dash.maxY) = std::max(first, last);
    addPiece(ShapeKind::BresenhamLine, {from.x - acrossX, to.x - acrossX, to.x + acrossX},
             {from.y - acrossY, to.y - acrossY, to.y + acrossY}, dash & viewport().bounds);
  });
}

}  // namespace scoria::raster
