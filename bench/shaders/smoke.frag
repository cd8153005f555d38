#version 460

layout(set = 1, binding = 0) uniform sampler2D sprite;
layout(location = 0) in vec2 uv;
layout(location = 1) in vec3 tint;
layout(location = 0) out vec4 color;

void main() { color = vec4(tint, 1) * texture(sprite, uv); }
