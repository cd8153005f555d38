#pragma once

#include <initializer_list>
#include <iterator>

#include "spirv_jit/ir/value.h"

namespace scoria::jit::maths {

/// c0 + c1 x + c2 x^2 + ..., of degree one or more, by Horner's rule.
inline ir::Value polynomial(ir::Value x, std::initializer_list<float> coefficients) {
  auto next = std::rbegin(coefficients);
  ir::Value sum = *next;
  while (++next != std::rend(coefficients)) sum = fma(x, sum, *next);
  return sum;
}

}  // namespace scoria::jit::maths
