#version 460
#extension GL_GOOGLE_include_directive : require
#include "scene.glsl"

layout(location = 0) in vec3 ray;
layout(location = 0) out vec4 color;

void main() { color = vec4(1 - exp(-1.4 * skyAlong(normalize(ray))), 1); }
