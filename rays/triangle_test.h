// The watertight ray-triangle test of Woop, Benthin and Wald (2013), for a leaf at a time.
//
// The vertices are moved and sheared so that the ray is the z axis. It hits if the origin of the xy
// plane lies on the same side of all three edges. Two triangles that share an edge compute its
// function from the same numbers, so no ray slips between them.
#pragma once

#include "rays/lanes.h"

SCORIA_BEGIN_TRAVERSAL

/// Where a ray meets one triangle.
struct Crossing {
  float t;
  /// The weights of vertices 1 and 2.
  float u;
  float v;
  bool isFrontFacing;
};

class ShearedTriangles {
 public:
  /// `positions` are the last nine rows of a leaf of `count`.
  SCORIA_INLINE ShearedTriangles(const TriangleRay& ray, const float* positions, uint32_t count) {
    const float* xs = positions + ray.axes[0] * count;
    const float* ys = positions + ray.axes[1] * count;
    const float* zs = positions + ray.axes[2] * count;
#pragma GCC unroll 3
    for (size_t i = 0; i < 3; ++i) {
      z_[i] = load(zs + 3 * i * count) - ray.origin[2];
      x_[i] = load(xs + 3 * i * count) - ray.origin[0] - ray.shear[0] * z_[i];
      y_[i] = load(ys + 3 * i * count) - ray.origin[1] - ray.shear[1] * z_[i];
    }
    edges_[0] = x_[1] * y_[2] - y_[1] * x_[2];
    edges_[1] = x_[2] * y_[0] - y_[2] * x_[0];
    edges_[2] = x_[0] * y_[1] - y_[0] * x_[1];
  }

  /// A bit for each triangle that the ray's line meets, or touches at an edge.
  SCORIA_INLINE uint32_t touched() const {
    return laneBits((min(min(edges_[0], edges_[1]), edges_[2]) >= 0) |
                    (max(max(edges_[0], edges_[1]), edges_[2]) <= 0));
  }

  /// For a triangle that is touched. `t` is NaN if it does not count as hit.
  SCORIA_INLINE Crossing crossing(const TriangleRay& ray, uint32_t lane) const {
    const float area = edges_[0][lane] + edges_[1][lane] + edges_[2][lane];
    const float u = edges_[1][lane] / area;
    const float v = edges_[2][lane] / area;
    const float z = z_[0][lane];
    float t = (z + u * (z_[1][lane] - z) + v * (z_[2][lane] - z)) / ray.shear[2];
    if (edges_[0][lane] * edges_[1][lane] * edges_[2][lane] == 0 && !ownsEdges(lane, area)) {
      t = __builtin_nanf("");
    }
    return {t, u, v, (area < 0) != (ray.shear[2] < 0)};
  }

 private:
  /// A ray through an edge or a vertex must hit just one of the triangles around it. In double
  /// precision the products are exact. If that still gives zero, the ray counts as moved a tiny
  /// shift in x, and a much smaller one in y: a rasterizer's top-left rule.
  SCORIA_INLINE bool ownsEdges(uint32_t lane, float area) const {
    for (size_t from = 0; from < 3; ++from) {
      const size_t to = (from + 1) % 3;
      double side = double{x_[from][lane]} * y_[to][lane] - double{y_[from][lane]} * x_[to][lane];
      if (side == 0) side = double{y_[from][lane]} - y_[to][lane];
      if (side == 0) side = double{x_[to][lane]} - x_[from][lane];
      if (!(side * area > 0)) return false;
    }
    return true;
  }

  // By vertex, and by the vertex that an edge lies opposite.
  Floats x_[3];
  Floats y_[3];
  Floats z_[3];
  Floats edges_[3];
};

SCORIA_END_TRAVERSAL
