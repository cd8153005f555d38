#version 460
#extension GL_GOOGLE_include_directive : require
#include "view.glsl"

layout(set = 1, binding = 0) uniform samplerCube environment;
layout(set = 1, binding = 1) uniform samplerCube irradiance;
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 3) in vec3 tint;
layout(location = 0) out vec4 color;

// A rougher surface reflects a smaller mip level.
void main() {
  const vec3 n = normalize(normal);
  const vec3 sight = normalize(position - view.eye.xyz);
  const float fresnel = 0.4 + 0.6 * pow(clamp(1 + dot(sight, n), 0, 1), 5);
  const vec3 specular = textureLod(environment, reflect(sight, n), 4 * tint.g).rgb;
  color = vec4(mix(tint * textureLod(irradiance, n, 0).rgb, specular, fresnel), 1);
}
