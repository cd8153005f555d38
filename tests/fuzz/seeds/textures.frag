#version 460
// Sampling, queries and storage images.
#extension GL_EXT_nonuniform_qualifier : require
layout(binding = 2) uniform sampler2D colors[];
layout(binding = 3) uniform textureCubeArray cubes;
layout(binding = 4) uniform samplerShadow shadow;
layout(binding = 5) uniform isampler2DMS samples;
layout(binding = 6, r32ui) uniform uimage3D counts;
layout(binding = 7) uniform samplerBuffer table;
layout(binding = 8, input_attachment_index = 0) uniform subpassInput below;

layout(location = 0) in vec4 place;
layout(location = 1) flat in ivec3 cell;
layout(location = 0) out vec4 color;

vec4 gather(sampler2D image) {
  return textureGatherOffsets(image, place.xy, ivec2[](ivec2(0), ivec2(1), ivec2(2), ivec2(3)), 1);
}

void main() {
  color = texture(colors[nonuniformEXT(cell.x)], place.xy, 0.5) + gather(colors[1]);
  color += textureProjGradOffset(colors[0], place, place.xy, place.zw, ivec2(1, -1));
  color.x += texture(samplerCubeArrayShadow(cubes, shadow), place, 0.5);
  color.xy += textureQueryLod(colors[0], place.xy) + textureSize(colors[0], cell.y);
  color += texelFetch(samples, cell.xy, textureSamples(samples) - 1) + texelFetch(table, cell.z);
  color += subpassLoad(below);
  imageStore(counts, imageSize(counts) - cell, imageLoad(counts, cell));
  imageAtomicMax(counts, cell, 7);
}
