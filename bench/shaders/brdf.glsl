// Cook-Torrance shading with a GGX distribution.

const float kPi = 3.14159265;

struct Surface {
  vec3 position;
  vec3 normal;
  vec3 albedo;
  float roughness;
  float metalness;
};

vec3 reflected(Surface surface, vec3 toLight) {
  const vec3 toEye = normalize(view.eye.xyz - surface.position);
  const vec3 halfway = normalize(toEye + toLight);
  const float nl = max(dot(surface.normal, toLight), 0);
  const float nv = max(dot(surface.normal, toEye), 0.001);
  const float nh = max(dot(surface.normal, halfway), 0);

  const float alpha = surface.roughness * surface.roughness;
  const float spread = nh * nh * (alpha * alpha - 1) + 1;
  const float distribution = alpha * alpha / (kPi * spread * spread);
  const float k = (surface.roughness + 1) * (surface.roughness + 1) / 8;
  const float visibility = 0.25 / ((nv * (1 - k) + k) * (nl * (1 - k) + k));
  const vec3 f0 = mix(vec3(0.04), surface.albedo, surface.metalness);
  const vec3 fresnel = f0 + (1 - f0) * pow(clamp(1 - dot(halfway, toEye), 0, 1), 5);

  const vec3 diffuse = (1 - fresnel) * (1 - surface.metalness) * surface.albedo / kPi;
  return (diffuse + distribution * visibility * fresnel) * nl;
}

vec3 pointLighting(Surface surface, int lightCount) {
  vec3 sum = vec3(0);
  for (int i = 0; i < lightCount; ++i) {
    const vec3 offset = view.lights[i].position.xyz - surface.position;
    sum += reflected(surface, normalize(offset)) * view.lights[i].color.rgb / dot(offset, offset);
  }
  return sum;
}

vec4 toneMapped(vec3 radiance) { return vec4(pow(radiance / (radiance + 1), vec3(1 / 2.2)), 1); }
