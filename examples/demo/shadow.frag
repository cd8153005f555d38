#version 460
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_fragment_shader_barycentric : require
#extension GL_EXT_terminate_invocation : require
// Sunlight passes through the same holes that the eye sees through.
#include "scene.glsl"

layout(location = 1) flat in Facet facet;

void main() {
  if (inwardness(gl_BaryCoordEXT) > rimOf(facet)) terminateInvocation;
}
