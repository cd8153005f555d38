#version 460
#extension GL_GOOGLE_include_directive : require
// One triangle over the whole screen, on the far plane.
#include "scene.glsl"

layout(location = 0) out vec3 ray;

void main() {
  const vec2 screen = vec2(gl_VertexIndex << 1 & 2, gl_VertexIndex & 2) * 2 - 1;
  ray = vec3(screen / vec2(projection[0][0], projection[1][1]), -1) * mat3(worldToView);
  gl_Position = vec4(screen, 1, 1);
}
