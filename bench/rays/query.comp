#version 460
#extension GL_EXT_ray_query : require
#extension GL_EXT_scalar_block_layout : require
#extension GL_GOOGLE_include_directive : require
#include "bench/rays/mesh.glsl"
#include "bench/rays/paths.glsl"

layout(local_size_x = 8, local_size_y = 4) in;

Hit closestHit(vec3 origin, vec3 direction) {
  rayQueryEXT query;
  rayQueryInitializeEXT(query, scene, gl_RayFlagsNoneEXT, 0xff, origin, kNear, direction, kFar);
  while (rayQueryProceedEXT(query)) {
  }
  if (rayQueryGetIntersectionTypeEXT(query, true) == gl_RayQueryCommittedIntersectionNoneEXT) {
    return Hit(vec3(0), -1);
  }
  return Hit(normalOf(rayQueryGetIntersectionInstanceIdEXT(query, true),
                      rayQueryGetIntersectionPrimitiveIndexEXT(query, true),
                      mat3(rayQueryGetIntersectionObjectToWorldEXT(query, true))),
             rayQueryGetIntersectionTEXT(query, true));
}

bool isHidden(vec3 origin, vec3 direction) {
  rayQueryEXT query;
  rayQueryInitializeEXT(query, scene, gl_RayFlagsTerminateOnFirstHitEXT, 0xff, origin, kNear,
                        direction, kFar);
  while (rayQueryProceedEXT(query)) {
  }
  return rayQueryGetIntersectionTypeEXT(query, true) != gl_RayQueryCommittedIntersectionNoneEXT;
}

void main() { shade(gl_GlobalInvocationID.xy); }
