// The buffers of kit::Meshlets, at bindings 1 to 3, and the tests that cull a meshlet.

const uint kMeshletVertices = 64;
const uint kMeshletTriangles = 98;

struct Meshlet {
  vec4 bounds;
  vec4 cone;
  uint firstVertex, vertexCount;
  uint firstTriangle, triangleCount;
};

struct Vertex {
  float x, y, z;
  float normalX, normalY, normalZ;
  vec2 uv;
};

layout(binding = 1) readonly buffer Meshlets { Meshlet meshlets[]; };
layout(binding = 2) readonly buffer Vertices { Vertex vertices[]; };
layout(binding = 3) readonly buffer Triangles { uint triangles[]; };

vec3 positionOf(Vertex vertex) { return vec3(vertex.x, vertex.y, vertex.z); }
vec3 normalOf(Vertex vertex) { return vec3(vertex.normalX, vertex.normalY, vertex.normalZ); }

uvec3 cornersOf(Meshlet meshlet, uint triangle) {
  return uvec3(triangles[meshlet.firstTriangle + triangle]) >> uvec3(0, 8, 16) & 0xFF;
}

// Whether a sphere lies wholly beyond the left, right, top or bottom of the view.
bool isOffScreen(vec4 bounds, mat4 viewProjection) {
  const mat4 rows = transpose(viewProjection);
  for (int side = 0; side < 4; ++side) {
    const vec4 plane = rows[3] + (side % 2 == 0 ? rows[side / 2] : -rows[side / 2]);
    if (dot(plane, vec4(bounds.xyz, 1)) < -bounds.w * length(plane.xyz)) return true;
  }
  return false;
}

// Whether every normal in the cone points away from the eye, from anywhere in the sphere.
bool facesAway(vec4 bounds, vec4 cone, vec3 eye) {
  const vec3 sight = bounds.xyz - eye;
  return dot(sight, cone.xyz) >= cone.w * length(sight) + bounds.w;
}
