#version 460
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_fragment_shader_barycentric : require
#extension GL_EXT_terminate_invocation : require
// Shades a flat facet, with a wire along its edges and perhaps a hole in its middle.
#include "scene.glsl"

layout(binding = 4) uniform sampler2DShadow shadowMap;

// The triangle's three corners as they are, not interpolated.
layout(location = 0) pervertexEXT in vec3 corners[];
layout(location = 1) flat in Facet facet;
layout(location = 0) out vec4 color;

// 1 on the triangle's edges, fading to 0 about a pixel away, whatever the triangle's size.
float wireAt(vec3 weights) {
  const vec3 pixels = weights / max(fwidth(weights), 1e-6);
  return 1 - smoothstep(0.2, 1.1, min(pixels.x, min(pixels.y, pixels.z)));
}

float sunlightAt(vec3 position) {
  const vec3 clip = (sunViewProjection * vec4(position, 1)).xyz;
  return textureLod(shadowMap, vec3(clip.xy * 0.5 + 0.5, min(clip.z, 1)), 0);
}

vec3 shade(vec3 position, vec3 normal, vec3 sight) {
  const vec3 sun = vec3(2.2, 1.8, 1.4) * sunlightAt(position + 0.03 * normal);
  const vec3 ambient = mix(vec3(0.1, 0.08, 0.16), vec3(0.25, 0.28, 0.5), 0.5 + 0.5 * normal.y);
  const vec3 mirrored = reflect(sight, normal);
  const float fresnel = 0.03 + 0.3 * pow(1.001 + dot(sight, normal), 4);
  const float highlight = kIsKnot ? 0.5 * pow(max(dot(mirrored, toSun), 0), 24) : 0;
  return facet.color * (ambient + sun * max(dot(normal, toSun), 0)) + sun * highlight +
         fresnel * skyAlong(mirrored);
}

void main() {
  const vec3 weights = gl_BaryCoordEXT;
  // Derivatives come first: they need the neighbours that are about to terminate.
  const float wire = wireAt(weights);
  if (inwardness(weights) > rimOf(facet)) terminateInvocation;

  const vec3 position = mat3(corners[0], corners[1], corners[2]) * weights;
  const vec3 sight = normalize(position - eye);
  const vec3 perpendicular = normalize(cross(corners[1] - corners[0], corners[2] - corners[0]));
  vec3 radiance = shade(position, faceforward(perpendicular, sight, perpendicular), sight);

  const float range = distance(position, eye);
  if (kIsKnot) {
    radiance += vec3(1, 0.55, 0.2) * wire * mix(0.15, 1.2, facet.openness);
    if (!gl_FrontFacing) radiance *= 0.15;
  } else {
    radiance += vec3(0.03, 0.15, 0.3) * wire * exp(-0.08 * range);
    radiance = mix(skyAlong(sight), radiance, exp(-0.00006 * range * range));
  }
  color = vec4(1 - exp(-1.4 * radiance), 1);
}
