#version 460

const uint kSize = 512;
const uint kTile = 16;

layout(local_size_x = kTile, local_size_y = kTile) in;
layout(push_constant) uniform Factor { float factor; };
layout(binding = 0) readonly buffer Left { float left[]; };
layout(binding = 1) readonly buffer Right { float right[]; };
layout(binding = 2) writeonly buffer Product { float product[]; };

shared float leftTile[kTile][kTile];
shared float rightTile[kTile][kTile];

void main() {
  const uvec2 cell = gl_GlobalInvocationID.xy;
  const uvec2 local = gl_LocalInvocationID.xy;
  float sum = 0;
  for (uint start = 0; start < kSize; start += kTile) {
    leftTile[local.y][local.x] = left[cell.y * kSize + start + local.x];
    rightTile[local.y][local.x] = right[(start + local.y) * kSize + cell.x];
    barrier();
    for (uint k = 0; k < kTile; ++k) sum += leftTile[local.y][k] * rightTile[k][local.x];
    barrier();
  }
  product[cell.y * kSize + cell.x] = factor * sum;
}
