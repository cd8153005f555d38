// What the demo's shaders share.

layout(constant_id = 0) const bool kIsKnot = false;

layout(push_constant) uniform Pass { mat4 viewProjection; };

layout(binding = 0) uniform Scene {
  mat4 worldToView;
  mat4 projection;
  mat4 sunViewProjection;
  vec3 eye;
  vec3 toSun;
};

const uint kMeshletsPerTask = 32;

struct Survivors {
  uint meshlets[kMeshletsPerTask];
};

// What a triangle takes, whole, from its last vertex.
struct Facet {
  vec3 color;
  // From 0, a solid triangle, to 1, nothing but its frame.
  float openness;
};

// 0 on a triangle's edges and 1 at its centre.
float inwardness(vec3 weights) { return 3 * min(weights.x, min(weights.y, weights.z)); }

// The inwardness at which a facet's hole begins.
float rimOf(Facet facet) { return mix(1.1, 0.16, facet.openness); }

vec3 skyAlong(vec3 ray) {
  const vec3 horizon = vec3(1.3, 0.36, 0.09);
  const vec3 middle = vec3(0.045, 0.025, 0.1);
  const vec3 zenith = vec3(0.001, 0.003, 0.016);
  const float height = max(ray.y, 0);
  const float glow = exp(9 * (dot(ray, normalize(vec3(-0.45, 0, -1))) - 1));
  const vec3 dusk = mix(zenith, middle, exp(-5 * height));
  return mix(dusk, horizon, (0.06 + 0.94 * glow) * exp(-15 * height));
}
