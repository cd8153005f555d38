#version 460
#extension GL_GOOGLE_include_directive : require
#include "view.glsl"

layout(quads, fractional_even_spacing) in;
layout(location = 0) in vec2 corner[];
layout(location = 0) out vec3 position;
layout(location = 1) out vec3 normal;
layout(location = 3) out vec3 tint;

void main() {
  const vec2 point = mix(mix(corner[0], corner[1], gl_TessCoord.x),
                         mix(corner[2], corner[3], gl_TessCoord.x), gl_TessCoord.y);
  float height = 0;
  vec2 slope = vec2(0);
  for (float frequency = 0.5; frequency < 6; frequency *= 3) {
    const vec2 s = sin(point * frequency);
    const vec2 c = cos(point * frequency);
    height += 0.4 * s.x * s.y / frequency;
    slope += 0.4 * c * s.yx;
  }
  position = vec3(point.x, height, point.y);
  normal = vec3(-slope.x, 1, -slope.y);
  tint = mix(vec3(0.2, 0.5, 0.3), vec3(0.9, 0.8, 0.7), 0.5 + 0.5 * height);
  gl_Position = view.viewProjection * vec4(position, 1);
}
