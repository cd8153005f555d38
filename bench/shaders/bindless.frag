#version 460
#extension GL_EXT_nonuniform_qualifier : require

layout(set = 1, binding = 0) uniform sampler2D materials[16];
layout(location = 2) in vec2 uv;
layout(location = 0) out vec4 color;

// As in shading a visibility buffer: the material changes in patches, from dozens of pixels wide
// to a few, and the derivatives are given.
void main() {
  const uvec2 cell = uvec2(uv * 16);
  const uint material = (cell.x * 7 + cell.y * 3) % 16;
  color = textureGrad(materials[nonuniformEXT(material)], uv, dFdx(uv), dFdy(uv));
}
