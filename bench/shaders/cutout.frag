#version 460

layout(set = 1, binding = 0) uniform sampler2D sprite;
layout(location = 0) in vec2 uv;
layout(location = 1) in vec3 tint;
layout(location = 0) out vec4 color;

void main() {
  const vec4 texel = texture(sprite, uv);
  if (texel.a < 0.5) discard;
  color = vec4(tint * texel.rgb, 1);
}
