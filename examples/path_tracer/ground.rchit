// A chequered floor.
#version 460
#extension GL_EXT_ray_tracing : require
#extension GL_GOOGLE_include_directive : require
#include "examples/path_tracer/surface.glsl"

layout(location = 0) rayPayloadInEXT Surface surface;
layout(shaderRecordEXT) buffer Record { Material material; };

void main() {
  ivec2 square = ivec2(floor((gl_WorldRayOriginEXT + gl_HitTEXT * gl_WorldRayDirectionEXT).xz / 2));
  float shade = ((square.x + square.y) & 1) == 0 ? 1 : 0.55;
  surface = Surface(Material(material.color * shade, material.kind), vec3(0, 1, 0), gl_HitTEXT);
}
