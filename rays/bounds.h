// Axis-aligned bounding boxes, for building.
#pragma once

#include <cstdint>
#include <cstring>
#include <limits>

namespace scoria::rays {

/// x, y, z and a lane that means nothing.
using Point = float __attribute__((vector_size(16)));
using PointBits = int32_t __attribute__((vector_size(16)));

inline constexpr float kInfinity = std::numeric_limits<float>::infinity();

inline Point everywhere(float value) { return Point{value, value, value, value}; }

/// Both give `b` where a lane is NaN.
inline Point min(Point a, Point b) { return a < b ? a : b; }
inline Point max(Point a, Point b) { return a > b ? a : b; }
inline Point abs(Point a) { return max(a, -a); }

inline float largest(Point a) {
  const float xy = a[0] > a[1] ? a[0] : a[1];
  return xy > a[2] ? xy : a[2];
}

inline bool isFinite(Point a) {
  const PointBits finite = abs(a) < kInfinity;
  return (finite[0] & finite[1] & finite[2]) != 0;
}

/// Empty until it grows.
struct Bounds {
  void grow(const Bounds& other) {
    low = min(low, other.low);
    high = max(high, other.high);
  }
  void grow(Point point) { grow(Bounds{point, point}); }

  Bounds within(const Bounds& other) const { return {max(low, other.low), min(high, other.high)}; }

  /// Half the surface's.
  float area() const {
    const Point size = high - low;
    const Point faces = size * __builtin_shufflevector(size, size, 1, 2, 0, 3);
    return faces[0] + faces[1] + faces[2];
  }

  Point low = everywhere(kInfinity);
  Point high = everywhere(-kInfinity);
};

}  // namespace scoria::rays
