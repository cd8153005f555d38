#version 460
#extension GL_GOOGLE_include_directive : require
#include "view.glsl"

layout(push_constant) uniform Object {
  vec3 origin;
  float size;
  vec4 color;
} object;

layout(location = 0) in vec3 inPosition;
layout(location = 1) in vec3 inNormal;
layout(location = 2) in vec2 inUv;
layout(location = 0) out vec3 position;
layout(location = 1) out vec3 normal;
layout(location = 2) out vec2 uv;
layout(location = 3) out vec3 tint;
// A depth prepass with depth_only.vert must give the same depths.
invariant gl_Position;

void main() {
  position = object.origin + object.size * inPosition;
  normal = inNormal;
  uv = inUv;
  tint = object.color.rgb;
  gl_Position = view.viewProjection * vec4(position, 1);
}
