#version 460
#extension GL_GOOGLE_include_directive : require
#include "view.glsl"
#include "receiver.glsl"

layout(set = 1, binding = 0) uniform sampler2DShadow shadowMap;

// Percentage-closer filtering.
void main() {
  const vec3 place = placeInMap(0);
  const vec2 texel = 1.0 / textureSize(shadowMap, 0);
  float sum = 0;
  for (int y = -1; y <= 1; ++y) {
    for (int x = -1; x <= 1; ++x) sum += texture(shadowMap, place + vec3(vec2(x, y) * texel, 0));
  }
  color = shaded(sum / 9);
}
