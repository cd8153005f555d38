#version 460

layout(set = 1, binding = 0) uniform sampler2D albedoMap;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec2 uv;
layout(location = 3) in vec3 tint;
layout(location = 0) out vec4 albedoAndMetalness;
layout(location = 1) out vec4 normalAndRoughness;

void main() {
  const vec3 albedo = texture(albedoMap, uv).rgb;
  albedoAndMetalness = vec4(tint * albedo, 0.5 * tint.b);
  normalAndRoughness = vec4(normalize(normal), 0.35 + 0.4 * albedo.g);
}
