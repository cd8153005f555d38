// What the task and mesh shaders share. A row of task workgroups draws one object.
#extension GL_EXT_mesh_shader : require
#include "view.glsl"
#include "examples/kit/meshlets.glsl"

const uint kMeshletsPerTask = 32;

struct Object {
  vec3 origin;
  float size;
  vec4 color;
};

struct Survivors {
  uint object;
  uint meshlets[kMeshletsPerTask];
};

layout(binding = 4) readonly buffer Objects { Object objects[]; };
taskPayloadSharedEXT Survivors survivors;
