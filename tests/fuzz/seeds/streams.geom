#version 460
layout(triangles_adjacency, invocations = 2) in;
layout(points, max_vertices = 12) out;
layout(location = 0) in vec2 given[];
layout(location = 0) out vec2 uv;
layout(location = 1, stream = 1, xfb_buffer = 0, xfb_offset = 0) out int captured;

void main() {
  for (int i = gl_InvocationID; i < gl_in.length(); ++i) {
    gl_Position = gl_in[i].gl_Position;
    gl_Layer = gl_PrimitiveIDIn / 8;
    gl_PointSize = 2.0;
    uv = given[i];
    EmitStreamVertex(0);
    captured = i;
    EmitStreamVertex(1);
    EndStreamPrimitive(1);
  }
}
