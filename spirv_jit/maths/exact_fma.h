#pragma once

#include "spirv_jit/ir/value.h"

namespace scoria::jit {

/// a * b + c, rounded once. For doubles that needs `hasFmaInstruction`.
ir::Value exactFma(ir::Value a, ir::Value b, ir::Value c);

}  // namespace scoria::jit
