// All that decides the code of an image routine.
#pragma once

#include <string>

#include "common/format.h"
#include "common/texture_state.h"
#include "spirv_jit/routines/image/operation.h"

namespace scoria::jit {

/// State numbers hold in one process only, so the disk cache is keyed by the states themselves.
struct RoutineKey {
  uint32_t operation = 0;
  ViewState view;
  SamplerState sampler;
};

/// From the number that a shader finds its routine by: see `kOperationShift`.
RoutineKey expandKey(uint64_t key);

/// For profiles and listings: "sample 2D R8G8B8A8_UNORM, linear, mipmaps, repeat, in batches".
std::string nameOf(const RoutineKey& key);

inline bool isCompressed(const ViewState& view) {
  return formatInfo(view.format).compression != Compression::None;
}

}  // namespace scoria::jit
