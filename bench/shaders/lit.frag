#version 460
#extension GL_GOOGLE_include_directive : require
#include "view.glsl"

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 3) in vec3 tint;
layout(location = 0) out vec4 color;

void main() {
  const vec3 n = normalize(normal);
  const vec3 halfway = normalize(normalize(view.eye.xyz - position) + view.toSun.xyz);
  const float diffuse = max(dot(n, view.toSun.xyz), 0);
  const float specular = pow(max(dot(n, halfway), 0), 32);
  color = vec4(tint * (0.15 + 0.8 * diffuse) + 0.3 * specular, 1);
}
