#version 460
#extension GL_EXT_null_initializer : require

// Histograms in an array that starts as zeroes on each trip of a loop.
layout(local_size_x = 16) in;
layout(binding = 0) buffer Values { uint values[]; };

void main() {
  uint sum = 0;
  for (uint trip = 0; trip <= values[0]; ++trip) {
    uint counts[1024] = {};
    for (uint i = 0; i < 16; ++i) ++counts[(values[i] + trip) % 1024];
    sum += counts[gl_LocalInvocationIndex];
  }
  values[16 + gl_LocalInvocationIndex] = sum;
}
