#version 460
#extension GL_EXT_ray_query : require
#extension GL_EXT_ray_tracing_position_fetch : require
layout(local_size_x = 20) in;
layout(binding = 0) buffer Data { vec4 data[]; };
layout(binding = 11) uniform accelerationStructureEXT scenes[2];

void finish(rayQueryEXT query) {
  while (rayQueryProceedEXT(query)) {
    if (rayQueryGetIntersectionTypeEXT(query, false) == 0) {
      rayQueryConfirmIntersectionEXT(query);
    } else {
      rayQueryGenerateIntersectionEXT(query, rayQueryGetRayTMinEXT(query) + 2);
      if (rayQueryGetIntersectionCandidateAABBOpaqueEXT(query)) rayQueryTerminateEXT(query);
    }
  }
}

void main() {
  uint index = gl_LocalInvocationIndex;
  rayQueryEXT queries[2];
  rayQueryInitializeEXT(queries[index & 1], scenes[index / 16], 0, 0xff, data[index].xyz, 0,
                        vec3(0, 0, 1), 9);
  barrier();
  finish(queries[index & 1]);
  vec3 corners[3];
  rayQueryGetIntersectionTriangleVertexPositionsEXT(queries[0], true, corners);
  data[index].xyz = rayQueryGetIntersectionObjectToWorldEXT(queries[1], true) * vec4(corners[1], 1) +
                    rayQueryGetIntersectionObjectRayOriginEXT(queries[0], false);
  data[index].w = rayQueryGetIntersectionInstanceIdEXT(queries[0], true) +
                  rayQueryGetIntersectionBarycentricsEXT(queries[1], true).x;
}
