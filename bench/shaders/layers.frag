#version 460

// A layered material as a node editor writes it out: one call for each layer that the material may
// have, and uniforms that say which of them this object uses.
struct Layer {
  vec4 color;
  // Of the texture, and of the noise that masks it.
  vec2 scales;
  float roughness;
  float opacity;
};

layout(binding = 0) uniform Material { Layer layers[48]; };
layout(binding = 1) uniform sampler2D pictures[4];
layout(push_constant) uniform Clock { float time; };
layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

float hash(ivec2 cell) {
  const uint bits = uint(cell.x) * 0x9e3779b1u ^ uint(cell.y) * 0x85ebca6bu;
  return float((bits ^ bits >> 15) * 0x2c1b3c6du >> 8) / 16777216.0;
}

float noise(vec2 place) {
  const ivec2 cell = ivec2(floor(place));
  const vec2 t = smoothstep(0, 1, fract(place));
  return mix(mix(hash(cell), hash(cell + ivec2(1, 0)), t.x),
             mix(hash(cell + ivec2(0, 1)), hash(cell + ivec2(1, 1)), t.x), t.y);
}

vec3 cover(vec3 below, Layer layer, sampler2D picture, vec3 normal, vec3 toLight) {
  const vec3 albedo = layer.color.rgb * texture(picture, uv * layer.scales.x).rgb;
  const float mask = smoothstep(0.3, 0.7, noise(uv * layer.scales.y + time));
  const vec3 halfway = normalize(toLight + vec3(0, 0, 1));
  const float nl = max(dot(normal, toLight), 0);
  const float nh = max(dot(normal, halfway), 0);
  const float alpha = layer.roughness * layer.roughness;
  const float spread = nh * nh * (alpha * alpha - 1) + 1;
  const float fresnel = 0.04 + 0.96 * pow(clamp(1 - halfway.z, 0.001, 1), 5);
  const vec3 lit = (albedo + alpha * alpha / (spread * spread) * fresnel) * nl + 0.1 * albedo;
  return mix(below, lit, mask * layer.opacity);
}

#define LAYER(n) \
  if (layers[n].opacity > 0) sum = cover(sum, layers[n], pictures[(n) % 4], normal, toLight);
#define FOUR(n) LAYER(n) LAYER(n + 1) LAYER(n + 2) LAYER(n + 3)
#define SIXTEEN(n) FOUR(n) FOUR(n + 4) FOUR(n + 8) FOUR(n + 12)

void main() {
  const vec3 normal = normalize(vec3(0.5 * sin(uv * 20), 1));
  const vec3 toLight = normalize(vec3(vec2(0.5 + time, 0.4) - uv, 0.6));
  vec3 sum = vec3(0.2);
  SIXTEEN(0) SIXTEEN(16) SIXTEEN(32)
  color = vec4(sum, 1);
}
