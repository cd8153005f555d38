#version 460
layout(quads, fractional_odd_spacing, cw) in;
layout(location = 0) in vec2 corners[];
layout(location = 1) patch in float sizes[2];
layout(location = 0) out vec2 uv;

void main() {
  uv = mix(corners[0], corners[gl_PrimitiveID], gl_TessCoord.xy) * sizes[1];
  gl_Position = gl_in[2].gl_Position * gl_TessLevelOuter[gl_PrimitiveID] + vec4(gl_TessCoord, 2.0);
}
