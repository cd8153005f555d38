#version 460
#extension GL_GOOGLE_include_directive : require
#include "view.glsl"

layout(vertices = 4) out;
layout(location = 0) in vec2 inCorner[];
layout(location = 0) out vec2 corner[];

float levelBetween(int a, int b) {
  const vec2 middle = (inCorner[a] + inCorner[b]) / 2;
  return clamp(300 / distance(vec3(middle.x, 0, middle.y), view.eye.xyz), 1, 48);
}

void main() {
  corner[gl_InvocationID] = inCorner[gl_InvocationID];
  if (gl_InvocationID != 0) return;
  gl_TessLevelOuter[0] = levelBetween(0, 2);
  gl_TessLevelOuter[1] = levelBetween(0, 1);
  gl_TessLevelOuter[2] = levelBetween(1, 3);
  gl_TessLevelOuter[3] = levelBetween(2, 3);
  gl_TessLevelInner[0] = gl_TessLevelInner[1] = levelBetween(0, 3);
}
