#version 460

layout(location = 0) out vec2 corner;

// An instance is one patch of a 32 by 32 grid.
void main() {
  corner = vec2(gl_InstanceIndex % 32 + gl_VertexIndex % 2,
                gl_InstanceIndex / 32 + gl_VertexIndex / 2) - 16;
}
