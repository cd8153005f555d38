#version 460
#extension GL_GOOGLE_include_directive : require
#include "view.glsl"
#include "receiver.glsl"

layout(set = 1, binding = 0) uniform sampler2DArrayShadow cascades;

// The distance from the eye picks the cascade.
void main() {
  const float range = -(view.worldToView * vec4(position, 1)).z;
  const int layer = int(range > 11) + int(range > 15) + int(range > 24);
  const vec3 place = placeInMap(layer);
  const vec2 texel = 1.0 / textureSize(cascades, 0).xy;
  float sum = 0;
  for (int tap = 0; tap < 4; ++tap) {
    const vec2 offset = (vec2(tap % 2, tap / 2) - 0.5) * texel;
    sum += texture(cascades, vec4(place.xy + offset, layer, place.z));
  }
  color = shaded(sum / 4);
}
