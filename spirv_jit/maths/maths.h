// Elementary functions of F32 values, as inline polynomials within the bounds of Vulkan "Precision
// and Operation of SPIR-V Instructions". They use no estimate instructions, so every CPU with FMA
// gives the same bits.
#pragma once

#include "spirv_jit/ir/value.h"

namespace scoria::jit::maths {

using ir::Value;

Value sin(Value x);
Value cos(Value x);
Value tan(Value x);
Value asin(Value x);
Value acos(Value x);
Value atan(Value x);
Value atan2(Value y, Value x);
Value sinh(Value x);
Value cosh(Value x);
Value tanh(Value x);
Value asinh(Value x);
Value acosh(Value x);
Value atanh(Value x);
Value exp(Value x);
Value exp2(Value x);
Value log(Value x);
Value log2(Value x);
Value pow(Value x, Value y);

/// These two take F32 or F64, with an I32 exponent. Subnormal numbers are kept.
Value ldexp(Value x, Value exponent);

struct Decomposed {
  Value significand;
  Value exponent;
};
Decomposed frexp(Value x);

}  // namespace scoria::jit::maths
