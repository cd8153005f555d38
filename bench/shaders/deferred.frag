#version 460
#extension GL_GOOGLE_include_directive : require
#include "view.glsl"
#include "brdf.glsl"

layout(set = 1, binding = 0) uniform sampler2D albedoAndMetalness;
layout(set = 1, binding = 1) uniform sampler2D normalAndRoughness;
layout(set = 1, binding = 2) uniform sampler2D depths;
layout(set = 1, binding = 3) uniform sampler2DShadow shadowMap;
layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

vec3 positionAt(float depth) {
  const float range = view.projection[3][2] / (depth + view.projection[2][2]);
  const vec2 slope = (uv * 2 - 1) / vec2(view.projection[0][0], view.projection[1][1]);
  return view.eye.xyz + vec3(slope, -1) * range * mat3(view.worldToView);
}

float sunlightAt(vec3 position) {
  const vec3 clip = (view.sunViewProjection * vec4(position, 1)).xyz;
  const vec2 texel = 1.0 / textureSize(shadowMap, 0);
  float sum = 0;
  for (int tap = 0; tap < 4; ++tap) {
    const vec2 offset = (vec2(tap % 2, tap / 2) - 0.5) * texel;
    sum += textureLod(shadowMap, vec3(clip.xy * 0.5 + 0.5 + offset, clip.z), 0);
  }
  return sum / 4;
}

void main() {
  const ivec2 pixel = ivec2(gl_FragCoord.xy);
  const float depth = texelFetch(depths, pixel, 0).r;
  if (depth == 1) {
    color = vec4(0.5, 0.6, 0.8, 1);
    return;
  }
  const vec4 first = texelFetch(albedoAndMetalness, pixel, 0);
  const vec4 second = texelFetch(normalAndRoughness, pixel, 0);
  const Surface surface = Surface(positionAt(depth), second.xyz, first.rgb, second.w, first.a);
  const float sunlight = 5 * sunlightAt(surface.position + 0.05 * surface.normal);
  color = toneMapped(0.05 * surface.albedo + sunlight * reflected(surface, view.toSun.xyz) +
                     pointLighting(surface, 4));
}
