#version 460

layout(push_constant) uniform Disc { vec2 radius; };
layout(binding = 0) uniform sampler2D source;
layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

// A Vogel disc, turned by interleaved gradient noise, as depth of field and ambient occlusion use.
void main() {
  const int kTaps = 12;
  const float kGoldenAngle = 2.39996323;
  const mat2 turn = mat2(cos(kGoldenAngle), sin(kGoldenAngle), -sin(kGoldenAngle), cos(kGoldenAngle));
  const float noise = fract(52.9829189 * fract(dot(gl_FragCoord.xy, vec2(0.06711056, 0.00583715))));
  vec2 direction = vec2(cos(6.2831853 * noise), sin(6.2831853 * noise));
  color = vec4(0);
  for (int i = 0; i < kTaps; ++i) {
    color += textureLod(source, uv + radius * direction * sqrt((i + 0.5) / kTaps), 0) / kTaps;
    direction = turn * direction;
  }
}
