#version 460
#extension GL_GOOGLE_include_directive : require
#include "view.glsl"

layout(push_constant) uniform Style { float pointSize; };
layout(location = 0) in vec3 position;
layout(location = 1) in vec4 inColor;
layout(location = 0) out vec4 tint;

void main() {
  tint = inColor;
  gl_Position = view.viewProjection * vec4(position, 1);
  gl_PointSize = pointSize;
}
