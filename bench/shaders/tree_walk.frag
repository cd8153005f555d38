#version 460

// Casts a ray through a hierarchy of boxes around spheres, with a stack of the nodes still to visit.
struct Node {
  vec3 low;
  // The first of two children, or 0 for a leaf, whose sphere fills its box.
  uint children;
  vec3 high;
};

layout(binding = 0) readonly buffer Tree { Node nodes[]; };
layout(push_constant) uniform Clock { float time; };
layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

void main() {
  const vec3 eye = vec3(time, 0.1, -22);
  const vec3 ray = normalize(vec3((uv - 0.5) * vec2(16.0 / 9, 1), 1));
  float nearest = 100;
  vec3 normal = vec3(0);

  uint stack[32];
  stack[0] = 0;
  for (uint depth = 1; depth > 0;) {
    const Node node = nodes[stack[--depth]];
    const vec3 a = (node.low - eye) / ray;
    const vec3 b = (node.high - eye) / ray;
    const vec3 entries = min(a, b);
    const vec3 exits = max(a, b);
    if (max(max(entries.x, entries.y), entries.z) > min(min(exits.x, exits.y), min(exits.z, nearest))) {
      continue;
    }
    if (node.children != 0) {
      stack[depth++] = node.children + 1;
      stack[depth++] = node.children;
      continue;
    }
    const float radius = 0.5 * (node.high.x - node.low.x);
    const vec3 toCentre = 0.5 * (node.low + node.high) - eye;
    const float along = dot(toCentre, ray);
    const vec3 aside = toCentre - along * ray;
    const float depthSquared = radius * radius - dot(aside, aside);
    if (depthSquared > 0 && along - sqrt(depthSquared) < nearest) {
      nearest = along - sqrt(depthSquared);
      normal = (nearest * ray - toCentre) / radius;
    }
  }
  color = vec4(0.5 + 0.5 * normal, 1);
}
