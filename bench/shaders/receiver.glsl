// What the shaders that receive shadows share.

layout(set = 1, binding = 1) uniform Maps { mat4 worldToMap[4]; };
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 3) in vec3 tint;
layout(location = 0) out vec4 color;

// The fragment's texture coordinates and depth in a layer of the shadow map. An offset along the
// normal keeps a surface from shadowing itself.
vec3 placeInMap(int layer) {
  const vec3 clip = (worldToMap[layer] * vec4(position + 0.1 * normalize(normal), 1)).xyz;
  return vec3(clip.xy * 0.5 + 0.5, clip.z);
}

vec4 shaded(float sunlight) {
  return vec4(tint * (0.2 + 0.8 * sunlight * max(dot(normalize(normal), view.toSun.xyz), 0)), 1);
}
