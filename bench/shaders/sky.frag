#version 460
#extension GL_GOOGLE_include_directive : require
#include "view.glsl"

layout(set = 1, binding = 0) uniform samplerCube environment;
layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

void main() { color = texture(environment, sightThrough(uv)); }
