#version 460

layout(push_constant) uniform Pan { vec2 offset; };
layout(binding = 0) uniform sampler2D luma;
layout(binding = 1) uniform sampler2D blueChroma;
layout(binding = 2) uniform sampler2D redChroma;
layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

// A cubic B-spline from four bilinear taps (Sigg and Hadwiger).
float bicubic(sampler2D plane, vec2 at) {
  const vec2 size = textureSize(plane, 0);
  const vec2 f = fract(at * size - 0.5);
  const vec2 w0 = (1 - f) * (1 - f) * (1 - f) / 6;
  const vec2 w1 = 2.0 / 3 - 0.5 * f * f * (2 - f);
  const vec2 w3 = f * f * f / 6;
  const vec2 before = w0 + w1;
  const vec2 low = at + (w1 / before - 1 - f) / size;
  const vec2 high = at + (w3 / (1 - before) + 1 - f) / size;
  return mix(mix(texture(plane, high).r, texture(plane, vec2(low.x, high.y)).r, before.x),
             mix(texture(plane, vec2(high.x, low.y)).r, texture(plane, low).r, before.x), before.y);
}

void main() {
  const vec2 at = uv + offset;
  const float y = bicubic(luma, at);
  const float cb = texture(blueChroma, at).r - 0.6;
  const float cr = texture(redChroma, at).r - 0.6;
  color = vec4(y + 1.5748 * cr, y - 0.1873 * cb - 0.4681 * cr, y + 1.8556 * cb, 1);
}
