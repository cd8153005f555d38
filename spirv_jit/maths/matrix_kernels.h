// Products of square matrices that are spread over the lanes. A matrix is a list of kLanes columns,
// and lane i of each holds the element in row i. All the lanes take part, active or not.
#pragma once

#include "common/limits.h"
#include "spirv_jit/ir/value.h"

namespace scoria::jit {

/// The room that a product needs for its two factors.
inline constexpr uint32_t kMatrixStackBytes = 2 * kLanes * kLanes * sizeof(float);

/// a * b + c, of F32. Each element is a chain of fused multiply-adds that starts from `c`, and
/// takes its terms in the order of a's columns.
ir::Values multiplyAddFloats(ir::Value stack, const ir::Values& a, const ir::Values& b,
                             const ir::Values& c);

/// a * b + c, where `a` and `b` hold signed I16 and `c` holds I32. The sums wrap.
ir::Values multiplyAddIntegers(ir::Value stack, const ir::Values& a, const ir::Values& b,
                               const ir::Values& c);

}  // namespace scoria::jit
