#version 460
#extension GL_EXT_ray_tracing : require
#extension GL_GOOGLE_include_directive : require
#include "examples/path_tracer/surface.glsl"

layout(location = 0) rayPayloadInEXT Surface surface;

void main() {
  float height = sqrt(max(gl_WorldRayDirectionEXT.y, 0));
  surface.material.color = mix(vec3(1.0, 0.8, 0.62), vec3(0.12, 0.28, 0.66), height);
  surface.distance = -1;
}
