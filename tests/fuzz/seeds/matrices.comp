#version 460
// Cooperative matrices, exact multiply-adds, packed dot products and unroll hints.
#extension GL_EXT_control_flow_attributes : require
#extension GL_EXT_integer_dot_product : require
#extension GL_EXT_shader_explicit_arithmetic_types : require
#extension GL_EXT_spirv_intrinsics : require
#extension GL_KHR_cooperative_matrix : require
#extension GL_KHR_memory_scope_semantics : require
#extension GL_NV_cooperative_matrix2 : require
#define MATRIX(type, use) coopmat<type, gl_ScopeSubgroup, 16, 16, gl_MatrixUse##use>
layout(local_size_x = 16) in;
layout(binding = 0) buffer Data { uint stride; float16_t scale; uvec4 data[]; };
shared uint tile[256];

spirv_instruction(extensions = ["SPV_KHR_fma"], capabilities = [6030], id = 4427)
float16_t exactFma(float16_t a, float16_t b, float16_t c);

float16_t larger(const in float16_t a, const in float16_t b) { return max(a, b); }

float16_t scaled(const in uint row, const in uint column, const in float16_t x) {
  return exactFma(x, scale, float16_t(row));
}

void main() {
  MATRIX(float16_t, A) a;
  MATRIX(float16_t, B) b;
  MATRIX(float16_t, Accumulator) c = MATRIX(float16_t, Accumulator)(0), d;
  coopMatLoad(a, data, 0, stride, gl_CooperativeMatrixLayoutRowMajor);
  coopMatTransposeNV(b, c);
  c = coopMatMulAdd(a, b, c);
  coopMatReduceNV(d, c, gl_CooperativeMatrixReduceRowNV, larger);
  coopMatPerElementNV(c, d, scaled);
  coopMatStore(c, tile, 0, 8, gl_CooperativeMatrixLayoutColumnMajor);

  MATRIX(int8_t, A) bytes = MATRIX(int8_t, A)(dotPacked4x8EXT(int(stride), int(tile[1])));
  [[unroll]] for (int i = 0; i < bytes.length(); i += 8) bytes[i] += int8_t(data[gl_LocalInvocationID.x / 4].x);
  coopMatStore(coopMatMulAdd(bytes, MATRIX(int8_t, B)(2), MATRIX(int, Accumulator)(1),
                             gl_MatrixOperandsSaturatingAccumulation),
               data, 0, 4, gl_CooperativeMatrixLayoutRowMajor);
}
