#version 460
#extension GL_EXT_ray_tracing : require
struct Path {
  vec3 light;
  uint steps[3];
};
layout(binding = 11) uniform accelerationStructureEXT scene;
layout(location = 0) rayPayloadInEXT Path path;
layout(shaderRecordEXT) buffer Record { vec3 tints[]; };
hitAttributeEXT vec2 attributes;

void main() {
  path.light += tints[gl_PrimitiveID] * attributes.x + gl_WorldToObjectEXT * vec4(gl_ObjectRayDirectionEXT, 1);
  if (path.steps[gl_HitKindEXT % 3]++ < 2) {
    traceRayEXT(scene, gl_IncomingRayFlagsEXT, 0xff, 0, 0, 0, gl_WorldRayOriginEXT, gl_HitTEXT,
                gl_WorldRayDirectionEXT, 9, 0);
  }
}
