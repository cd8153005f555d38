#pragma once

#include <memory>

#include "spirv_jit/ir/ir.h"
#include "spirv_jit/shader_info.h"
#include "spirv_jit/shader_source.h"

namespace scoria::jit {

struct Translation {
  /// Its arguments are the `Invocation` and the scratch memory.
  std::unique_ptr<ir::Function> function;
  ShaderInfo info;
};

/// Turns an entry point, and all that it calls, into IR that is not yet optimised. It need not
/// store the locations in `unreadOutputs`, a bit each. Any words are safe: it throws an Error that
/// names the instruction at fault.
Translation translateSpirv(const ShaderSource& source, uint32_t unreadOutputs = 0);

}  // namespace scoria::jit
