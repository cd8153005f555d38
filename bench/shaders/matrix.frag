#version 460

layout(binding = 2) readonly buffer Product { float product[]; };
layout(location = 0) out vec4 color;

void main() {
  const float value = product[uint(gl_FragCoord.y) * 512 + uint(gl_FragCoord.x)];
  color = vec4(value, -value, abs(value) / 4, 1);
}
