// Vectors and matrices laid out as GLSL's are, and repeatable random numbers.
#pragma once

#include <cstdint>

namespace kit {

inline constexpr float kPi = 3.14159265f;

struct Vec2 {
  float x = 0, y = 0;
  bool operator==(const Vec2&) const = default;
};

struct Vec3 {
  float x = 0, y = 0, z = 0;
};

struct Vec4 {
  float x = 0, y = 0, z = 0, w = 0;
  bool operator==(const Vec4&) const = default;
};

constexpr Vec4 extend(Vec3 v, float w) { return {v.x, v.y, v.z, w}; }
constexpr Vec3 operator+(Vec3 a, Vec3 b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
constexpr Vec3 operator-(Vec3 a, Vec3 b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
constexpr Vec3 operator*(Vec3 v, float s) { return {v.x * s, v.y * s, v.z * s}; }
constexpr Vec3 mix(Vec3 a, Vec3 b, float t) { return a + (b - a) * t; }
constexpr float dot(Vec3 a, Vec3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
constexpr Vec3 cross(Vec3 a, Vec3 b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
float length(Vec3 v);
Vec3 normalize(Vec3 v);

struct Mat4 {
  Vec4 columns[4];
};

Vec4 operator*(const Mat4& m, Vec4 v);
Mat4 operator*(const Mat4& a, const Mat4& b);

/// World space has y up and is right-handed. The projections flip y and put depth in [0, 1].
Mat4 lookAt(Vec3 eye, Vec3 target);
Mat4 perspective(float verticalFovRadians, float aspect, float near, float far);
Mat4 orthographic(float halfSize, float near, float far);

/// The same sequence from the same seed, on every machine.
class Random {
 public:
  explicit Random(uint32_t seed) : state_(seed) {}

  uint32_t next();
  uint32_t below(uint32_t bound) { return next() % bound; }
  float between(float low, float high);
  Vec3 between(Vec3 low, Vec3 high);

 private:
  uint64_t state_;
};

}  // namespace kit
