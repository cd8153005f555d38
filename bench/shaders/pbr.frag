#version 460
#extension GL_GOOGLE_include_directive : require
#include "view.glsl"
#include "brdf.glsl"

// A material's options, as an engine's permutations have them.
layout(constant_id = 0) const int kLightCount = 8;
layout(constant_id = 1) const bool kFog = false;
layout(constant_id = 2) const bool kRimLight = false;

layout(set = 1, binding = 0) uniform sampler2D albedoMap;
layout(set = 1, binding = 1) uniform sampler2D normalMap;
layout(set = 1, binding = 2) uniform sampler2D materialMap;

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec2 uv;
layout(location = 3) in vec3 tint;
layout(location = 0) out vec4 color;

vec3 bumpedNormal() {
  const vec3 n = normalize(normal);
  const vec3 tangent = normalize(vec3(n.z + 0.0001, 0, -n.x));
  return normalize(mat3(tangent, cross(n, tangent), n) * (texture(normalMap, uv).xyz * 2 - 1));
}

void main() {
  const vec3 material = texture(materialMap, uv).rgb;
  const vec3 albedo = tint * texture(albedoMap, uv).rgb;
  const Surface surface =
      Surface(position, bumpedNormal(), albedo, 0.3 + 0.5 * material.r, material.g);
  vec3 radiance = 0.05 * material.b * albedo + pointLighting(surface, kLightCount);

  const vec3 sight = view.eye.xyz - position;
  if (kRimLight) radiance += 0.3 * pow(1.001 - abs(dot(surface.normal, normalize(sight))), 3);
  if (kFog) radiance = mix(vec3(0.2, 0.25, 0.3), radiance, exp(-0.03 * length(sight)));
  color = toneMapped(radiance);
}
