#version 460

layout(local_size_x = 32) in;
layout(push_constant) uniform Field { int parity; };
layout(binding = 0, r8) uniform readonly image2D previous;
layout(binding = 1, r8) uniform readonly image2D current;
layout(binding = 2, r8) uniform writeonly image2D result;

float texelAt(ivec2 pixel) {
  return imageLoad(current, clamp(pixel, ivec2(0), imageSize(current) - 1)).r;
}

// Edge-based line averaging: a missing row takes the mean along the direction that changes least,
// kept near to what the previous frame had there.
void main() {
  const ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
  if (pixel.x >= imageSize(result).x) return;
  float value = texelAt(pixel);
  if ((pixel.y & 1) == parity) {
    float least = 2;
    for (int slant = -3; slant <= 3; ++slant) {
      const float above = texelAt(pixel + ivec2(slant, -1));
      const float below = texelAt(pixel - ivec2(slant, -1));
      const float change = abs(above - below) + 0.0107 * abs(slant + 0.25);
      if (change < least) {
        least = change;
        value = (above + below) / 2;
      }
    }
    const float before = imageLoad(previous, pixel).r;
    value = clamp(value, before - 0.1, before + 0.1);
  }
  imageStore(result, pixel, vec4(value));
}
