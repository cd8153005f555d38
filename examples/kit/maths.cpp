#include "examples/kit/maths.h"

#include <cmath>

namespace kit {

float length(Vec3 v) { return std::sqrt(dot(v, v)); }

Vec3 normalize(Vec3 v) { return v * (1.0f / length(v)); }

Vec4 operator*(const Mat4& m, Vec4 v) {
  const auto& [a, b, c, d] = m.columns;
  return {
      a.x * v.x + b.x * v.y + c.x * v.z + d.x * v.w, a.y * v.x + b.y * v.y + c.y * v.z + d.y * v.w,
      a.z * v.x + b.z * v.y + c.z * v.z + d.z * v.w, a.w * v.x + b.w * v.y + c.w * v.z + d.w * v.w};
}

Mat4 operator*(const Mat4& a, const Mat4& b) {
  return {{a * b.columns[0], a * b.columns[1], a * b.columns[2], a * b.columns[3]}};
}

Mat4 lookAt(Vec3 eye, Vec3 target) {
  const Vec3 back = normalize(eye - target);
  const Vec3 right = normalize(cross({0, 1, 0}, back));
  const Vec3 up = cross(back, right);
  return {{{right.x, up.x, back.x, 0},
           {right.y, up.y, back.y, 0},
           {right.z, up.z, back.z, 0},
           {-dot(right, eye), -dot(up, eye), -dot(back, eye), 1}}};
}

Mat4 perspective(float verticalFovRadians, float aspect, float near, float far) {
  const float focal = 1.0f / std::tan(verticalFovRadians / 2);
  return {{{focal / aspect, 0, 0, 0},
           {0, -focal, 0, 0},
           {0, 0, far / (near - far), -1},
           {0, 0, near * far / (near - far), 0}}};
}

Mat4 orthographic(float halfSize, float near, float far) {
  return {{{1 / halfSize, 0, 0, 0},
           {0, -1 / halfSize, 0, 0},
           {0, 0, 1 / (near - far), 0},
           {0, 0, near / (near - far), 1}}};
}

// SplitMix64.
uint32_t Random::next() {
  uint64_t z = state_ += 0x9E3779B97F4A7C15;
  z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
  z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
  return static_cast<uint32_t>((z ^ (z >> 31)) >> 32);
}

float Random::between(float low, float high) {
  return low + (high - low) * static_cast<float>(next() >> 8) * 0x1p-24f;
}

Vec3 Random::between(Vec3 low, Vec3 high) {
  return {between(low.x, high.x), between(low.y, high.y), between(low.z, high.z)};
}

}  // namespace kit
