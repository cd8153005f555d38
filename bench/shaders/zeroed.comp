#version 460
#extension GL_EXT_null_initializer : require

// A histogram in a large array that starts as zeroes.
layout(local_size_x = 16) in;
layout(binding = 0) buffer Values { uint values[]; };

void main() {
  uint counts[32768] = {};
  for (uint i = 0; i < 16; ++i) ++counts[values[i] % 32768];
  values[16 + gl_LocalInvocationIndex] = counts[gl_LocalInvocationIndex];
}
