#version 460
// Every width of number, subgroup operations and atomics.
#extension GL_EXT_shader_atomic_float : require
#extension GL_EXT_shader_explicit_arithmetic_types : require
#extension GL_KHR_shader_subgroup_arithmetic : require
#extension GL_KHR_shader_subgroup_ballot : require
#extension GL_KHR_shader_subgroup_clustered : require
#extension GL_KHR_shader_subgroup_quad : require
#extension GL_KHR_shader_subgroup_shuffle : require
#extension GL_KHR_shader_subgroup_vote : require
layout(local_size_x = 24) in;

struct Node { f16vec2 halves; u8vec4 bytes; };
layout(binding = 0) buffer Data { Node node; dvec2 wide; int64_t big; uvec2 u; ivec2 s; vec2 f; };

void main() {
  const uint self = gl_SubgroupInvocationID;
  node.halves = fma(node.halves, f16vec2(wide), float16_t(node.bytes.w).xx);
  wide = sqrt(wide) / double(big >> (int16_t(self) % int16_t(3)));
  uvec2 carry;
  u = uaddCarry(bitfieldInsert(u, u.yx, s.x, 3), uvec2(findMSB(s)), carry) / carry;
  imulExtended(s, ivec2(bitCount(u)), s, s);
  f = ldexp(frexp(f, s), s) + unpackHalf2x16(packUnorm4x8(f.xyxy)) + modf(f, f);
  f = refract(normalize(f), mix(f, f.yx, isnan(f)), pow(f.x, 2.5));
  if (subgroupAny(self > u.x)) {
    u = subgroupInclusiveAdd(u) + subgroupClusteredMax(self, 4) + subgroupShuffle(u, self ^ 1);
    u.x = subgroupBallotBitCount(subgroupBallot(subgroupElect())) + subgroupQuadBroadcast(self, 2);
  }
  atomicCompSwap(u.y, subgroupBroadcastFirst(self), 1);
  atomicAdd(f.x, 1.0);
}
