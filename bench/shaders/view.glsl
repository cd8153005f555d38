// bench::View: what changes once a frame.

struct Light {
  vec4 position;
  vec4 color;
};

layout(binding = 0) uniform View {
  mat4 worldToView;
  mat4 projection;
  mat4 viewProjection;
  mat4 sunViewProjection;
  vec4 eye;
  vec4 toSun;
  Light lights[8];
} view;
