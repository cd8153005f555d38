#include "spirv_jit/maths/exact_fma.h"

#include "common/fma.h"

namespace scoria::jit {
namespace {

using ir::Type;
using ir::Value;

/// a + b, rounded to odd: where the sum is inexact, the neighbour whose last bit is set. Rounding
/// that to a narrower type gives what rounding the exact sum would.
Value addToOdd(Value a, Value b) {
  // Knuth's TwoSum. The error is NaN where the sum is not finite, and then nothing changes.
  const Value sum = a + b;
  const Value fromB = sum - a;
  const Value error = (a - (sum - fromB)) + (b - fromB);
  const Value bits = asBits(sum);
  const Value towardZero = select((bits ^ asBits(error)) < 0, bits - 1, bits);
  return asFloat(select(abs(error) > 0.0, towardZero | 1, bits));
}

}  // namespace

Value exactFma(Value a, Value b, Value c) {
  const Type type = a.type();
  if (type == Type::F64 || (type == Type::F32 && hasFmaInstruction())) return fma(a, b, c);
  // A double holds the product exactly. With halves, it rounds the sum only where the product is
  // too small to move the addend, or so large that the result overflows.
  const Value product = resize(Type::F64, a) * resize(Type::F64, b);
  const Value addend = resize(Type::F64, c);
  return resize(type, type == Type::F16 ? product + addend : addToOdd(product, addend));
}

}  // namespace scoria::jit
