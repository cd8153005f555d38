// The payload: what a ray learns of the surface that it meets.

// main.cpp has the same numbers.
const float kMatte = 0;
const float kMetal = 1;
const float kGlass = 2;

struct Material {
  vec3 color;
  float kind;
};

struct Surface {
  // For the sky, its light.
  Material material;
  // It points outward.
  vec3 normal;
  // Negative for the sky.
  float distance;
};
