#version 460
#extension GL_GOOGLE_include_directive : require
#include "view.glsl"

layout(push_constant) uniform Object {
  vec3 origin;
  float size;
} object;

layout(location = 0) in vec3 inPosition;
invariant gl_Position;

void main() {
  const vec3 position = object.origin + object.size * inPosition;
  gl_Position = view.viewProjection * vec4(position, 1);
}
