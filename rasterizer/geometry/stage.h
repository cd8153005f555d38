#pragma once

#include "rasterizer/state/prepared_state.h"
#include "rasterizer/state/tally.h"
#include "rasterizer/stream/primitives.h"
#include "spirv_jit/shader.h"

namespace scoria::raster {

/// What every geometry stage is given. A stage object is the scratch memory of one thread; it runs
/// its shader and passes the primitives that come of it on, in API order.
struct StageContext {
  const DrawContext& draw;
  jit::ThreadState& thread;
  Tally& tally;

  const GraphicsState& state() const { return *draw.state->api; }

  template <typename StageInvocation>
  StageInvocation invocation() const {
    return draw.invocation<StageInvocation>(thread);
  }
};

}  // namespace scoria::raster
