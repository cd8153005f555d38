#version 460
// Attributes, built-in blocks and transform feedback.
layout(binding = 9) uniform Camera { mat4 toClip; };
layout(binding = 10) uniform Inline { vec4 planes[2]; };
layout(location = 0) in vec4 position;
layout(location = 1) in mat2 turn;
layout(location = 3) in dvec3 far;
layout(location = 0, xfb_buffer = 1, xfb_offset = 8, xfb_stride = 64) out Out { vec2 uv[2]; } next;
layout(location = 2) flat out dvec3 passed;
out gl_PerVertex { invariant vec4 gl_Position; float gl_PointSize; float gl_ClipDistance[2]; };

void main() {
  gl_Position = toClip * position;
  gl_PointSize = determinant(transpose(turn) * outerProduct(position.xy, position.zw));
  for (int i = 0; i < 2; ++i) gl_ClipDistance[i] = dot(planes[i], position);
  next.uv[gl_InstanceIndex] = turn[gl_VertexIndex - gl_BaseVertex];
  passed = far;
}
