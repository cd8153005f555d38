// Vulkan "Primitive Clipping", against a guard band: Sutherland-Hodgman for triangles and
// Liang-Barsky for lines. Clipping moves corners and nothing else: attributes are always
// interpolated between the original vertices.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "rasterizer/state/prepared_state.h"

namespace scoria::raster {

struct ClipVertex {
  double x, y, z, w;
  std::array<double, kMaxClipCullDistances> distances;
};

struct ScreenVertex {
  /// In subpixels, within the guard band.
  int32_t x;
  int32_t y;
  float depth;
  float inverseW;
};

/// What is left of a line, and how far along the original its ends are.
struct ClippedLine {
  std::array<ClipVertex, 2> ends;
  std::array<double, 2> places;
};

class Clipper {
 public:
  /// Each plane adds a corner at most, but for rounding, which the rest leaves room for.
  using Polygon = std::array<ClipVertex, 32>;

  Clipper(const PreparedState& state, const PreparedViewport& viewport)
      : state_(state), viewport_(viewport) {}

  /// Nothing for a position that is not finite.
  std::optional<ClipVertex> read(const std::byte* record) const;
  /// Gives the very values that the kernels do: see projection.h.
  ScreenVertex project(const ClipVertex& vertex) const;

  /// Points are not cut by the sides of the view volume.
  bool keepsPoint(const ClipVertex& vertex) const;
  std::optional<ClippedLine> clipLine(const ClipVertex& from, const ClipVertex& to) const;
  /// Clips the triangle at the start of `polygon` and returns its corners. The sides of the view
  /// volume are left to the scissor.
  std::span<const ClipVertex> clipTriangle(Polygon& polygon) const;

 private:
  /// A bit for each plane that `vertex` is outside.
  uint32_t outsidePlanes(const ClipVertex& vertex) const;
  double distance(const ClipVertex& vertex, uint32_t plane) const;
  size_t cut(Polygon& polygon, size_t count, uint32_t plane) const;

  const PreparedState& state_;
  const PreparedViewport& viewport_;
};

}  // namespace scoria::raster
