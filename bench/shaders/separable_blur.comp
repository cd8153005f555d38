#version 460

layout(local_size_x = 8, local_size_y = 8) in;
layout(push_constant) uniform Pass {
  ivec2 direction;
  float sigma;
};
layout(binding = 0, rgba8) uniform readonly image2D source;
layout(binding = 1, rgba8) uniform writeonly image2D result;

void main() {
  const ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
  const ivec2 size = imageSize(source);
  if (any(greaterThanEqual(pixel, size))) return;
  vec4 sum = vec4(0);
  float total = 0;
  for (int i = -3; i <= 3; ++i) {
    const float weight = exp(-0.5 * i * i / (sigma * sigma));
    sum += weight * imageLoad(source, clamp(pixel + i * direction, ivec2(0), size - 1));
    total += weight;
  }
  imageStore(result, pixel, sum / total);
}
