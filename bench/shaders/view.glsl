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

// The world-space direction in which the eye sees a point of the frame, from (0, 0) to (1, 1).
vec3 sightThrough(vec2 uv) {
  const vec2 slope = (uv * 2 - 1) / vec2(view.projection[0][0], view.projection[1][1]);
  return vec3(slope, -1) * mat3(view.worldToView);
}
