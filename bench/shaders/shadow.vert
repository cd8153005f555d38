#version 460
#extension GL_GOOGLE_include_directive : require
#include "view.glsl"

layout(push_constant) uniform Object {
  vec3 origin;
  float size;
} object;

layout(location = 0) in vec3 position;

void main() {
  gl_Position = view.sunViewProjection * vec4(object.origin + object.size * position, 1);
}
