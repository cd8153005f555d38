#version 460
#extension GL_EXT_ray_tracing : require
#extension GL_GOOGLE_include_directive : require
#include "examples/path_tracer/surface.glsl"

layout(location = 0) rayPayloadInEXT Surface surface;
layout(shaderRecordEXT) buffer Record { Material material; };

void main() {
  vec3 point = gl_ObjectRayOriginEXT + gl_HitTEXT * gl_ObjectRayDirectionEXT;
  surface = Surface(material, normalize(mat3(gl_ObjectToWorldEXT) * point), gl_HitTEXT);
}
