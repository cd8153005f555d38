#version 460

layout(push_constant) uniform Pixel { vec2 size; };
layout(binding = 0) uniform sampler2D source;
layout(location = 0) out vec4 color;

// A bilateral filter over a diamond: a texel counts for less the more it differs from the centre.
void main() {
  const ivec2 pixel = ivec2(gl_FragCoord.xy);
  const ivec2 last = textureSize(source, 0) - 1;
  const float sharpness = 0.02 / size.x;
  const vec3 centre = texelFetch(source, pixel, 0).rgb;
  vec4 sum = vec4(centre, 1);
  for (int y = -2; y <= 2; ++y) {
    for (int x = abs(y) - 2; x <= 2 - abs(y); ++x) {
      if (x == 0 && y == 0) continue;
      const vec3 texel = texelFetch(source, clamp(pixel + ivec2(x, y), ivec2(0), last), 0).rgb;
      sum += vec4(texel, 1) / (1 + sharpness * dot(texel - centre, texel - centre));
    }
  }
  color = sum / sum.a;
}
