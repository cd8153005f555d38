#version 460
// Interpolation, derivatives, the ways to end a fragment, and its outputs.
#extension GL_EXT_demote_to_helper_invocation : require
#extension GL_EXT_fragment_shader_barycentric : require
layout(location = 0) in Surface { centroid vec3 normal; noperspective float shades[2]; };
layout(location = 3, component = 2) sample in vec2 uv;
layout(location = 4) pervertexEXT in vec2 corners[];
layout(location = 0) out vec4 colors[2];
layout(location = 2) out ivec2 ids;

void main() {
  for (int i = 0; i < gl_PrimitiveID; ++i) {
    if (shades[i] < gl_FragCoord.z) discard;
    if (gl_FrontFacing) demote;
    colors[i] = vec4(fwidth(normal), gl_BaryCoordEXT[i]) + corners[i].xyxy;
  }
  colors[0].xy = interpolateAtOffset(uv, gl_SamplePosition) + interpolateAtSample(shades[1], 2);
  ids = ivec2(helperInvocationEXT(), gl_ClipDistance[1]);
  gl_SampleMask[0] = gl_SampleMaskIn[0] & 5;
  gl_FragDepth = dFdxFine(uv.x);
}
