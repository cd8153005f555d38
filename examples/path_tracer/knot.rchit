// A mesh with smooth normals.
#version 460
#extension GL_EXT_ray_tracing : require
#extension GL_EXT_scalar_block_layout : require
#extension GL_GOOGLE_include_directive : require
#include "examples/path_tracer/surface.glsl"

layout(location = 0) rayPayloadInEXT Surface surface;
layout(shaderRecordEXT) buffer Record { Material material; };
hitAttributeEXT vec2 barycentrics;

struct Vertex {
  vec3 position;
  vec3 normal;
  vec2 uv;
};

layout(binding = 3, scalar) readonly buffer Vertices { Vertex vertices[]; };
layout(binding = 4, scalar) readonly buffer Triangles { uvec3 triangles[]; };

void main() {
  uvec3 corners = triangles[gl_PrimitiveID];
  mat3 normals =
      mat3(vertices[corners.x].normal, vertices[corners.y].normal, vertices[corners.z].normal);
  vec3 normal = normals * vec3(1 - barycentrics.x - barycentrics.y, barycentrics);
  surface = Surface(material, normalize(mat3(gl_ObjectToWorldEXT) * normal), gl_HitTEXT);
}
