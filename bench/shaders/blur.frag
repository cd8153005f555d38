#version 460

layout(push_constant) uniform Blur { vec2 spacing; };
layout(binding = 0) uniform sampler2D source;
layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

void main() {
  color = vec4(0);
  for (int y = -1; y <= 1; ++y) {
    for (int x = -1; x <= 1; ++x) {
      const float weight = (2 - abs(x)) * (2 - abs(y)) / 16.0;
      color += weight * texture(source, uv + spacing * vec2(x, y));
    }
  }
}
