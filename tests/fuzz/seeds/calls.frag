#version 460
// Large functions that are called, large branches, and an array that is returned whole.
layout(binding = 0) buffer Totals { uint total; float weights[130]; };
layout(binding = 2) uniform sampler2D layers[4];
layout(push_constant) uniform Push { uint options; };
layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

#define FOUR(code) code code code code

vec4 history[3];

bool addLayer(sampler2D source, inout vec4 sum, const in uint which) {
  history[which % 3] = sum;
  FOUR(FOUR(sum = fract(sum * 1.5) + sum.yzwx * uv.x;))
  if (sum.x > 8) return false;
  sum += texture(source, uv + sum.xy);
  atomicAdd(total, which);
  return true;
}

float[130] scaledWeights(uint which) {
  float scaled[130] = weights;
  scaled[which] *= 2;
  return scaled;
}

void main() {
  vec4 sum = uv.xyxy;
  for (uint i = 0; i < options && addLayer(layers[i], sum, i);) ++i;
  FOUR(if (addLayer(layers[1], sum, 1)) addLayer(layers[2], sum, options);)
  FOUR(if (sum.y < options) { FOUR(FOUR(sum = sin(sum);)) })
  float scaled[130] = scaledWeights(options);
  color = sum + history[options] * scaled[uint(uv.y)];
}
