#version 460

layout(push_constant) uniform Page {
  vec2 scale;
  vec2 scroll;
};
layout(location = 0) in vec2 pixel;
layout(location = 1) in vec2 inUv;
layout(location = 2) in vec4 inColor;
layout(location = 0) out vec2 uv;
layout(location = 1) out vec4 tint;

void main() {
  uv = inUv;
  tint = inColor;
  gl_Position = vec4((pixel + scroll) * scale - 1, 0, 1);
}
