#version 460
// Device addresses.
#extension GL_EXT_buffer_reference : require
#extension GL_EXT_shader_explicit_arithmetic_types_int64 : require
layout(local_size_x = 4) in;
layout(buffer_reference) buffer Node;
layout(buffer_reference, std430) buffer Node { Node next; vec2 values[]; };
layout(binding = 0) buffer List { Node head; };

void main() {
  for (Node node = head; uint64_t(node) != 0; node = node.next) {
    Node(uint64_t(node) + 16).values[gl_LocalInvocationIndex] += node.values[0];
  }
}
