#version 460
// Control flow, calls, aggregates, barriers and specialization constants.
layout(local_size_x_id = 0, local_size_y = 8) in;
layout(constant_id = 1) const int kCount = 3;
layout(constant_id = 2) const bool kSwap = true;

struct Item { vec3 position; mat2x3 frame; int links[2]; };
layout(binding = 0) buffer Items { uint total; Item items[]; };
layout(binding = 1, row_major) uniform Transforms { mat4 transforms[2]; };
layout(push_constant) uniform Push { ivec2 range; float scale; };

shared float sums[kCount * 8];
float history[4] = {1.0, 2.0, 3.0, 4.0};

int walk(inout Item item, int start) {
  for (int i = start; i < range.y; ++i) {
    switch (item.links[i & 1]) {
      case 0: continue;
      case 1: item.position *= scale;
      case 5: item.position.zx += item.frame[i & 1].xy; break;
      default: return i;
    }
    if (item.position.x > 4.0 && history[i] < 2.0) break;
  }
  return -1;
}

void main() {
  const uint self = gl_LocalInvocationIndex;
  Item item = items[gl_GlobalInvocationID.x % items.length()];
  do {
    history[self] = float(walk(item, range.x));
    sums[self] = (inverse(transforms[self]) * vec4(item.position, 1.0))[self];
    barrier();
  } while (sums[0] < float(kCount));
  items[atomicAdd(total, kSwap ? 1 : 2)] = item;
}
