#include "rasterizer/setup/clipper.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "rasterizer/setup/projection.h"
#include "rasterizer/setup/shapes.h"

namespace scoria::raster {
namespace {

enum Plane : uint32_t {
  kNear,
  kFar,
  kGuardLeft,
  kGuardRight,
  kGuardTop,
  kGuardBottom,
  kLeft,
  kRight,
  kTop,
  kBottom,
  kFirstUserPlane,
};

constexpr uint32_t kSidePlanes = 0xfu << kLeft;

/// In subpixels. It is a little wider than the kernel's, so that it cuts no corner that the kernel
/// takes as it is.
constexpr float kGuardLow = (kGuardBandCenter - kGuardBandRadius - 16) * kSubpixels;
constexpr float kGuardHigh = (kGuardBandCenter + kGuardBandRadius + 16) * kSubpixels;

ClipVertex mix(const ClipVertex& from, const ClipVertex& to, double t) {
  const auto between = [t](double a, double b) { return a + t * (b - a); };
  ClipVertex result = {between(from.x, to.x),
                       between(from.y, to.y),
                       between(from.z, to.z),
                       between(from.w, to.w),
                       {}};
  std::ranges::transform(from.distances, to.distances, result.distances.begin(), between);
  return result;
}

int32_t snap(float subpixels) {
  const float bounded = subpixels > kGuardLow ? std::min(subpixels, kGuardHigh) : kGuardLow;
  return baseline::roundToInt(baseline::VectorOf<float, 4>{bounded})[0];
}

}  // namespace

std::optional<ClipVertex> Clipper::read(const std::byte* record) const {
  const jit::RecordHeader& header = jit::headerOf(record);
  const auto [x, y, z, w] = header.position;
  ClipVertex vertex = {x, y, z, w, {}};
  if (!std::isfinite(vertex.x + vertex.y + vertex.z + vertex.w)) return std::nullopt;
  for (uint32_t i = 0; i < state_.lastStage->builtIns.clipDistances; ++i) {
    constexpr double kFarAway = 1e38;
    const double distance = header.clipDistances[i];
    vertex.distances[i] = distance > -kFarAway ? std::min(distance, kFarAway) : -kFarAway;
  }
  return vertex;
}

ScreenVertex Clipper::project(const ClipVertex& vertex) const {
  const auto w = static_cast<float>(vertex.w);
  const auto [x, y, inverseW] = baseline::projectToScreen(viewport_, static_cast<float>(vertex.x),
                                                          static_cast<float>(vertex.y), w);
  return {snap(x), snap(y), baseline::projectDepth(viewport_, static_cast<float>(vertex.z), w),
          inverseW};
}

inline double Clipper::distance(const ClipVertex& vertex, uint32_t plane) const {
  const double screenX = vertex.x * viewport_.scaleX + vertex.w * viewport_.centerX;
  const double screenY = vertex.y * viewport_.scaleY + vertex.w * viewport_.centerY;
  switch (plane) {
    case kNear: return vertex.z - state_.nearPlane * vertex.w;
    case kFar: return vertex.w - vertex.z;
    case kGuardLeft: return screenX - kGuardLow * vertex.w;
    case kGuardRight: return kGuardHigh * vertex.w - screenX;
    case kGuardTop: return screenY - kGuardLow * vertex.w;
    case kGuardBottom: return kGuardHigh * vertex.w - screenY;
    case kLeft: return vertex.w + vertex.x;
    case kRight: return vertex.w - vertex.x;
    case kTop: return vertex.w + vertex.y;
    case kBottom: return vertex.w - vertex.y;
    default: return vertex.distances[plane - kFirstUserPlane];
  }
}

uint32_t Clipper::outsidePlanes(const ClipVertex& vertex) const {
  uint32_t planes = 0;
#pragma GCC unroll 10
  for (uint32_t plane = 0; plane < kFirstUserPlane; ++plane) {
    planes |= uint32_t{distance(vertex, plane) < 0.0} << plane;
  }
  for (uint32_t i = 0; i < state_.lastStage->builtIns.clipDistances; ++i) {
    planes |= uint32_t{vertex.distances[i] < 0.0} << (kFirstUserPlane + i);
  }
  return state_.clipsDepth ? planes : planes & ~(1u << kNear | 1u << kFar);
}

bool Clipper::keepsPoint(const ClipVertex& vertex) const {
  return vertex.w > 0.0 && (outsidePlanes(vertex) & ~kSidePlanes) == 0;
}

std::optional<ClippedLine> Clipper::clipLine(const ClipVertex& from, const ClipVertex& to) const {
  const uint32_t fromOutside = outsidePlanes(from);
  const uint32_t toOutside = outsidePlanes(to);
  if ((fromOutside & toOutside) != 0) return std::nullopt;
  ClippedLine line = {{from, to}, {0.0, 1.0}};
  for (uint32_t planes = fromOutside | toOutside; planes != 0; planes &= planes - 1) {
    const auto plane = static_cast<uint32_t>(std::countr_zero(planes));
    const double start = distance(from, plane);
    const double crossing = start / (start - distance(to, plane));
    if (start < 0.0) line.places[0] = std::max(line.places[0], crossing);
    if (start >= 0.0) line.places[1] = std::min(line.places[1], crossing);
  }
  if (fromOutside != 0) line.ends[0] = mix(from, to, line.places[0]);
  if (toOutside != 0) line.ends[1] = mix(from, to, line.places[1]);
  if (line.places[0] < line.places[1] && line.ends[0].w > 0.0 && line.ends[1].w > 0.0) return line;
  return std::nullopt;
}

/// One pass of Sutherland-Hodgman: keeps what lies inside `plane`, and returns its corner count.
size_t Clipper::cut(Polygon& polygon, size_t count, uint32_t plane) const {
  Polygon kept;
  size_t keptCount = 0;
  for (size_t i = 0; i < count && keptCount + 2 <= kept.size(); ++i) {
    const ClipVertex& from = polygon[i];
    const ClipVertex& to = polygon[i + 1 < count ? i + 1 : 0];
    const double start = distance(from, plane);
    const double end = distance(to, plane);
    if (start >= 0.0) kept[keptCount++] = from;
    // Always from the inside out, so that both triangles of an edge get the same corner.
    if (start > 0.0 && end < 0.0) kept[keptCount++] = mix(from, to, start / (start - end));
    if (start < 0.0 && end > 0.0) kept[keptCount++] = mix(to, from, end / (end - start));
  }
  std::copy_n(kept.begin(), keptCount, polygon.begin());
  return keptCount;
}

std::span<const ClipVertex> Clipper::clipTriangle(Polygon& polygon) const {
  const std::array outside = {outsidePlanes(polygon[0]), outsidePlanes(polygon[1]),
                              outsidePlanes(polygon[2])};
  if ((outside[0] & outside[1] & outside[2]) != 0) return {};
  size_t count = 3;
  for (uint32_t planes = (outside[0] | outside[1] | outside[2]) & ~kSidePlanes; planes != 0;
       planes &= planes - 1) {
    count = cut(polygon, count, static_cast<uint32_t>(std::countr_zero(planes)));
  }
  // The guard band leaves w at zero or above, and zero only at the eye, which shows nowhere.
  const auto atEye = std::ranges::remove_if(std::span(polygon).first(count),
                                            [](const ClipVertex& v) { return !(v.w > 0.0); });
  count -= atEye.size();
  return std::span(polygon).first(count < 3 ? 0 : count);
}

}  // namespace scoria::raster
