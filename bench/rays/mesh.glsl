// The scene of scene.h.
layout(binding = 0) uniform accelerationStructureEXT scene;
layout(binding = 2) readonly buffer Vertices { vec4 vertices[]; };
layout(binding = 3, scalar) readonly buffer Triangles { uvec3 triangles[]; };

const int kFloor = 60;

struct Hit {
  vec3 normal;
  // Negative for a miss.
  float t;
};

vec3 normalOf(int instance, int primitive, mat3 objectToWorld) {
  if (instance == kFloor) return vec3(0, 1, 0);
  uvec3 corners = triangles[primitive];
  vec3 first = vertices[corners.x].xyz;
  vec3 normal = cross(vertices[corners.y].xyz - first, vertices[corners.z].xyz - first);
  return normalize(objectToWorld * normal);
}
