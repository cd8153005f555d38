// How generated code finds the holes of sparse resources: see common/holes.h.
#pragma once

#include "spirv_jit/ir/builder.h"

namespace scoria::jit {

/// Whether each lane's address, which may be any, lies in a hole. The hole map must exist.
ir::Value isInHole(ir::Builder& builder, ir::Value thread, ir::Value address);

/// What was read from `address` of a buffer, with zeroes for the lanes that read a hole.
///
/// Stores to buffers test nothing, and what they leave in a hole is wiped at the next barrier.
/// Until then only an atomic, or a volatile or coherent load, is bound not to see it. So those come
/// here.
ir::Values zeroInHoles(ir::Builder& builder, ir::Value thread, const ir::Address& address,
                       const ir::Values& values);

}  // namespace scoria::jit
