#include "examples/demo/models.h"

#include <algorithm>
#include <cmath>

namespace demo {
namespace {

using namespace kit;

Vec3 trefoil(float angle) {
  return Vec3{std::sin(angle) + 2 * std::sin(2 * angle), std::cos(angle) - 2 * std::cos(2 * angle),
              -1.2f * std::sin(3 * angle)} *
         0.9f;
}

/// Crossing waves with sharp crests, from 0 to about 2.
float ridges(float x, float z) {
  float sum = 0;
  for (const float scale : {1.0f, 2.1f, 4.3f, 8.9f}) {
    const float wave = std::sin(scale * (x + 1.3f) + 1.7f * std::sin(scale * z * 0.8f + scale));
    sum += (1 - std::abs(wave)) * (1 + 0.5f * std::cos(scale * z)) / scale;
  }
  return sum;
}

}  // namespace

Vertex knot(Vec2 uv) {
  constexpr float kTubeRadius = 0.62f;
  const float along = 2 * kPi * uv.x;
  const float around = 2 * kPi * uv.y;
  const Vec3 tangent = normalize(trefoil(along + 0.01f) - trefoil(along - 0.01f));
  const Vec3 side = normalize(cross(tangent, {0, 0, 1}));
  const Vec3 normal = side * std::cos(around) + cross(side, tangent) * std::sin(around);
  return {trefoil(along) + normal * kTubeRadius, normal, uv};
}

Vertex land(Vec2 uv) {
  constexpr float kReach = 110;
  Vec3 point = ground(uv).position * kReach;
  const float wildness = std::clamp((length(point) - 16) / 60, 0.0f, 1.0f);
  point.y = -3.6f + 0.15f * ridges(point.z, point.x) +
            6 * wildness * ridges(point.x * 0.07f, point.z * 0.07f);
  return {point, {0, 1, 0}, uv};
}

}  // namespace demo
