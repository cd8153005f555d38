#version 460
layout(vertices = 4) out;
layout(location = 0) in vec2 given[];
layout(location = 0) out vec2 corners[];
layout(location = 1) patch out float sizes[2];

void main() {
  corners[gl_InvocationID] = given[gl_InvocationID % gl_PatchVerticesIn];
  gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
  barrier();
  sizes[gl_InvocationID & 1] = distance(corners[0], corners[3]);
  gl_TessLevelOuter[gl_InvocationID] = sizes[0] + 2.0;
  gl_TessLevelInner = float[](2.0, sizes[1]);
}
