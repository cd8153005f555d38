#version 460
#extension GL_GOOGLE_include_directive : require
#include "view.glsl"

layout(push_constant) uniform March { float stepLength; };
layout(binding = 1) uniform sampler3D densities;
layout(binding = 2) uniform sampler2D colorTable;
layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

// Composites from front to back through the cube from -1 to 1, until the ray is nearly opaque.
void main() {
  const vec3 sight = normalize(sightThrough(uv));
  const vec3 low = (-1 - view.eye.xyz) / sight;
  const vec3 high = (1 - view.eye.xyz) / sight;
  const vec3 enters = min(low, high);
  const vec3 leaves = max(low, high);
  const float end = min(leaves.x, min(leaves.y, leaves.z));
  color = vec4(0);
  for (float t = max(enters.x, max(enters.y, enters.z)); t < end && color.a < 0.98; t += stepLength) {
    const float density = textureLod(densities, (view.eye.xyz + t * sight) * 0.5 + 0.5, 0).r;
    const vec3 emitted = textureLod(colorTable, vec2(density, 0.5), 0).rgb;
    color += (1 - color.a) * 6 * stepLength * density * density * vec4(emitted, 1);
  }
}
