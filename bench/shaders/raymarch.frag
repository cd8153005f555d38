#version 460

layout(push_constant) uniform Clock { float time; };
layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

// A rolling floor under an endless grid of balls, each in a ring.
float distanceTo(vec3 point) {
  const vec3 cell = vec3(mod(point.x, 4) - 2, point.y, mod(point.z, 4) - 2);
  const float ball = length(cell) - 0.7;
  const float ring = length(vec2(length(cell.xz) - 1.2, cell.y)) - 0.15;
  return min(min(ball, ring), point.y + 1 + 0.1 * sin(point.x + time));
}

vec3 normalAt(vec3 point) {
  const vec2 e = vec2(0.002, 0);
  return normalize(
      vec3(distanceTo(point + e.xyy), distanceTo(point + e.yxy), distanceTo(point + e.yyx)) -
      distanceTo(point));
}

void main() {
  const float kFar = 40;
  const vec3 eye = vec3(0.3 * sin(time), 1.8, time);
  const vec3 ray = normalize(vec3((uv - vec2(0.5, 0.25)) * vec2(16.0 / 9, -1), 1));
  float travelled = 0;
  for (int i = 0; i < 64; ++i) {
    const float clearance = distanceTo(eye + ray * travelled);
    if (clearance < 0.002 * travelled || travelled > kFar) break;
    travelled += clearance;
  }

  color = vec4(0.6, 0.7, 0.9, 1);
  if (travelled < kFar) {
    const vec3 normal = normalAt(eye + ray * travelled);
    const float light = 0.15 + max(dot(normal, normalize(vec3(1, 2, -1))), 0);
    color.rgb = mix(light * (0.6 + 0.3 * normal), color.rgb, travelled / kFar);
  }
}
