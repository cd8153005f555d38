#version 460

layout(push_constant) uniform Caster {
  mat4 worldToMap;
  vec3 origin;
  float size;
};

layout(location = 0) in vec3 position;

void main() { gl_Position = worldToMap * vec4(origin + size * position, 1); }
