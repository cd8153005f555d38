#version 460
#extension GL_GOOGLE_include_directive : require
#include "view.glsl"

layout(location = 0) in vec4 originAndSize;
layout(location = 1) in vec4 inColor;
layout(location = 0) out vec2 uv;
layout(location = 1) out vec3 tint;

// A quad that faces the eye, turned by an angle of its own.
void main() {
  uv = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1);
  tint = inColor.rgb;
  const float angle = 9 * inColor.r;
  const vec2 corner = mat2(cos(angle), sin(angle), -sin(angle), cos(angle)) * (uv * 2 - 1);
  const vec4 centre = view.worldToView * vec4(originAndSize.xyz, 1);
  gl_Position = view.projection * (centre + vec4(originAndSize.w * corner, 0, 0));
}
